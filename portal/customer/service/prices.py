"""A plan's prices, as a customer reads them."""

from collections.abc import Iterator
from datetime import date

from django.utils import dateformat
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from contracts.tariffs.bands import Band, Window
from contracts.tariffs.particulars import Particulars, charges_for
from contracts.tariffs.plan import Plan
from core.language import localize
from portal.customer.service.flows import Fact, Matter
from portal.wording import names, phrases
from portal.wording.charges import ChargeWording


def price_list(plan: Plan, particulars: Particulars | None = None) -> Iterator[Matter]:
    """Yields the plan's price list, without the monthly adjustments, which `disclosure` explains."""
    agreed = particulars or Particulars()
    bands = {band.name: band for band in plan.bands.bands} if plan.bands else {}
    sheet = ChargeWording(plan)
    listed: dict[str, tuple[list[str], list[Fact]]] = {}
    for charge in charges_for(plan, agreed):
        if charge.is_adjustment:
            continue
        label = localize(charge.label)
        notes, rates = listed.setdefault(label, ([], []))
        band = bands.get(charge.needs().band or "")
        for subject, said in sheet.statements(charge.as_listed_for(agreed)):
            if subject == label:
                notes.append(_hours(band) if band else said)
            else:
                applies_to = subject.removeprefix(f"{label} / ")
                rates.append((f"{localize(band.label)} / {applies_to}" if band else applies_to, said))
    for label, (notes, rates) in listed.items():
        yield Matter(label, notes, rates)


def holidays(plan: Plan) -> Iterator[str]:
    if plan.bands and not plan.bands.are_seasons:
        days = plan.bands.holidays
        named = (
            [phrases.holidays(days.model_copy(update={"yearly": ()}))]
            if days.weekdays or days.national
            else []
        )
        if listed := ", ".join([*named, *map(_day_of_year, days.yearly)]):
            yield _("Holidays are: %(days)s.") % {"days": listed}


def _day_of_year(day: str) -> str:
    return dateformat.format(date.fromisoformat(f"2024-{day}"), pgettext("day of any year", "j M"))


def _hours(band: Band) -> str:
    return f"{localize(band.label)}: {', '.join(map(_window, band.windows)) or _('All the rest')}"


def _window(window: Window) -> str:
    whole, parts = Window(), []
    if (window.first_day, window.last_day) != (whole.first_day, whole.last_day):
        parts.append(f"{_day_of_year(window.first_day)}–{_day_of_year(window.last_day)}")
    if window.days != whole.days:
        parts.append(str(names.KINDS_OF_DAY[window.days]))
    if (window.start, window.end) != (whole.start, whole.end):
        parts.append(f"{window.start}–{window.end}")
    return " ".join(parts)
