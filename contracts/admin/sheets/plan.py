from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from contracts.admin.sheets import wording
from contracts.admin.sheets.charges import ChargeWording
from contracts.tariffs.bands import Bands
from contracts.tariffs.kinds import Voltage
from contracts.tariffs.plan import UNIT_SYMBOLS, Plan, Size
from core.admin import formats
from core.admin.panels import Panel, Table
from core.language import localize
from metering.admin.points import AREA_NAMES

_VOLTAGES = {Voltage.LOW: _("Low voltage"), Voltage.HIGH: _("High voltage")}
_MEASURED = {"never": "", "always": _("(measured)"), "unless_agreed": _("(measured unless agreed)")}
_DAYS = {"all": _("Every day"), "working": _("Working days"), "holiday": _("Holidays")}


def summary(plan: Plan) -> Iterator[tuple[object, object]]:
    yield _("code"), plan.code
    yield _("Area"), AREA_NAMES[plan.area] if plan.area else formats.NOTHING
    yield _("Voltage"), _VOLTAGES[plan.voltage]
    yield _("contract size"), _sizes(plan.size) if plan.size else formats.NOTHING
    yield _("Prorated"), formats.yes_or_no(plan.prorated)
    if plan.bands and not plan.bands.are_seasons:
        yield _DAYS["holiday"], wording.holidays(plan.bands.holidays)
    if plan.extra_high_from_kw:
        yield _("Extra-high voltage from"), f"{formats.number(plan.extra_high_from_kw)} kW"
    if plan.discounts_cancel_adjustments:
        yield _("When discounts exceed basic and energy"), _("Only the levy and fees are due")


def plan_sheet(plan: Plan) -> Iterator[Panel]:
    charges = ChargeWording(plan)
    yield Table(
        _("Charges, tax included"),
        [_("Charge"), _("Applies to"), _("Rate"), _("Article of the terms")],
        [row for charge in plan.charges for row in charges.rows(charge)],
        numbers=[2],
    )
    if plan.bands:
        yield _bands(plan.bands)
    agreed = [[localize(p.label), p.name, _range(p.minimum, p.maximum)] for p in plan.contract_prices]
    agreed += [[localize(option.label), option.name, formats.NOTHING] for option in plan.contract_options]
    if agreed:
        yield Table(_("Agreed prices and options"), [_("Title"), _("code"), _("Allowed range")], agreed)


def _range(least: Decimal, most: Decimal | None) -> str:
    return f"{formats.number(least)} – {'' if most is None else formats.number(most)}"


def _sizes(size: Size) -> str:
    offered = ", ".join(map(formats.number, size.choices)) or _range(size.minimum, size.maximum)
    return f"{offered} {UNIT_SYMBOLS[size.unit]} {_MEASURED[size.measured]}"


def _bands(bands: Bands) -> Table:
    rows: list[list[object]] = []
    for band in bands.bands:
        label = localize(band.label)
        rows += [
            [label, f"{w.first_day} – {w.last_day}", _DAYS[w.days], f"{w.start} – {w.end}"]
            for w in band.windows
        ]
        if not band.windows:
            rows.append([label, _("All the rest"), "", ""])
    return Table(_("Seasons and time bands"), [_("Band"), _("Dates"), _("Kind of day"), _("Hours")], rows)
