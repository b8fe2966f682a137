"""Words for each part of the difference between two bills."""

from dataclasses import dataclass
from fractions import Fraction

from django.utils.functional import Promise
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from billing.invoicing.invoices import display
from billing.models import Invoice
from billing.projections.comparison.between_bills import Difference, difference
from billing.projections.comparison.difference import MAIN_CAUSES, Cause
from core import formats
from core.language import localize
from core.money import half_up_at_sen
from portal.customer.explaining import _use
from portal.customer.queries import has_usage

LABELS: dict[Cause, Promise] = {
    Cause.USAGE: pgettext_lazy("bill change", "Electricity used"),
    Cause.FUEL: pgettext_lazy("bill change", "Fuel adjustment price"),
    Cause.SUBSIDY: pgettext_lazy("bill change", "Government subsidy"),
    Cause.LEVY: pgettext_lazy("bill change", "Renewable levy price"),
    Cause.PLAN: pgettext_lazy("bill change", "Change of plan"),
    Cause.PRICES: pgettext_lazy("bill change", "Change in your plan's prices"),
    Cause.SIZE: pgettext_lazy("bill change", "Change of contract size"),
    Cause.DAYS: pgettext_lazy("bill change", "Basic charge by the day"),
    Cause.BASIC: pgettext_lazy("bill change", "Basic charge"),
    Cause.MARKET: pgettext_lazy("bill change", "Wholesale market price"),
    Cause.SEASON: pgettext_lazy("bill change", "Seasonal price"),
    Cause.MINIMUM: pgettext_lazy("bill change", "Minimum charge"),
    Cause.DISCOUNT: pgettext_lazy("bill change", "Discounts"),
    Cause.RELIEF: pgettext_lazy("bill change", "Levy relief"),
    Cause.EXCESS: pgettext_lazy("bill change", "Demand above the contract"),
    Cause.ADD_ONS: pgettext_lazy("bill change", "Other charges and fees"),
    Cause.NO_SUPPLY: pgettext_lazy("bill change", "No electricity is charged on this bill"),
    Cause.CORRECTION: pgettext_lazy("bill change", "Corrections of earlier bills"),
    Cause.LATE_INTEREST: pgettext_lazy("bill change", "Late interest"),
    Cause.GAS: pgettext_lazy("bill change", "Gas"),
    Cause.ONE_OFF: pgettext_lazy("bill change", "One-off charges and credits"),
    Cause.ROUNDING: pgettext_lazy("bill change", "Rounding"),
}

# A bar's greatest length on either side of the middle, in percent.
_HALF = 50


@dataclass(frozen=True)
class Row:
    label: str
    yen: int
    detail: str
    width: int

    @property
    def left(self) -> int:
        return _HALF - self.width if self.yen < 0 else _HALF


@dataclass(frozen=True)
class Change:
    old: Invoice
    new: Invoice
    total: int
    rows: list[Row]


def change(old: Invoice, new: Invoice) -> Change:
    """Returns the difference between two bills, with a row for each cause.

    On metered bills the main causes are listed even at 0, since no change is an answer too.
    """
    found = difference(old, new)
    always = [cause for cause in MAIN_CAUSES if any(side.sum_of(cause) for side in found.sides)]
    shown = set(found.parts) | set(always if has_usage(old) and has_usage(new) else ())
    largest = max(map(abs, found.parts.values()), default=1)
    rows = []
    for cause in filter(shown.__contains__, Cause):
        yen = found.parts.get(cause, 0)
        rows.append(Row(str(LABELS[cause]), yen, _detail(cause, found), -(-abs(yen) * _HALF // largest)))
    return Change(old, new, found.total, rows)


def _detail(cause: Cause, found: Difference) -> str:
    old, new = found.old, found.new
    match cause:
        case Cause.USAGE:
            kwh = _from_to(formats.quantity(old.kwh, " kWh"), formats.quantity(new.kwh, " kWh"))
            if old.days.days == new.days.days:
                usage = _("%(kwh)s, at the earlier bill's prices") % {"kwh": kwh}
            else:
                days = _detail(Cause.DAYS, found)
                usage = _("%(kwh)s (%(days)s), at the earlier bill's prices") % {"kwh": kwh, "days": days}
            return " · ".join([usage, *(_use.of_backup_kwh(*found.uses) if found.uses else ())])
        case Cause.SUBSIDY if new.kwh and not found.sides[1].sum_of(cause):
            return _("The earlier bill had a subsidy, and this one has none.")
        case Cause.FUEL | Cause.SUBSIDY | Cause.LEVY:
            return _unit_prices(*(side.unit_price(cause) for side in found.sides), kwh=new.kwh)
        case Cause.PLAN if found.plans:
            return _from_to(*(localize(plan.name) for plan in found.plans))
        case Cause.SIZE if old.size != new.size:
            if demand := next(_use.of_demand(old, new), ""):
                return " · ".join([_("Contract power: %(size)s") % {"size": _sizes(old, new)}, demand])
            return _sizes(old, new)
        case Cause.EXCESS if found.uses:
            size = _("Contract power: %(size)s") % {"size": _sizes(old, new)}
            return " · ".join([*_use.of_demand(old, new), size, *_use.of_power_factor(*found.uses)])
        case Cause.ROUNDING if found.uses and abs(found.parts.get(cause, 0)) > 1:
            return _rounding(found)
        case Cause.DAYS:
            return _("%(old)s days → %(new)s days") % {"old": old.days.days, "new": new.days.days}
        case Cause.BASIC:
            named = [each for each in found.circumstances if each is not Cause.BASIC]
            details = [_detail(each, found) or str(LABELS[each]) for each in named]
            return " · ".join([*details, *(_use.of_basic_charge(*found.uses) if found.uses else ())])
    return ""


def _sizes(old: Invoice, new: Invoice) -> str:
    before, now = display.size(old), display.size(new)
    return now if before == now else _from_to(before, now)


def _rounding(found: Difference) -> str:
    before, now = (side.sum_of(Cause.ROUNDING) for side in found.sides)
    amounts = {
        "old": before,
        "new": now,
        "own": now - before,
        "rest": found.parts[Cause.ROUNDING] - now + before,
    }
    return _(
        "The bills' own rounding went from %(old)s to %(new)s, which makes %(own)s. "
        "The other %(rest)s comes from rounding the levy, and each part above, to the yen."
    ) % {name: formats.yen(half_up_at_sen(*each.as_integer_ratio())) for name, each in amounts.items()}


def _unit_prices(before: Fraction | None, now: Fraction | None, *, kwh: int) -> str:
    if before is None or now is None:
        return ""
    old, new = (formats.yen(half_up_at_sen(*each.as_integer_ratio())) for each in (before, now))
    if before == now:
        return _("Still %(price)s a kWh") % {"price": new}
    return _("%(prices)s a kWh") % {"prices": _from_to(old, new)} if kwh else ""


def _from_to(old: str, new: str) -> str:
    return f"{old} → {new}"
