"""A period's sales by charge and tax class."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Sum
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from billing.accounting.reports import posted
from billing.accounting.reports.sheet import Check, Row, Sheet
from billing.models import Account, InvoiceLine
from contracts.models import OneOffCharge
from contracts.tariffs._line_kinds import TREATMENTS
from contracts.tariffs.kinds import LineKind
from core._lazy import localized
from core._tax import USUAL_RATE, percent
from core.money import cut_at_sen
from core.periods import Period

_ZERO = Decimal("0.00")
CHARGES: dict[str, object] = {
    **{kind: localized(each.heading) for kind, each in TREATMENTS.items()},
    **dict(OneOffCharge.Kind.choices),
}

# For each kind of line, its sum by the sign with which it counts.
_Sums = dict[str, dict[int, Decimal]]


def sales(period: Period) -> Sheet:
    by_rate, untaxed = _line_sums(period)
    gas = untaxed.pop(OneOffCharge.Kind.GAS, {})
    _move_carried_levy(period, by_rate)
    taxes, taxes_in_levy = posted._taxes(period)
    tax, untaxed_class = taxes.total(), _("Outside tax")
    taxed = [sums for kinds in by_rate.values() for sums in kinds.values()]

    rows: list[Row] = []
    totals: list[Row] = []
    for rate in sorted(by_rate, reverse=True) or [USUAL_RATE]:
        kinds, taxed_class = by_rate.get(rate, {}), _("Taxed at %(percent)s") % {"percent": percent(rate)}
        unshared_tax = Decimal(taxes[rate])
        for kind in _in_order(kinds):
            # The levy has its own account, to which each invoice posts it less a whole number of yen.
            if kind == LineKind.LEVY:
                share = _ZERO + taxes_in_levy[rate]
            else:
                share = cut_at_sen(_net(kinds[kind]) * rate, 100 + rate)
            unshared_tax -= share
            rows.append(_row(str(CHARGES[kind]), taxed_class, [kinds[kind]], share))
        if unshared_tax:
            rows.append(_row(_("Rounding of tax, once per invoice"), taxed_class, [], unshared_tax))
        totals.append(_row(_("Subtotal"), taxed_class, list(kinds.values()), _ZERO + taxes[rate]))
    for kind in _in_order(untaxed):
        rows.append(_row(str(CHARGES[kind]), untaxed_class, [untaxed[kind]], _ZERO))
    totals += [
        _row(_("Subtotal"), untaxed_class, list(untaxed.values()), _ZERO),
        _row(_("Grand total"), "", [*taxed, *untaxed.values()], _ZERO + tax),
    ]
    if gas:
        totals.append(_row(str(OneOffCharge.Kind.GAS.label), _("Not in sales"), [gas], _ZERO))
    headers = [
        _("Charge"),
        _("Tax class"),
        _("Invoiced"),
        _("Cancellations"),
        _("Net, with tax"),
        _("Tax in it"),
        _("Net, without tax"),
    ]
    levy = _net(*(each.get(LineKind.LEVY, {}) for each in by_rate.values())) - taxes_in_levy.total()
    return Sheet(headers, rows, _checks(period, _net(*taxed), untaxed, tax, levy, _net(gas)), totals)


def _line_sums(period: Period) -> tuple[dict[Decimal, _Sums], _Sums]:
    """Returns the period's invoice lines summed by kind: those at each tax rate, and those outside tax."""
    taxed: dict[Decimal, _Sums] = defaultdict(dict)
    untaxed: _Sums = {}
    for sign, invoices in posted.invoices(period).items():
        lines = InvoiceLine.objects.filter(invoice__in=invoices).order_by()
        groups = lines.values_list("is_taxable", "kind", Coalesce("other_tax_rate", "invoice__tax_rate"))
        for is_taxable, kind, rate, amount in groups.annotate(Sum("amount")):
            sums = (taxed[rate] if is_taxable else untaxed).setdefault(kind, {})
            sums[sign] = sums.get(sign, _ZERO) + sign * amount
    return dict(taxed), untaxed


def _move_carried_levy(period: Period, by_rate: dict[Decimal, _Sums]) -> None:
    """Moves the levy in carried differences from the corrections' row to the levy's, as the ledger has it."""
    for sign, rate, yen in posted._carried_levies(period):
        if yen:
            for kind, moved in ((LineKind.LEVY, yen), (OneOffCharge.Kind.CORRECTION, -yen)):
                sums = by_rate.setdefault(rate, {}).setdefault(kind, {})
                sums[sign] = sums.get(sign, _ZERO) + sign * moved


def _in_order(sums: _Sums) -> list[str]:
    if unknown := sorted(sums.keys() - CHARGES.keys()):
        raise LookupError(f"The sales report has no row for lines of the kind {', '.join(unknown)}.")
    return [kind for kind in CHARGES if kind in sums]


def _net(*sums: dict[int, Decimal]) -> Decimal:
    return sum((amount for each in sums for amount in each.values()), _ZERO)


def _row(label: str, tax_class: str, sums: list[dict[int, Decimal]], tax: Decimal) -> Row:
    signs = (posted.ISSUED, posted.CANCELLED)
    issued, cancelled = (sum((each.get(sign, _ZERO) for each in sums), _ZERO) for sign in signs)
    return [label, tax_class, issued, cancelled, issued + cancelled, tax, issued + cancelled - tax]


def _checks(
    period: Period, taxed: Decimal, untaxed: _Sums, tax: int, levy: Decimal, gas: Decimal
) -> list[Check]:
    interest = _net(untaxed.get(OneOffCharge.Kind.LATE_INTEREST, {}))
    credits = {
        Account.SALES: taxed - tax - levy,
        Account.LEVY: levy,
        Account.TAX: _ZERO + tax,
        Account.INTEREST: interest,
        Account.OTHER_INCOME: _net(*untaxed.values()) - interest,
    }
    booked = posted.invoiced_movements(period)
    billed = taxed + _net(*untaxed.values()) + gas
    booked_gas = -booked[Account.GAS_BILLED] - booked[Account.GAS_COLLECTED]
    return [
        *(Check(str(account.label), yen, -booked[account]) for account, yen in credits.items()),
        *([Check(str(OneOffCharge.Kind.GAS.label), gas, booked_gas)] if gas or booked_gas else []),
        Check(str(Account.RECEIVABLE.label), billed, booked[Account.RECEIVABLE]),
    ]
