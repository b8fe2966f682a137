"""What the demo retailer's bank and convenience-store agent send it."""

from collections.abc import Collection, Sequence
from datetime import date

from billing.collecting.bank.kana import to_zengin
from billing.collecting.importing import import_payments
from billing.collecting.slips.agent_rows import Kind
from billing.models.debits import BankSettings
from billing.models.slips import Slip
from billing.receivables._channels.transfers import digits_of
from config.demo.files import as_csv, hand_in
from contracts.models import Customer

_BEFORE_REIWA = 2018
_AGENT_COLUMNS = "種別 収納日 収納時刻 バーコード情報 金額 コンビニ本部コード コンビニ名 コンビニ店舗コード"


def answer_request(request: bytes, *, failing: Collection[str], on: date) -> None:
    """The accounts of the customer numbers in `failing` do not hold enough money."""
    header, *rows, trailer, _ = request.decode("cp932").splitlines()
    codes = {digits_of(number) for number in failing}
    rows = [row[:111] + ("1" if digits_of(row[91:111]) in codes else "0") for row in rows]
    tallies = (_tally([int(row[80:90]) for row in rows if row[111] == code]) for code in "01")
    content = _zengin([header, *rows, trailer[:19] + "".join(tallies)], width=120)
    hand_in(import_payments, f"demo-debit-result-{on}.txt", content, on)


def transfer(amounts: Sequence[tuple[Customer, int]], *, on: date, with_code: bool = True) -> None:
    bank, day = BankSettings.objects.get(), f"{on.year - _BEFORE_REIWA:02}{on:%m%d}"
    header = f"1010{day * 3}{bank.bank_code:19}{bank.branch_code:18}{bank.account_type}{bank.account_number}"
    rows = [
        f"2{'':6}{day * 2}{amount:010}{0:010}{digits_of(payer.number).zfill(10) if with_code else '':10}"
        + to_zengin(payer.kana)[:48]
        for payer, amount in amounts
    ]
    trailer = f"8{_tally([amount for _, amount in amounts])}{_tally([])}"
    hand_in(import_payments, f"demo-transfers-{on}.txt", _zengin([header, *rows, trailer], width=200), on)


def pay_at_store(slips: Sequence[tuple[Slip, date]], kind: Kind, *, on: date) -> None:
    """Each slip comes with the day that it was paid."""
    rows = [
        (
            kind.value,
            f"{paid:%Y%m%d}",
            "1215",
            f"EAN{slip.barcode}",
            slip.amount,
            "010",
            "見本マート",
            "001234",
        )
        for slip, paid in slips
    ]
    hand_in(import_payments, f"demo-agent-{on}.csv", as_csv([_AGENT_COLUMNS.split(), *rows]), on)


def _tally(amounts: Sequence[int]) -> str:
    return f"{len(amounts):06}{sum(amounts):012}"


def _zengin(records: Sequence[str], *, width: int) -> bytes:
    return "".join(f"{record:{width}}\r\n" for record in (*records, "9")).encode("cp932")
