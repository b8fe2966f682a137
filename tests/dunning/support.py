"""The default invoice is 12,048 yen, due on Friday 3 April 2026. If each letter goes out on its day:

reminder 3 + 7 = 10 April; demand 10 + 10 = 20 April; termination notice 20 + 10 = 30 April,
naming 30 April + 5 + 15 = 20 May.
"""

from billing.dunning import letters, operations, pauses, queries
from billing.models.dunning import DunningStep
from core.periods import DAY, Period
from tests.payments.support import day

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
