"""The default invoice is 12,048 yen, due on Friday 3 April 2026. If each letter goes out on its day:

reminder 3 + 7 = 10 April; demand 10 + 10 = 20 April; termination notice 20 + 10 = 30 April,
naming 30 April + 5 + 15 = 20 May.
"""

from datetime import datetime

import pytest

from billing.collecting.dunning import letters, operations, pauses, queries
from billing.models.dunning import DunningStep
from core.models import User
from core.periods import DAY, Period
from tests.support import files, steps
from tests.support.payments import day

TO_NOTICE = ("2026-04-10", "2026-04-20", "2026-04-30")


def run(*days, posted_by=None):
    for on in map(day, days):
        pauses.review_plans(on=on)
        operations.advance(on=on)
        for step in queries.undelivered() if posted_by else ():
            letters.mark_posted(step, on=on, by=posted_by)


def daily(first, last, posted_by):
    run(*map(str, Period(day(first), day(last) + DAY).dates()), posted_by=posted_by)


def taken():
    standing = DunningStep.objects.filter(withdrawn_date=None).order_by("pk")
    return [(step.kind, str(step.step_date)) for step in standing]


def latest():
    return DunningStep.objects.latest("pk")


def send(on):
    return letters.send_letters(now=datetime.fromisoformat(f"{on}T09:00+09:00"))


def billed_sites(count, **cells):
    """The default customer's February invoices, each of 12,048 yen, at 見本町1, 見本町2 and so on."""
    points = [f"04{number:020}" for number in range(1, count + 1)]
    rows = (
        files.contract_row(supply_point=point, site_address=f"見本町{number}", **cells)
        for number, point in enumerate(points, start=1)
    )
    steps.add_contracts(*rows)
    steps.add_plain_prices()
    readings = (files.point("2026-01-10", "2026-02-10", number=each, kwh=None, total=372) for each in points)
    steps.deliver("2026-02-10", *readings)
    return steps.bill("2026-02-12")


@pytest.fixture
def boss(retailer):
    """The superuser, in place of the usual fixture's client."""
    return User.objects.create(email="boss@example.com", is_staff=True, is_superuser=True)
