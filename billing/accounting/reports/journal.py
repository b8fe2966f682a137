"""The ledger as a day-by-day journal (仕訳帳) for Japanese accounting software. It is always in Japanese."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from billing.accounting.reports import _tax_classes, posted
from billing.accounting.reports.sheet import Check, Row, Sheet
from billing.models import Account
from core._tax import USUAL_RATE, percent
from core.money import TAX_PERCENT
from core.periods import Period

_HEADERS = (
    "取引日",
    "伝票番号",
    "借方勘定科目",
    "借方補助科目",
    "借方税区分",
    "借方金額",
    "貸方勘定科目",
    "貸方補助科目",
    "貸方税区分",
    "貸方金額",
    "摘要",
)
_OUTSIDE = "対象外"
_TAXED_SALES = f"課税売上{TAX_PERCENT}%（税別）"
# Each an account, a sub-account and a tax class. A row at another tax rate names that rate.
ACCOUNTS: dict[str, tuple[str, str, str]] = {
    Account.RECEIVABLE: ("売掛金", "", _OUTSIDE),
    Account.SALES: ("売上高", "電気料金", _TAXED_SALES),
    Account.LEVY: ("売上高", "再エネ賦課金", _TAXED_SALES),
    Account.TAX: ("仮受消費税等", "", _OUTSIDE),
    Account.INTEREST: ("雑収入", "延滞利息", _OUTSIDE),
    Account.OTHER_INCOME: ("雑収入", "その他", _OUTSIDE),
    Account.BANK: ("普通預金", "", _OUTSIDE),
    Account.AGENT: ("未収入金", "収納代行", _OUTSIDE),
    Account.CARD: ("未収入金", "カード", _OUTSIDE),
    Account.SUSPENSE: ("仮受金", "", _OUTSIDE),
    Account.DEPOSITS: ("預り保証金", "", _OUTSIDE),
    Account.DEPOSIT_INTEREST: ("支払利息", "", "非課税仕入"),
    Account.FEES: ("支払手数料", "", f"課税仕入{TAX_PERCENT}%（税込）"),
    Account.BAD_DEBT: ("貸倒損失", "", f"課税売上貸倒{TAX_PERCENT}%（税込）"),
    Account.RECOVERED: ("償却債権取立益", "", f"課税売上貸倒回収{TAX_PERCENT}%（税込）"),
    Account.GAS_BILLED: ("仮受金", "ガス料金（未回収）", _OUTSIDE),
    Account.GAS_COLLECTED: ("預り金", "ガス料金", _OUTSIDE),
}
EVENTS = {
    "invoice": "電気料金の請求",
    "cancellation": "請求の取消",
    "payment": "入金",
    "payment_reversal": "入金の取消",
    "refund": "返金",
    "remittance": "収納金の振込",
    "write_off": "貸倒れの計上・戻入・回収",
    "gas_collection": "ガス料金の回収・取消",
    "gas_payout": "ガス会社への支払",
    "deposit": "保証金の預り",
    "deposit_release": "保証金の利息・返還",
    "record_reversal": "返金・振込・保証金の取消",
}


def journal(period: Period) -> Sheet:
    """Returns the period's journal, with one row for each day, event, pair of accounts and tax rate.

    The entries of individual customers stay in the ledger.
    """
    rows = list(_rows(period))
    moved: Counter[tuple[object, object]] = Counter()
    for row in rows:
        moved[row[2], row[3]] += int(row[5] or 0)
        moved[row[6], row[7]] -= int(row[9] or 0)
    booked = posted.movements(posted.entries(period))
    checks = [
        Check(str(account.label), moved[ACCOUNTS[account][:2]], booked[account])
        for account in Account
        if account in booked
    ]
    return Sheet(_HEADERS, rows, checks, is_for_import=True)


def _rows(period: Period) -> Iterator[Row]:
    for number, (group, count, yen) in enumerate(_tax_classes.sums(period), start=1):
        sides: Row = [*_side(group.debit, group.rate), yen, *_side(group.credit, group.rate), yen]
        yield [f"{group.day:%Y/%m/%d}", str(number), *sides, f"{EVENTS[group.event]} {count}件"]


def _side(account: str, rate: Decimal | None) -> tuple[str, str, str]:
    name, sub_account, usual_class = ACCOUNTS[account]
    tax_class = _OUTSIDE if rate is None else usual_class.replace(percent(USUAL_RATE), percent(rate))
    return name, sub_account, tax_class
