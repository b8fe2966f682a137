"""A seeded retailer of any size. Each size is built once in a run, and billed once."""

import functools
import io
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from benchmarks import installation, people, workers
from benchmarks.figures import progress
from benchmarks.people import Shape, Site
from billing.models import Invoice
from billing.models.payments import Method
from billing.receivables.operations import Receipt, record_payments
from config.demo import files, market
from contracts.importing.operations import import_contracts
from contracts.prices.market import MarketBook, calendar_month
from contracts.prices.operations import import_prices
from contracts.prices.queries import PriceBook
from core import db
from core.imports import Upload, take_file
from core.messages import Message
from core.models import ImportedFile
from core.money import half_up
from core.periods import HALF_HOURS_A_DAY, Period, add_months, day_in_month
from metering import half_hours
from metering.operator.monthly import Record
from metering.operator.names import parse_name
from metering.storing.confirmed import store_monthly

MONTH = date(2026, 6, 1)
"""The bill month that is measured."""

_RUN_DAY = people.LAST_READING_DAY + 2
_HOURS = np.arange(HALF_HOURS_A_DAY) / 2
# Each peak's hour, width in hours and height, above a load that never stops.
_PEAKS: dict[Shape, tuple[tuple[float, float, float], ...]] = {
    "home": ((7, 1, 2), (20, 2.2, 3)),
    "all_electric": ((3.5, 1.3, 5), (7, 1, 2), (19.5, 2, 3)),
    "business": ((10, 2, 4), (15, 2.2, 4)),
}


@dataclass(frozen=True)
class Unbilled:
    database: str
    """To copy. Every contract has its readings for `MONTH`, and no invoice for it."""
    import_seconds: float
    """How long `import_contracts` took."""


@dataclass(frozen=True)
class Billed:
    database: str
    run: workers.Run


def run_date(month: date = MONTH) -> date:
    """By this day, every contract's period of that month has closed and its readings have arrived."""
    return day_in_month(month, _RUN_DAY)


def unbilled(count: int, history_months: int = 0) -> Unbilled:
    """Each month of the history is billed by real workers, and then paid."""
    return _unbilled(count, history_months)


def billed(count: int, history_months: int = 0) -> Billed:
    """After one worker's run on `run_date()`. Read it as it is; change only a copy."""
    return _billed(count, history_months)


def bill_a_copy_of(database: str, *, worker_count: int = 1) -> workers.Run:
    with installation.using_a_copy_of(database), workers.started(worker_count) as pool:
        return pool.bill(on=run_date())


@functools.cache
def _unbilled(count: int, history_months: int) -> Unbilled:
    progress(f"Building {count:,} contracts with {history_months} billed months")
    months = [add_months(MONTH, -back) for back in range(history_months, -1, -1)]
    before = add_months(months[0], -1)
    sites = list(people.sites(count, billed_until_month=before))
    table = files.as_csv([list(sites[0].row), *(site.row.values() for site in sites)])
    database = installation.copy_of(installation.empty())
    with installation.using(database):
        started = time.perf_counter()
        files.hand_in(import_contracts, "contracts.csv", table, before)
        import_seconds = time.perf_counter() - started
        _add_prices(before)
        if history_months:
            _play(sites, months[:-1])
        _deliver(sites, MONTH)
        installation.tidy()
    return Unbilled(database, import_seconds)


@functools.cache
def _billed(count: int, history_months: int) -> Billed:
    database = installation.copy_of(unbilled(count, history_months).database)
    progress(f"Billing {count:,} contracts")
    with installation.using(database):
        with workers.started(1) as pool:
            run = pool.bill(on=run_date())
        installation.tidy()
    return Billed(database, run)


def _play(sites: Sequence[Site], months: Sequence[date]) -> None:
    with workers.started(2) as pool:
        for month in months:
            _deliver(sites, month)
            installation.execute("ANALYZE")
            pool.bill(on=run_date(month))
            _pay(month)


def _add_prices(month: date) -> None:
    days = calendar_month(month)
    for name, content in (
        ("prices", files.prices_file([month], PriceBook())),
        ("spot", market.spot_file(days, MarketBook())),
        ("volumes", market.volumes_file(days, MarketBook())),
    ):
        if content:
            files.hand_in(import_prices, f"made-up-{name}-{month:%Y-%m}.csv", content, month)


def _deliver(sites: Sequence[Site], month: date) -> None:
    """The month's prices, and a file of readings for each reading day."""
    _add_prices(month)
    by_day = defaultdict(list)
    for site in sites:
        by_day[site.reading_day].append(site)
    for day, read in sorted(by_day.items()):
        _store_readings(read, Period(day_in_month(add_months(month, -1), day), day_in_month(month, day)))


def _store_readings(sites: Sequence[Site], days: Period) -> None:
    """As `import_readings` stores them, but with no XML to write and parse: the original is a stand-in."""
    name = f"W51220{days.end:%Y%m%d}0000000.xml"
    chance = np.random.default_rng(days.end.toordinal())

    def load(file: ImportedFile) -> list[Message]:
        for batch in db.in_batches(sites, 500):
            store_monthly([_record(site, days, chance) for site in batch], file, parse_name(name))
        return []

    take_file(Upload(name, io.BytesIO(name.encode()), days.end), kind=ImportedFile.Kind.READINGS, load=load)


def _record(site: Site, days: Period, chance: np.random.Generator) -> Record:
    noise = chance.lognormal(0, 0.06 if site.shape == "business" else 0.22, (days.days, HALF_HOURS_A_DAY))
    # Operators give hundredths of a kWh at low voltage, and whole kWh above it.
    step = 1000 if site.is_high_voltage else 10
    steps = np.rint(_day_shape(site.shape) * noise * (site.monthly_kwh * 1000 / 30.4 / step))
    wh = (steps * step).astype(half_hours.DTYPE)
    return Record(
        number=site.point,
        start_date=days.start,
        end_date=days.end,
        next_reading_date=day_in_month(add_months(days.end, 1), site.reading_day),
        is_provided=True,
        total_kwh=Decimal(half_up(int(wh.sum()), 1000)),
        power_factor=Decimal(int(chance.integers(90, 101))) if site.is_high_voltage else None,
        max_demand_kw=Decimal(half_up(2 * int(wh.max()), 1000)) if site.is_high_voltage else None,
        missing_count=0,
        packed_wh=wh.tobytes(),
    )


@functools.cache
def _day_shape(shape: Shape) -> NDArray[np.float64]:
    """Each half hour's share of a day's usage."""
    load = np.ones(HALF_HOURS_A_DAY)
    for hour, width, height in _PEAKS[shape]:
        load += height * np.exp(-(((_HOURS - hour) / width) ** 2) / 2)
    load /= load.sum()
    return load


def _pay(month: date) -> None:
    on = run_date(month)
    owed = Invoice.objects.filter(run__run_date=on).order_by("pk").values_list("number", "customer", "total")
    for batch in db.in_batches(owed, 1000):
        receipts = [
            Receipt(
                source=f"benchmark:{number}",
                method=Method.BANK_TRANSFER,
                amount=total,
                paid_date=on,
                customer_id=customer_id,
            )
            for number, customer_id, total in batch
        ]
        record_payments(receipts, on=on)
