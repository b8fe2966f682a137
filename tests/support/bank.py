"""Zengin files, built from the layout's byte positions, and the steps that use them.

The default customer, C1, owes 12,048 yen for February, due on Friday 3 April 2026.
"""

import time_machine

from billing.accounting.books import bank as checks
from billing.collecting.bank import accounts
from billing.collecting.bank.accounts import AccountDetails
from billing.collecting.debits import debit_requests, mandates
from billing.collecting.debits.tasks import make_debit_request
from billing.collecting.importing import import_payments
from billing.collecting.slips.tasks import issue_slips
from billing.models.collections import Collection
from billing.models.debits import BankSettings, DebitRequest
from contracts import notices
from contracts.models import Notice
from core.models import Retailer
from tests.support import files, steps
from tests.support.payments import day

NUMBER = "7654321"
HANAKO = "ﾀｶﾊｼ ﾊﾅｺ"


def record(width, fields):
    """Spaces, with each text from its byte position on."""
    laid = bytearray(b" " * width)
    for position, text in fields.items():
        encoded = text.encode("cp932")
        laid[position - 1 : position - 1 + len(encoded)] = encoded
    assert len(laid) == width
    return bytes(laid)


def file_of(*groups, newline=b"\r\n"):
    records = [each for group in groups for each in group]
    return b"".join(each + newline for each in [*records, record(len(records[0]), {1: "9"})])


def tally(amounts):
    return f"{len(amounts):06}{sum(amounts):012}"


def debit(amount=12048, result="0", customer="1", number=NUMBER):
    return {
        1: "2",
        2: "0005",
        6: "ﾐﾂﾋﾞｼﾕ-ｴﾌｼﾞｴｲ",
        21: "001",
        24: "ﾎﾝﾃﾝ",
        43: "1",
        44: number,
        51: HANAKO,
        81: f"{amount:010}",
        91: "1",
        92: customer.zfill(20),
        112: result,
    }


def debit_group(*rows, on="0403", trailer=None):
    header = {1: "1", 2: "91", 4: "0", 5: "0000012345", 15: "ﾐﾎﾝﾃﾞﾝﾘﾖｸ(ｶ", 55: on, 59: "0001", 63: "ﾐｽﾞﾎ"}
    header |= {78: "001", 81: "ﾄｳｷﾖｳ", 96: "1", 97: "0001234"}
    paid, failed = (
        [int(row[81]) for row in rows if (row[112] == "0") == is_paid] for is_paid in (True, False)
    )
    sums = {1: "8", 2: tally(paid + failed), 20: tally(paid), 38: tally(failed)} | (trailer or {})
    return [record(120, fields) for fields in (header, *rows, sums)]


def result(*rows, **group):
    return file_of(debit_group(*rows, **group))


def transfer(amount=12048, name=HANAKO, code="", on="080401", reference="", cancels=False):
    where = {98: "ﾐｽﾞﾎ", 113: "ﾄｳｷﾖｳ", 128: "1" if cancels else " "}
    return {
        1: "2",
        2: reference,
        8: on,
        14: on,
        20: f"{amount:010}",
        30: "0" * 10,
        40: code,
        50: name,
    } | where


def notice_group(*rows, trailer=None):
    header = {1: "1", 2: "01", 4: "0", 5: "080403", 11: "080401", 17: "080403", 23: "0001", 42: "001"}
    sent, cancelled = ([int(row[20]) for row in rows if row[128] == flag] for flag in " 1")
    sums = {1: "8", 2: tally(sent), 20: tally(cancelled)} | (trailer or {})
    return [record(200, fields) for fields in (header | {60: "1", 61: "0001234"}, *rows, sums)]


def notice(*rows, **group):
    return file_of(notice_group(*rows, **group))


def take(content, on="2026-04-07"):
    report = import_payments(steps.upload(content, "bank.txt", on))
    assert [*steps.breaches(), *checks.check_bank_files()] == []
    return report


def refusal(content, on="2026-04-07"):
    report = take(content, on)
    assert report.status == "refused"
    return steps.said(report)


def details(**changes):
    given = {"bank_code": "0005", "branch_code": "001", "account_type": "1", "account_number": NUMBER}
    return AccountDetails(**given | {"holder": "たかはし　はなこ"} | changes)


def set_up_bank(**settings):
    bank = BankSettings(consignor_code="0000012345", account_number="0001234", **settings)
    accounts.fill(bank, details(bank_code="0001", holder="ミホンデンリョク株式会社"))
    bank.save()


def register(invoice, on="2026-02-12", **changes):
    return mandates.register_mandate(invoice.customer_id, details(**changes), on=day(on))


def request(debit_day="2026-04-03", on="2026-03-27"):
    return debit_requests.make_request(day(debit_day), on=day(on))


def sent(made):
    return debit_requests.download_request(made, on=made.created_date)


def rows_of(content):
    """Each debit's account number, amount, new-account code and customer number."""
    rows = content.split(b"\r\n")[1:-3]
    return [
        (row[43:50].decode(), int(row[80:90]), row[90:91].decode(), row[91:111].decode().strip().lstrip("0"))
        for row in rows
    ]


def answered(content, codes):
    """The bank's result of a request, with a result code for each row."""
    header, *rows, trailer, end, _ = content.split(b"\r\n")
    rows = [row[:111] + code.encode() + row[112:] for row, code in zip(rows, codes, strict=True)]
    paid, failed = ([int(r[80:90]) for r in rows if (r[111:112] == b"0") == each] for each in (True, False))
    trailer = trailer[:19] + (tally(paid) + tally(failed)).encode() + trailer[55:]
    return b"\r\n".join([header, *rows, trailer, end, b""])


def schedule(on):
    """The day's collecting, as the scheduler runs it."""
    with time_machine.travel(f"{on}T10:00+09:00"):
        make_debit_request()
        issue_slips()


def requests():
    standing = DebitRequest.objects.filter(withdrawn_date=None).order_by("debit_date")
    return [(str(each.created_date), str(each.debit_date), each.total) for each in standing]


def mail(kind, language="en"):
    """The body of the latest."""
    notice = Notice.objects.filter(kind=kind).latest("pk")
    notice.customer.language = language
    return notices.render(notice, Retailer.require())[1]


def outcomes():
    return list(Collection.objects.order_by("pk").values_list("outcome", flat=True))


def another_invoice(number="C2", **cells):
    """A second customer, with the same name and February bill unless `cells` say otherwise."""
    point = "0400000000000000000002"
    steps.add_contracts(files.contract_row(customer_number=number, supply_point=point, **cells))
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", number=point), update=1)
    (invoice,) = steps.bill("2026-02-12")
    return invoice
