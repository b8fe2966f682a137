"""An invoice's figures as people read them, in the active language. Pages and the PDF share these."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing import rating
from billing.invoicing.invoices import _rounding
from billing.models import Invoice, InvoiceLine
from contracts.tariffs.kinds import Voltage
from contracts.tariffs.plan import UNIT_SYMBOLS
from core import formats
from core._tax import percent
from core.money import plain


@dataclass(frozen=True)
class ShownLine:
    """An invoice line formatted for display. Quantity, unit price and amount carry their units."""

    kind: str
    label: str
    quantity: str
    unit_price: str
    factors: list[tuple[str, str]]
    amount: str
    note: str
    article: str
    is_taxable: bool
    tax_note: str = ""
    """Its tax rate, where that is not the invoice's own."""


def lines(invoice: Invoice) -> list[ShownLine]:
    """Returns the invoice's lines for display.

    Amounts keep their sen, so that they add up to the total exactly.
    """
    stored = list(invoice.lines.all())
    workings = _rounding.workings(invoice, stored)
    return [replace(shown_line(line), note=workings.get(line.position, line.note)) for line in stored]


def due_note(invoice: Invoice) -> str:
    """Explains why the due date is not the usual one. It is empty when it is, or the total is negative."""
    if invoice.total < 0:
        return ""
    return " ".join(filter(None, (_due_basis(invoice), _due_move(invoice))))


def _due_basis(invoice: Invoice) -> str:
    payment = rating.Payment.model_validate(invoice.inputs.get("payment", {}))
    if not (payment.gas or payment.latest_due_on or payment.agreed_on):
        return ""
    terms, gas = invoice.terms_version.rules.due_dates, payment.gas
    if payment.latest_due_on:
        note = _("The sites that are billed together take the latest of their due dates (terms %(article)s).")
        return note % {"article": terms.several_sites_article}
    if gas and terms.with_gas and (start := gas.ended_on or gas.read_on):
        note = (
            _("Billed with gas, the due date counts from the contract's end on %(day)s (terms %(article)s).")
            if gas.ended_on
            else _(
                "Billed with gas, the due date counts from the gas reading on %(day)s (terms %(article)s)."
            )
        )
        return note % {"day": formats.day(start), "article": terms.with_gas.article}
    if payment.agreed_on and terms.agreed_usage_article and not invoice.is_final:
        note = _("The due date counts from %(day)s, when the usage was agreed (terms %(article)s).")
        return note % {"day": formats.day(payment.agreed_on), "article": terms.agreed_usage_article}
    return ""


def _due_move(invoice: Invoice) -> str:
    values = {"day": formats.day(invoice.nominal_due_date)}
    match invoice.due_moved_for:
        case "holiday" if invoice.due_date < invoice.nominal_due_date:
            return _("%(day)s is not a business day, so payment is due on the business day before.") % values
        case "holiday":
            return _("%(day)s is not a business day, so payment is due on the next business day.") % values
        case "late_issue":
            return _("This invoice was issued late, so the due date was put back from %(day)s.") % values
    return ""


def marks(invoice: Invoice) -> list[str]:
    all_marks = {
        pgettext("invoice", "Cancelled"): invoice.is_cancelled,
        pgettext("invoice", "Corrected"): invoice.replaces_id,
        pgettext("invoice", "Estimated"): invoice.is_estimated,
        pgettext("invoice", "Final bill"): invoice.is_final,
    }
    return [mark for mark, applies in all_marks.items() if applies]


def standing_notes(invoice: Invoice) -> list[str]:
    """Returns the notes to read before the amount: cancelled, a replacement, estimated or a credit."""
    notes = []
    if invoice.is_cancelled:
        notes.append(
            _("This invoice was cancelled on %(day)s and replaced by invoice %(number)s. Do not pay it.")
            % {"day": formats.day(invoice.cancellation.cancelled_date), "number": invoice.replacement.number}
        )
    if old := invoice.replaces:
        replaces = _(
            "This corrects and replaces invoice %(number)s of %(day)s "
            "(%(total)s, with %(tax)s of tax). %(reason)s"
        )
        facts = {
            "number": old.number,
            "day": formats.day(old.issue_date),
            "total": formats.yen(old.total),
            "tax": formats.yen(old.tax),
        }
        notes.append(replaces % (facts | {"reason": old.cancellation.reason}))
    if invoice.is_estimated:
        notes.append(
            _("The usage on this bill is estimated. We will correct the bill if the meter readings arrive.")
        )
    if invoice.total < 0 and not invoice.is_cancelled:
        notes.append(_("There is nothing to pay. This amount is credited to your account."))
    return notes


