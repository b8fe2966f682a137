"""A retailer with every channel, whose days are the schedule's, and whose money comes in files."""

import csv
from datetime import timedelta

from billing.collecting.cards.charging import charge_due
from billing.collecting.debits.debit_requests import make_due_request
from billing.collecting.dunning import letters, operations, pauses, queries
from billing.collecting.importing import import_payments
from billing.collecting.slips.operations import issue_due_slips
from billing.models.collections import Collection
from billing.models.debits import DebitRequest
from billing.models.slips import Slip
from tests.support import bank, cards, files, steps
from tests.support import slips as stores
from tests.support.payments import checked, day


class Office:
    """It has one customer, C1. Each step checks the books."""

    def __init__(self, stripe, boss):
        self.stripe, self.boss = stripe, boss
        bank.set_up_bank()
        stores.add_agent()

    def supply(self, method, *, since, declines=None, **cells):
        row = files.contract_row(payment_method=method, billed_until=since, **cells)
        steps.add_contracts(row)
        steps.add_prices("levy,2025-10,2026-12,4.00", f"fuel_unit:{row['plan']},2025-10,2026-12,1.00")
        self.point, self.read_until, self.declines = row["supply_point"], since, declines
        self.is_new = True

    def bill(self, reading_day, *, on=None, **readings):
        """The readings come on their day, and are billed two days later unless `on` says otherwise."""
        steps.deliver(reading_day, files.point(self.read_until, reading_day, number=self.point, **readings))
        on = on or str(day(reading_day) + timedelta(2))
        (invoice,) = steps.bill(on)
        if self.is_new and invoice.payment_method == "direct_debit":
            bank.register(invoice, on=on)
        if self.is_new and invoice.payment_method == "card":
            self.stripe.today = on
            cards.register(self.stripe, invoice, declines=self.declines)
        self.read_until, self.is_new = reading_day, False
        self.run(on)
        return invoice

    def run(self, *days):
        """What `collect_payments` does on each, after which staff post the letters."""
        for on in map(day, days):
            self.stripe.today = str(on)
            make_due_request(on=on)
            charge_due(on=on)
            issue_due_slips(on=on)
            pauses.review_plans(on=on)
            operations.advance(on=on)
            for step in queries.undelivered():
                letters.mark_posted(step, on=on, by=self.boss)
        checked()

    def reach(self, *days):
        """Runs the eve of each too, so that a step which comes early shows."""
        self.run(*(str(day(on) - timedelta(back)) for on in days for back in (1, 0)))

    def take(self, content, on):
        steps.accepted(import_payments(steps.upload(content, received=on)))
        self.run(on)

    def debit_result(self, amount, *, debited, on, code="0"):
        self.take(bank.result(bank.debit(amount, code), on=f"{day(debited):%m%d}"), on)

    def transfer(self, amount, *, on):
        in_reiwa = f"{day(on).year - 2018:02}{day(on):%m%d}"
        self.take(bank.notice(bank.transfer(amount, code="0000000001", on=in_reiwa)), on)

    def store(self, kind, *, paid, on, slip=None):
        barcode = (slip or Slip.objects.latest("pk")).barcode
        row = stores.row(kind, barcode, paid=paid.replace("-", ""), created=on.replace("-", ""))
        self.take(stores.data(row), on)


def balance():
    (row,) = csv.DictReader(steps.command("export_balances").out.splitlines())
    return int(row["balance"])


def requests():
    made = DebitRequest.objects.order_by("pk")
    return [(str(each.created_date), str(each.debit_date), each.total) for each in made]


def attempts():
    return [(str(each.attempt_date), each.amount, each.outcome) for each in Collection.objects.order_by("pk")]


def slips():
    return [(str(slip.issue_date), slip.amount) for slip in Slip.objects.order_by("pk")]
