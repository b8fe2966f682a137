"""A plan's tariff sheet: its summary, charges, bands, agreed prices and options."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from contracts.tariffs.bands import Bands
from contracts.tariffs.plan import UNIT_SYMBOLS, Plan, Size
from core import formats
from core.language import localize
from portal.staff.base import markup
from portal.staff.base.panels import Panel, Table
from portal.staff.tariffs.sheets import _charge_rows
from portal.staff.tariffs.sheets.lifecycle import stated
from portal.wording import names, phrases
from portal.wording.charges import ChargeWording
from portal.wording.names import AREA_NAMES


def summary(plan: Plan) -> Iterator[tuple[object, object]]:
    yield _("code"), plan.code
    yield _("Area"), AREA_NAMES[plan.area] if plan.area else formats.NOTHING
    yield _("Voltage"), names.VOLTAGES[plan.voltage]
    yield _("contract size"), _sizes(plan.size) if plan.size else formats.NOTHING
    yield _("Prorated"), formats.yes_or_no(plan.prorated)
    if plan.bands and not plan.bands.are_seasons:
        yield names.KINDS_OF_DAY["holiday"], phrases.holidays(plan.bands.holidays)
    if plan.extra_high_from_kw:
        yield _("Extra-high voltage from"), f"{formats.number(plan.extra_high_from_kw)} kW"
    if plan.discounts_cancel_adjustments:
        yield _("When discounts exceed basic and energy"), _("Only the levy and fees are due")
    if plan.never_with_gas:
        yield _("Cannot be billed together with gas"), formats.yes_or_no(True)
    if plan.takes_companions:
        yield _("Backup and reserve supply can be added"), formats.yes_or_no(True)
    if plan.companion:
        yield _("Kind of supply"), names.COMPANION_ROLES[plan.companion.role]
    if plan.companion and plan.companion.role == "backup":
        yield _("Use is judged against"), names.COMPARED_WITH[plan.companion.compared_with]
        carries_over = formats.yes_or_no(plan.companion.carries_over)
        yield _("Use that runs on from last month counts as last month's"), carries_over
    if plan.shared_housing_article:
        yield _("Article on shared housing"), plan.shared_housing_article
    if plan.largest_load_va:
        yield _("Largest unmetered load"), f"{formats.number(plan.largest_load_va)} VA"
    if plan.conditions:
        yield _("Who may take it"), markup.lines([*stated(plan.conditions), plan.conditions.article])


def plan_sheet(plan: Plan) -> Iterator[Panel]:
    charges = ChargeWording(plan)
    yield Table(
        _("Charges, tax included"),
        [_("Charge"), _("Applies to"), _("Rate"), _("Article of the terms")],
        [row for charge in plan.charges for row in _charge_rows.rows(charges, charge)],
        numbers=[2],
    )
    yield from conditions(plan)


def conditions(plan: Plan) -> Iterator[Table]:
    if plan.bands:
        yield _bands(plan.bands)
    from_main, basic_only = _("Taken from the main contract"), _("With it, only the basic charge is due")
    agreed = [
        [localize(p.label), p.name, from_main if p.from_main else _range(p.minimum, p.maximum)]
        for p in plan.contract_prices
    ]
    agreed += [
        [localize(o.label), o.name, basic_only if o.basic_only else formats.NOTHING]
        for o in plan.contract_options
    ]
    if agreed:
        yield Table(_("Agreed prices and options"), [_("Title"), _("code"), _("Allowed range")], agreed)


def _range(least: Decimal, most: Decimal | None) -> str:
    return f"{formats.number(least)} – {'' if most is None else formats.number(most)}"


def _sizes(size: Size) -> str:
    offered = ", ".join(map(formats.number, size.choices)) or _range(size.minimum, size.maximum)
    return f"{offered} {UNIT_SYMBOLS[size.unit]} {names.MEASURED[size.measured]}"


def _bands(bands: Bands) -> Table:
    rows: list[list[object]] = []
    for band in bands.bands:
        label = localize(band.label)
        rows += [
            [label, f"{w.first_day} – {w.last_day}", names.KINDS_OF_DAY[w.days], f"{w.start} – {w.end}"]
            for w in band.windows
        ]
        if not band.windows:
            rows.append([label, _("All the rest"), "", ""])
    return Table(_("Seasons and time bands"), [_("Band"), _("Dates"), _("Kind of day"), _("Hours")], rows)
