"""Plays the demo retailer's year, and on a later start the days since."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max

from billing.collecting.post.operations import find_bills_to_post
from billing.invoicing.corrections.operations import find_corrections
from billing.invoicing.runs import operations as runs
from config import setup
from config.demo import cast, files, market, showcase, stories
from config.demo.cast import Placed
from config.demo.money import Money, played_until
from contracts.importing.operations import import_contracts
from contracts.lifecycle.examples import add_example_applications
from contracts.models import Contract, Customer
from contracts.prices.market import MarketBook, calendar_month
from contracts.prices.operations import import_levy_history, import_prices
from contracts.prices.queries import PriceBook
from core import locks
from core.imports import Report, Upload
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import ImportedFile, Retailer
from core.periods import DAY, Period, add_months, day_in_month, month_of
from metering.models import Reading
from metering.operations import import_readings

_CONTRACTS_FILE = "demo-contracts.csv"
_OPERATOR_DELAY = timedelta(days=2)


class Arrival(NamedTuple):
    take: Callable[[Upload], Report]
    name: str
    content: bytes


@transaction.atomic
def bring_up_to_date(today: date, progress: Callable[[int, int], None] = lambda *_: None) -> None:
    """One transaction, so that an interrupted demo starts afresh."""
    locks.take(Lock.DEMO)
    is_new = not Retailer.objects.filter(is_demo=True).exists()
    sites = _as_stored(cast.placed_sites(_set_up(today)))
    showcase.add_sign_ins()
    months = _months(min(site.first_date for site in sites), today)
    _add_prices(months, today)
    arrivals = _arrivals(sites, months, today)
    events = stories.events(sites) if is_new else {}
    since = min(site.first_date for site in sites) if is_new else min(played_until(), today)
    money = Money(sites, today)
    days = list(Period(min([since, *arrivals]), today + DAY).dates())
    for done, day in enumerate(days, start=1):
        if day in arrivals:
            _bill(arrivals[day], day)
        for event in events.get(day, ()):
            event(on=day)
        if day >= since:
            money.play(day, has_bills=day in arrivals, is_eventful=day in events or day in (since, today))
        progress(done, len(days))
    if is_new:
        showcase.add_last_year(sites)
    showcase.add_preliminary(sites, today)
    find_corrections(on=today)
    find_bills_to_post(on=today)


def _as_stored(sites: list[Placed]) -> list[Placed]:
    """A demo that another release set up keeps the reading days that it gave."""
    stored = dict(Contract.objects.values_list("supply_point__number", "reading_day"))
    return [placed.read_on(stored.get(placed.supply_point, placed.reading_day)) for placed in sites]


def _bill(arrived: list[Arrival], on: date) -> None:
    for take, name, content in arrived:
        files.hand_in(take, name, content, on)
    if run := runs.start_run(on=on):
        list(runs.finish_run(run))


def _set_up(today: date) -> date:
    """Returns the day that the demo was first set up."""
    if Retailer.objects.filter(is_demo=True).exists():
        return ImportedFile.objects.filter(name=_CONTRACTS_FILE).earliest("pk").received_date
    has_data = Customer.objects.exists() or ImportedFile.objects.filter(status="imported").exists()
    if has_data or Retailer.objects.filter(is_fictional=False).exists():
        raise Refusal(msg("This database already holds other data. Run the demo under another KENSHIN_HOME."))
    setup.add_plans()
    retailer = setup.add_example_retailer()
    retailer.is_demo, retailer.licence_number = True, "A0000"
    retailer.save()
    files.hand_in(import_contracts, _CONTRACTS_FILE, files.contracts_file(cast.placed_sites(today)), today)
    import_levy_history(on=today)
    showcase.add_former_supplier()
    add_example_applications(on=today)
    return today


def _months(since: date, today: date) -> list[date]:
    """Up to the month after today's."""
    months = [month_of(since)]
    while months[-1] <= today:
        months.append(add_months(months[-1], 1))
    return months


def _add_prices(months: list[date], today: date) -> None:
    stored = PriceBook()
    if content := files.prices_file(months, stored):
        files.hand_in(import_prices, "demo-made-up-prices.csv", content, today)
    if content := market.spot_file(Period(months[0], today + DAY), stored.market):
        files.hand_in(import_prices, "demo-made-up-spot.csv", content, today)


def _arrivals(sites: list[Placed], months: list[date], today: date) -> dict[date, list[Arrival]]:
    """The files that are yet to be imported, by the day that they arrive. Billing runs on each such day."""
    arrivals = defaultdict(list)
    for closing, by_operator in sorted(_deliveries(sites, today).items()):
        for periods in by_operator.values():
            arrival = Arrival(import_readings, *files.operator_file(closing, periods))
            arrivals[min(closing + _OPERATOR_DELAY, today)].append(arrival)
            for placed, days in periods:
                if placed.site.mishap == "correction" and closing == placed.last_reading_date:
                    corrected = files.operator_file(closing, [(placed, days)], update=1)
                    arrivals[placed.set_up].append(Arrival(import_readings, *corrected))
    # A four-part fuel unit needs its whole month, so these release the bills that were held for it.
    stored = MarketBook()
    for month in map(calendar_month, months):
        if month.end <= today and (content := market.volumes_file(month, stored)):
            name = f"demo-made-up-volumes-{month.start:%Y-%m}.csv"
            arrivals[month.end].append(Arrival(import_prices, name, content))
    return arrivals


def _deliveries(sites: list[Placed], today: date) -> dict[date, dict[str, list[tuple[Placed, Period]]]]:
    """The periods that have closed and have no reading yet, by closing day and operator."""
    read_until = dict(Reading.objects.values_list("supply_point__number").annotate(Max("end_date")))
    deliveries: dict[date, dict[str, list[tuple[Placed, Period]]]] = defaultdict(lambda: defaultdict(list))
    for placed in sites:
        # Unmetered, or on another site's meter.
        if not placed.site.monthly_kwh:
            continue
        for days in _periods(placed, read_until.get(placed.supply_point, placed.first_date), today):
            deliveries[days.end][placed.site.area].append((placed, days))
    return deliveries


def _periods(placed: Placed, start: date, today: date) -> Iterator[Period]:
    move_out = placed.end_date or date.max
    while start < move_out:
        this_month = day_in_month(start, placed.reading_day)
        end = this_month if this_month > start else day_in_month(add_months(start, 1), placed.reading_day)
        if (end := min(end, move_out)) > today:
            return
        yield Period(start, end)
        start = end
