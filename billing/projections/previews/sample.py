"""A made-up customer's bill for one whole month."""

from datetime import date
from decimal import Decimal

import numpy as np

from billing import rating
from contracts.models import Price
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.periods import DAY, HALF_HOURS_A_DAY, Period, add_months
from metering.half_hours import WH_DECIMALS


def first_whole_month(day: date) -> Period:
    return Period(add_months(day - DAY, 1), add_months(day - DAY, 2))


def latest_price(series: str, bill_month: date) -> Decimal | None:
    """Returns the series' latest price up to the bill month, or None if there is none or it was withdrawn.

    An earlier month's will do, because a draft usually starts later than any price is known for.
    """
    price = (
        Price.objects.filter(series=series, first_month__lte=bill_month).order_by("first_month", "pk").last()
    )
    return price.exact_value if price and not price.is_withdrawal else None


def sample_bill(
    plan: Plan,
    terms: Terms,
    *,
    period: Period,
    contract: Particulars,
    usage: rating.Usage,
    prices: rating.Prices,
    spot: Decimal | None,
    method: PaymentMethod,
    companion: tuple[Plan, Particulars] | None,
) -> rating.Bill:
    """Rates a made-up customer's bill for the period.

    Usage is spread evenly, `spot` holds for every half hour, and a companion goes unused.
    """
    count = period.days * HALF_HOURS_A_DAY
    half_hours = None
    if usage.kwh is not None:
        running = np.arange(count + 1, dtype=np.int64) * int(usage.kwh.scaleb(WH_DECIMALS)) // count
        half_hours = rating.Series(np.diff(running), WH_DECIMALS)
    parts = (rating.Part(period.start, *companion, rating.Prices()),) if companion else ()
    return rating.rate(
        rating.Inputs(
            terms=terms,
            period=period,
            supply=rating.Supply(),
            parts=(rating.Part(period.start, plan, contract, prices),),
            usage=usage,
            payment=rating.Payment(method=method),
            half_hours=half_hours,
            spot=None if spot is None else rating.Series.of([spot] * count),
            companions=(rating.Companion(parts, period.end),) if parts else (),
        )
    )
