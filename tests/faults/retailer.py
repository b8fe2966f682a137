"""Four fictional customers, one for each way to pay. tests/support/payments.py works out their bills."""

from collections import Counter

from billing.models import Invoice
from config import setup
from tests.support import bank, cards, files, steps
from tests.support.slips import add_agent

FEBRUARY, MARCH, APRIL = 12_048, 10_838, 12_048
"""April has February's 31 days."""
METHODS = ("direct_debit", "card", "convenience_store", "bank_transfer")
POINTS = [f"04{number:020}" for number in range(1, 5)]
EMAILS = [f"{method}@example.com" for method in METHODS]


def open_for_business(stripe):
    """February is billed, due on 3 April and unpaid. March's readings are in."""
    setup.add_plans()
    setup.add_example_retailer()
    rows = (
        files.contract_row(customer_number=f"C{n}", supply_point=point, payment_method=method, email=email)
        for n, (point, method, email) in enumerate(zip(POINTS, METHODS, EMAILS, strict=True), start=1)
    )
    steps.add_contracts(*rows)
    steps.add_plain_prices()
    steps.deliver("2026-02-10", *month("2026-01-10", "2026-02-10"))
    steps.bill("2026-02-12")
    bank.set_up_bank()
    bank.register(february("direct_debit"))
    cards.register(stripe, february("card"))
    add_agent()
    steps.deliver("2026-03-10", *month("2026-02-10", "2026-03-10"))


def month(start, end):
    return [files.point(start, end, number=number) for number in POINTS]


def february(method):
    return Invoice.objects.get(payment_method=method, bill_month="2026-02-01", replaces=None)


def billed():
    """Each customer's invoices, in yen."""
    invoices = Invoice.objects.order_by("start_date")
    return [list(invoices.filter(payment_method=each).values_list("total", flat=True)) for each in METHODS]


def each_got(count):
    return Counter(dict.fromkeys(EMAILS, count))
