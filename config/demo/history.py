"""Plays the demo retailer's year, and on a later start the days since."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from importlib import resources

from django.db import transaction
from django.db.models import Max

from billing.runs import operations as runs
from config import setup
from config.demo import cast, files
from config.demo.cast import Placed
from contracts.importing.operations import import_contracts
from contracts.models import Customer
from contracts.prices.operations import import_prices
from contracts.prices.queries import PriceBook
from core import db
from core.imports import Report, Upload
from core.messages import Refusal, msg
from core.models import ImportedFile, Retailer, User
from core.periods import Period, add_months, day_in_month, month_of
from metering.models import Reading
from metering.operations import import_readings

_CONTRACTS_FILE = "demo-contracts.csv"
_OPERATOR_DELAY = timedelta(days=2)


@transaction.atomic
def bring_up_to_date(today: date, progress: Callable[[int, int], None] = lambda *_: None) -> None:
    """One transaction, so that an interrupted demo starts afresh."""
    db.lock("demo")
    sites = cast.placed_sites(_set_up(today))
    _add_prices(min(site.first_date for site in sites), today)
    deliveries = _deliveries(sites, today)
    for done, (closing, by_operator) in enumerate(sorted(deliveries.items())):
        received = min(closing + _OPERATOR_DELAY, today)
        for periods in by_operator.values():
            _take(import_readings, *files.operator_file(closing, periods), received)
        if run := runs.start_run(on=received):
            list(runs.finish_run(run))
        progress(done + 1, len(deliveries))


def _set_up(today: date) -> date:
    """Returns the day that the demo was first set up."""
    if Retailer.objects.filter(is_demo=True).exists():
        return ImportedFile.objects.filter(name=_CONTRACTS_FILE).earliest("pk").received_date
    has_data = Customer.objects.exists() or ImportedFile.objects.filter(status="imported").exists()
    if has_data or Retailer.objects.filter(is_fictional=False).exists():
        raise Refusal(msg("This database already holds other data. Run the demo under another KENSHIN_HOME."))
    setup.add_plans()
    retailer = setup.add_example_retailer()
    retailer.is_demo = True
    retailer.save()
    _take(import_contracts, _CONTRACTS_FILE, files.contracts_file(cast.placed_sites(today)), today)
    _take(
        import_prices,
        "levy.csv",
        resources.files("contracts.prices").joinpath("levy.csv").read_bytes(),
        today,
    )
    User.objects.update_or_create(email=cast.STAFF_EMAIL, defaults={"is_staff": True, "is_superuser": True})
    for user in User.objects.filter(email__in=[cast.STAFF_EMAIL, cast.CUSTOMER_EMAIL, cast.COMPANY_EMAIL]):
        user.set_password(cast.PASSWORD)
        user.save()
    return today


def _add_prices(since: date, today: date) -> None:
    months = [month_of(since)]
    while months[-1] <= today:
        months.append(add_months(months[-1], 1))
    if content := files.prices_file(months, PriceBook()):
        _take(import_prices, "demo-made-up-prices.csv", content, today)


def _deliveries(sites: list[Placed], today: date) -> dict[date, dict[str, list[tuple[Placed, Period]]]]:
    """The periods that have closed and have no reading yet, by closing day and operator."""
    read_until = dict(Reading.objects.values_list("supply_point__number").annotate(Max("end_date")))
    deliveries: dict[date, dict[str, list[tuple[Placed, Period]]]] = defaultdict(lambda: defaultdict(list))
    for placed in sites:
        for days in _periods(placed, read_until.get(placed.supply_point, placed.first_date), today):
            deliveries[days.end][placed.site.area].append((placed, days))
    return deliveries


def _periods(placed: Placed, start: date, today: date) -> Iterator[Period]:
    move_out = placed.move_out_date or date.max
    while start < move_out:
        this_month = day_in_month(start, placed.reading_day)
        end = this_month if this_month > start else day_in_month(add_months(start, 1), placed.reading_day)
        if (end := min(end, move_out)) > today:
            return
        yield Period(start, end)
        start = end


def _take(take: Callable[[Upload], Report], name: str, content: bytes, received: date) -> None:
    report = take(Upload(name, io.BytesIO(content), received))
    if report.status == "refused":
        raise Refusal(*(msg("{place}: {cause}", place=name, cause=cause) for cause in report.messages))
