"""Sentences on a plan's prices, time bands, agreed prices and options."""

from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext as _

from contracts.tariffs.bands import Window
from contracts.tariffs.plan import Plan
from core import formats
from core.language import localize
from portal.staff.tariffs._announcement import grammar
from portal.wording import names, phrases
from portal.wording.charges import ChargeWording


def changes(before: Plan, after: Plan) -> Iterator[str]:
    yield from grammar.all_changed(_prices(before), _prices(after))
    old, new = _conditions(before), _conditions(after)
    for charge, conditions in new.items():
        ended = [each for each in old.get(charge, []) if each not in conditions]
        begun = [each for each in conditions if each not in old.get(charge, [])]
        yield from (grammar.switched(charge, each, is_on=False) for each in ended)
        yield from (grammar.switched(charge, each, is_on=True) for each in begun)
    yield from grammar.all_changed(dict(_bands(before)), dict(_bands(after)))
    yield from grammar.all_changed(dict(_agreed(before)), dict(_agreed(after)))


def _prices(plan: Plan) -> dict[str, str]:
    wording, prices = ChargeWording(plan), defaultdict(list)
    for charge in plan.charges:
        for applies_to, price in wording.rates(charge):
            parts = {"charge": localize(charge.label), "part": applies_to[:1].lower() + applies_to[1:]}
            prices[_("the price of “%(charge)s” (%(part)s)") % parts].append(price)
    return {subject: grammar.listed(each) for subject, each in prices.items()}


def _conditions(plan: Plan) -> dict[str, list[str]]:
    wording = ChargeWording(plan)
    conditions: dict[str, list[str]] = defaultdict(list)
    for charge in plan.charges:
        conditions[localize(charge.label)] += wording.notes(charge)
    return conditions


def _bands(plan: Plan) -> Iterator[tuple[str, str]]:
    if plan.bands is None:
        return
    for band in plan.bands.bands:
        times = grammar.listed(map(_window, band.windows)) or _("all other times")
        yield _("the period of “%(band)s”") % {"band": localize(band.label)}, times
    if not plan.bands.are_seasons:
        yield _("the list of days that are priced as holidays"), phrases.holidays(plan.bands.holidays)


def _window(window: Window) -> str:
    return _("%(start)s–%(end)s (%(days)s, %(first)s to %(last)s)") % {
        "start": window.start,
        "end": window.end,
        "days": str(names.KINDS_OF_DAY[window.days]).lower(),
        "first": window.first_day.replace("-", "/"),
        "last": window.last_day.replace("-", "/"),
    }


def _agreed(plan: Plan) -> Iterator[tuple[str, str]]:
    for price in plan.contract_prices:
        least = formats.number(price.minimum)
        if price.from_main:
            allowed = _("that of the main contract")
        elif price.maximum is None:
            allowed = _("%(least)s or more") % {"least": least}
        else:
            allowed = f"{least}–{formats.number(price.maximum)}"
        yield _("the range in which “%(price)s” is agreed") % {"price": localize(price.label)}, allowed
    for option in plan.contract_options:
        offer = _("on offer, with only the basic charge due") if option.basic_only else _("on offer")
        yield _("the option “%(option)s”") % {"option": localize(option.label)}, offer
