"""Words for what changed between two bills in power factor, demand, and backup or reserve supply."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.invoicing.invoices import display
from billing.models import Invoice
from billing.projections.comparison._use import Beside, Use
from core import formats
from core.language import localize


def of_basic_charge(old: Use, new: Use) -> Iterator[str]:
    yield from of_power_factor(old, new)
    if new.is_unused and not old.is_unused:
        yield _("No electricity was used on this bill, but some was on the earlier one.")
    elif old.is_unused and not new.is_unused:
        yield _("No electricity was used on the earlier bill, but some was on this one.")
    if old.suspended_days != new.suspended_days:
        yield _("Days of suspended supply: %(old)s → %(new)s") % {
            "old": old.suspended_days,
            "new": new.suspended_days,
        }
    for role, either in (old.beside | new.beside).items():
        sides = old.beside.get(role), new.beside.get(role)
        if sides[0] != sides[1]:
            before, now = (_beside(each, is_backup=role == "backup") for each in sides)
            change = _("its agreed conditions changed") if before == now else f"{before} → {now}"
            yield f"{localize(either.name)}: {change}"


def of_power_factor(old: Use, new: Use) -> Iterator[str]:
    if old.power_factor != new.power_factor:
        before, now = (
            pgettext("power factor", "not applied") if each.power_factor is None else f"{each.power_factor}%"
            for each in (old, new)
        )
        yield _("Power factor: %(old)s → %(new)s") % {"old": before, "new": now}


def of_demand(old: Invoice, new: Invoice) -> Iterator[str]:
    if (before := display._demand(old)) and (now := display._demand(new)):
        yield _("Maximum demand: %(old)s → %(new)s") % {"old": before, "new": now}


def of_backup_kwh(old: Use, new: Use) -> Iterator[str]:
    if old.backup_kwh or new.backup_kwh:
        before, now = (formats.quantity(each.backup_kwh, " kWh") for each in (old, new))
        yield _("Of which backup supply: %(old)s → %(new)s") % {"old": before, "new": now}


def _beside(supply: Beside | None, *, is_backup: bool) -> str:
    if supply is None:
        return pgettext("backup or reserve supply", "no contract")
    facts = {"kw": formats.quantity(supply.kw, "kW") if supply.kw else "", "kwh": f"{supply.kwh:,}"}
    if not is_backup:
        return facts["kw"]
    if supply.is_used:
        return _("%(kw)s, used (%(kwh)s kWh)") % facts
    if supply.kwh:
        return _("%(kw)s, counted as the month before's use (%(kwh)s kWh)") % facts
    return _("%(kw)s, not used") % facts
