"""The levy collected and the subsidy given in a period, by bill month and unit price."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from math import prod
from typing import NamedTuple

from django.db.models import Sum
from django.utils.translation import gettext as _

from billing.accounting.reports import carried, posted
from billing.accounting.reports.sales import CHARGES
from billing.accounting.reports.sheet import Check, Row, Sheet
from billing.models import Account, InvoiceLine
from contracts.tariffs.kinds import LineKind
from core.money import at_least_sen, plain
from core.periods import Period

_KINDS = (LineKind.LEVY, LineKind.SUBSIDY)
_ZERO = Decimal("0.00")


class _Group(NamedTuple):
    kind: str
    bill_month: date
    unit: str
    """kWh; yen for relief; or empty for unmetered devices."""
    unit_price: Decimal


def levy_and_subsidy(period: Period) -> Sheet:
    kwh: dict[_Group, Decimal] = defaultdict(Decimal)
    yen: dict[_Group, Decimal] = defaultdict(lambda: _ZERO)
    for sign, month, line in _lines(period):
        is_metered = line.unit == "kWh"
        price = abs(line.unit_price) if is_metered else _ZERO
        group = _Group(line.kind, month, line.unit if line.unit in ("kWh", "yen") else "", price)
        yen[group] += sign * line.amount
        if is_metered:
            # The only factor of these lines is the dwellings of shared housing.
            kwh[group] += sign * line.quantity * prod(int(value) for *_labels, value in line.factors)

    def row(label: object, groups: list[_Group], *details: str | Decimal | None) -> Row:
        used = [kwh[group] for group in groups if group.unit == "kWh"]
        amount = sum((yen[group] for group in groups), _ZERO)
        return [str(label), *details, Decimal(plain(sum(used))) if used else None, amount]

    rows = [
        row(_label(group), [group], f"{group.bill_month:%Y-%m}", _unit_price(group))
        for group in sorted(yen)
        if yen[group] or kwh[group]
    ]
    levy, subsidy = ([group for group in yen if group.kind == kind] for kind in _KINDS)
    tax = posted.tax_in_levy(period)
    net_levy = sum(yen[group] for group in levy) - tax
    totals = [
        row(_("Levy in all, with tax"), levy, "", None),
        [_("Tax in the levy"), "", None, None, tax],
        row(_("Subsidy in all, with tax"), subsidy, "", None),
    ]
    headers = [_("Charge"), _("bill month"), _("Yen per kWh"), _("Usage in kWh"), _("amount")]
    check = Check(str(Account.LEVY.label), net_levy, -posted.invoiced_movements(period)[Account.LEVY])
    return Sheet(headers, rows, [check], totals)


def _lines(period: Period) -> Iterator[tuple[int, date, InvoiceLine]]:
    """Yields the period's levy and subsidy lines, each with its sign and bill month.

    Invoiced lines that differ only in quantity come summed.
    """
    alike = ("kind", "unit", "unit_price", "factors")
    for sign, invoices in posted.invoices(period).items():
        lines = InvoiceLine.objects.filter(invoice__in=invoices, kind__in=_KINDS).order_by()
        groups = lines.values_list("invoice__bill_month", *alike).annotate(Sum("quantity"), Sum("amount"))
        for month, *values in groups:
            yield sign, month, InvoiceLine(**dict(zip([*alike, "quantity", "amount"], values, strict=True)))
        for change, month, line in carried.changed_lines(invoices):
            if line.kind in _KINDS:
                yield sign * change, month, line


def _label(group: _Group) -> object:
    return {"yen": _("Certified levy relief"), "": _("Levy on unmetered devices")}.get(
        group.unit, CHARGES[group.kind]
    )


def _unit_price(group: _Group) -> Decimal | None:
    return Decimal(at_least_sen(group.unit_price)) if group.unit == "kWh" else None