def totals(invoice: Invoice) -> list[tuple[str, str]]:
    """Returns rows of what is taxed at each rate, with its tax, and then anything outside our tax."""
    rows = []
    for taxed in invoice.totals_by_rate:
        rate = {"percent": percent(taxed.rate)}
        rows += [
            (pgettext("invoice", "Total taxed at %(percent)s, tax included") % rate, taxed.total),
            (pgettext("invoice", "Consumption tax included (%(percent)s)") % rate, taxed.tax),
        ]
    if own := invoice.untaxed - invoice.gas:
        rows.append((pgettext("invoice", "Outside consumption tax"), own))
    if invoice.gas:
        rows.append((_("Gas, collected for the gas company"), invoice.gas))
    return [(label, formats.yen(amount)) for label, amount in rows]


def _taxes(invoice: Invoice) -> list[tuple[str, str]]:
    """Returns only the rows of `totals` that give the tax at each rate."""
    return totals(invoice)[1 : 2 * len(invoice.totals_by_rate) : 2]


def interest_note(invoice: Invoice) -> str:
    """Says what paying late costs under the invoice's terms. It is empty when it costs nothing."""
    rule = invoice.terms_version.rules.late_interest
    if not (rule.rate and invoice.interest_base):
        return ""
    rates = {1: _("%(percent)s a day"), 365: _("%(percent)s a year")}
    rate = rates.get(rule.per_days, _("%(percent)s per %(days)s days"))
    note = _("After the due date, late interest of %(rate)s is charged on %(base)s (terms %(article)s).") % {
        "rate": rate % {"percent": _percent(rule.rate), "days": rule.per_days},
        "base": formats.yen(invoice.interest_base),
        "article": rule.article,
    }
    if not rule.grace_days:
        return note
    return _("%(note)s None is charged if you pay within %(days)s days of the due date.") % {
        "note": note,
        "days": rule.grace_days,
    }


def size(invoice: Invoice) -> str:
    """Returns the contract size, such as 30A. It is empty on a plan that has none."""
    rule = invoice.plan_version.rules.size
    if rule is None or invoice.size is None:
        return ""
    return formats.quantity(invoice.size, UNIT_SYMBOLS[rule.unit])


def _has_demand(invoice: Invoice) -> bool:
    """Returns whether the invoice shows maximum demand.

    It does above low voltage, and wherever contract power is measured.
    """
    plan = invoice.plan_version.rules
    is_measured = plan.size is not None and plan.size.measured != "never"
    return invoice.has_days and not plan.is_unmetered and (is_measured or plan.voltage is not Voltage.LOW)


def _demand(invoice: Invoice) -> str:
    """Returns the maximum demand, such as 100kW. It is empty on a bill that does not show demand."""
    if not _has_demand(invoice):
        return ""
    if invoice.max_demand_kw is None:
        return pgettext("maximum demand", "Not reported")
    return formats.quantity(invoice.max_demand_kw, "kW")


def shown_line(line: InvoiceLine) -> ShownLine:
    match line.unit:
        case "yen":
            counted, price = formats.yen(line.quantity), _percent(line.unit_price)
        case "":
            counted = pgettext("a sum charged once", "%(count)s") % {"count": plain(line.quantity)}
            price = formats.yen(line.unit_price)
        case unit:
            counted, price = formats.quantity(line.quantity, unit), formats.yen(line.unit_price)
    return ShownLine(
        kind=line.kind,
        label=line.label,
        quantity=counted,
        unit_price=price,
        factors=line.labelled_factors,
        amount=formats.yen(line.amount),
        note=line.note,
        article=line.article,
        is_taxable=line.is_taxable,
        tax_note="" if line.other_tax_rate is None else _taxed_at(line.other_tax_rate),
    )


def _taxed_at(rate: Decimal) -> str:
    return _("Taxed at %(percent)s") % {"percent": percent(rate)}


def _percent(rate: Decimal) -> str:
    return f"{plain(rate * 100)}%"


def is_rounded(line: InvoiceLine) -> bool:
    """Returns whether the amount differs from its working, so that an equals sign would be untrue."""
    exact = Fraction(line.quantity) * Fraction(line.unit_price)
    for _label, factor in line.labelled_factors:
        numerator, _, denominator = factor.partition("/")
        exact *= Fraction(numerator) / Fraction(denominator or 1)
    return exact != line.amount
