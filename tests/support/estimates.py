"""Agreeing the usage of a held contract on Kyushu's three tiers."""

from datetime import date

from billing.invoicing.estimates import operations
from billing.invoicing.estimates.evidence import likely_closing_date
from billing.invoicing.estimates.methods import Choice
from billing.invoicing.runs.queries import open_holds
from core.models import User
from tests.support import steps
from tests.support.files import KYUSHU_POINT, contract_row, point

JAN, FEB, MAR, APR, MAY = (f"2026-{month:02}-10" for month in range(1, 6))
A_DAY_MISSING = {("2026-01-20", code): None for code in range(1, 49)}


day = date.fromisoformat


def kyushu(plan="kyushu-tiered", **cells):
    steps.add_contracts(contract_row(plan=plan, supply_point=KYUSHU_POINT, **cells))
    steps.add_plain_prices(plan)


def read(start, end, *, update=0, received=None, **values):
    steps.deliver(end, point(start, end, number=KYUSHU_POINT, **values), update=update, received=received)


def held_choice(method, on, **figures):
    steps.bill(on)
    hold = open_holds().get()
    closing = {"closing_date": likely_closing_date(hold.contract, on=day(on))}
    return hold, Choice(method=method, **closing | figures)


def approve(hold, choice, on, digest=None):
    digest = digest or operations.propose(hold, choice, on=day(on)).digest
    user, _ = User.objects.get_or_create(email="clerk@example.com")
    return operations.approve(hold, choice, seen_digest=digest, note="By phone", user=user, on=day(on))


def agree(method, on, **figures):
    """Runs billing, settles the hold, and returns the invoice of the next run."""
    approve(*held_choice(method, on, **figures), on)
    (invoice,) = steps.bill(on)
    assert steps.breaches() == []
    assert not open_holds().exists()
    return invoice
