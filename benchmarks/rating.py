"""Rating alone: against PySAM on tariffs that both can express, and on the realistic mix of plans."""

import ctypes
import itertools
import time
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from benchmarks import people, pysam
from benchmarks.figures import Figure
from benchmarks.people import Site
from benchmarks.usage import half_hours_wh
from billing import rating
from contracts.tariffs import catalogue
from contracts.tariffs.bands import Holidays
from contracts.tariffs.charges.fuel import Fuel
from contracts.tariffs.kinds import LineKind, PaymentMethod
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import Plan
from core.db import in_batches
from core.periods import Period, add_months, day_in_month

_TARGET = 2
_TOLERANCE_YEN = 1e-6
# The two sides take turns, so that a change in the machine's speed falls on both.
_CONTRACTS_A_TURN = 20
_MONTHS = [Period(add_months(pysam.YEAR.start, n), add_months(pysam.YEAR.start, n + 1)) for n in range(12)]
_MARKET = {"all_day": "12.31", "daytime": "10.87", "shortage": "13.92", "surplus": "11.04"}


def measure(*, quick: bool) -> Iterator[Figure]:
    _keep_freed_memory()
    for tariff in pysam.TARIFFS:
        yield from _against_pysam(tariff, contracts=40 if quick else 1000)
    yield _on_the_mix(contracts=500 if quick else 20_000)


def _keep_freed_memory() -> None:
    """Stops glibc from returning PySAM's work space to the system after each call.

    Whether it does depends on what else is on the heap, and taking it back costs PySAM a quarter of its time.
    """
    trim_threshold, mmap_threshold = -1, -3
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(trim_threshold, 2**30)
        mallopt(mmap_threshold, 2**25)


def _against_pysam(tariff: pysam.Tariff, *, contracts: int) -> Iterator[Figure]:
    plan, model = _without_holidays(catalogue.load().plans[tariff.plan]), pysam.Model(tariff)
    everyone = people.sites(100 * contracts, billed_until_month=pysam.YEAR.start)
    sites = itertools.islice((site for site in everyone if site.row["plan"] == plan.code), contracts)
    chance, bands = np.random.default_rng(0), tariff.bands_of(pysam.YEAR)
    our_seconds = their_seconds = 0.0
    differences: list[float] = []
    for turn in in_batches(sites, _CONTRACTS_A_TURN):
        inputs: list[rating.Inputs] = []
        theirs: list[float] = []
        for site in turn:
            wh = half_hours_wh(site, pysam.YEAR.days, chance)
            for month in _MONTHS:
                part = pysam.YEAR.half_hours_of(month)
                _top_up_to_whole_kwh(wh[part], bands[part])
                inputs.append(_inputs(site, plan, month, wh[part]))
            year, seconds = model.rate(site.row, wh)
            theirs += year
            their_seconds += seconds
        bills, seconds = _rate(inputs)
        our_seconds += seconds
        differences += [abs(_before_rounding(bill) - yen) for bill, yen in zip(bills, theirs, strict=True)]

    count, ratio = len(differences), their_seconds / our_seconds
    yield Figure(
        work=f"Rating alone, {tariff.name}",
        measured=f"{count / our_seconds:,.0f} contract-months/s; PySAM {count / their_seconds:,.0f}",
        result=f"{ratio:.2f} times as fast",
        target=f"{_TARGET} times or better",
        is_met=ratio >= _TARGET,
    )
    yield Figure(
        work=f"Agreement with PySAM before rounding, {tariff.name}",
        measured=f"each of {count:,} contract-months",
        result=f"at most {max(differences):.1e} yen apart",
        target=f"within {_TOLERANCE_YEN:f} yen",
        is_met=all(difference <= _TOLERANCE_YEN for difference in differences),
    )


def _on_the_mix(*, contracts: int) -> Figure:
    plans, chance, seconds = catalogue.load().plans, np.random.default_rng(0), 0.0
    for turn in in_batches(people.sites(contracts, billed_until_month=pysam.YEAR.start), 250):
        inputs = []
        for site in turn:
            days = Period(*(day_in_month(month, site.reading_day) for month in _MONTHS[5]))
            inputs.append(
                _inputs(site, plans[site.row["plan"]], days, half_hours_wh(site, days.days, chance))
            )
        seconds += _rate(inputs)[1]
    return Figure(
        work=f"Rating alone, the mix of {len(people.MIX)} plans",
        measured=f"{contracts:,} contract-months in {seconds:.2f} s",
        result=f"{contracts / seconds:,.0f} contract-months/s",
    )


def _rate(inputs: Sequence[rating.Inputs]) -> tuple[list[rating.Bill], float]:
    started = time.process_time()
    bills = list(map(rating.rate, inputs))
    return bills, time.process_time() - started


def _without_holidays(plan: Plan) -> Plan:
    """PySAM knows only weekdays and weekends."""
    weekends = {"holidays": Holidays(weekdays=("sat", "sun"))}
    return plan.model_copy(update={"bands": plan.bands and plan.bands.model_copy(update=weekends)})


def _top_up_to_whole_kwh(wh: NDArray[np.int64], bands: NDArray[np.int64]) -> None:
    """The terms round each band's kWh before pricing it, and PySAM cannot, so leave nothing to round."""
    for band in np.unique(bands):
        (positions,) = np.nonzero(bands == band)
        wh[positions[-1]] += -wh[positions].sum() % 1000


def _before_rounding(bill: rating.Bill) -> float:
    """No line of these bills has a factor."""
    charged = (line for line in bill.lines if line.kind is not LineKind.ROUNDING)
    return float(sum(line.quantity * line.unit_price for line in charged))


def _inputs(site: Site, plan: Plan, days: Period, wh: NDArray[np.int64]) -> rating.Inputs:
    """As in a bill run, only the plan and its terms are shared with other bills."""
    row = site.row
    stated: dict[str, object] = {unit: row[unit] for unit in ("amperes", "kva", "kw") if row[unit]}
    for column in ("prices", "adjustment"):
        if row[column]:
            stated[column] = dict(pair.split("=") for pair in row[column].split())
    if plan.size and plan.size.measured != "never":
        stated["previous_demand_kw"] = [
            int(peak) * 2 // 1000 for peak in wh.reshape(days.days, -1).max(1)[:11]
        ]
    published = [each.name for each in plan.charges if isinstance(each, Fuel) and each.source == "published"]
    prices = {
        "levy": pysam.LEVY,
        "fuel": pysam.FUEL_PRICES,
        "market": _MARKET,
        "published": {f"{name}_unit": "-1.23" for name in published},
    }
    return rating.Inputs(
        terms=catalogue.load().terms[plan.terms],
        period=days,
        supply=rating.Supply(),
        parts=(
            rating.Part(
                days.start, plan, Particulars.model_validate(stated), rating.Prices.model_validate(prices)
            ),
        ),
        usage=rating.Usage(power_factor=Decimal(97) if site.is_high_voltage else None),
        payment=rating.Payment(method=PaymentMethod(row["payment_method"]), readings_received=days.end),
        half_hours=rating.Series(wh, 3),
        spot=rating.Series(900 + np.arange(len(wh)) % 700, 2) if site.is_high_voltage else None,
    )
