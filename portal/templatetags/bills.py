"""Template filters and tags for bills, statements and the plan comparison."""

from django import template

from billing.invoicing.statements.queries import Summary
from billing.projections.comparison.plans import Option
from contracts.models import Contract
from contracts.tariffs.plan import UNIT_SYMBOLS
from core import formats
from core.language import localize
from core.periods import Period
from portal.customer.explaining import _kwh
from portal.customer.usage.queries import Span

register = template.Library()
register.filter("localized", localize)


@register.filter
def signed_yen(amount: int) -> str:
    return f"{'+' if amount > 0 else '' if amount else '±'}{formats.yen(amount)}"


@register.filter
def unsigned_yen(amount: int) -> str:
    return formats.yen(abs(amount))


@register.filter
def size_of(option: Option) -> str:
    rule = option.plan.size
    return formats.quantity(option.size, UNIT_SYMBOLS[rule.unit]) if rule and option.size else ""


@register.filter
def statement_days(summary: Summary) -> Period | None:
    """Returns the period from the first day on any of a statement's invoices to the last."""
    spans = [invoice.days for invoice in summary.invoices]
    return Period(min(each.start for each in spans), max(each.end for each in spans)) if spans else None


@register.simple_tag(name="against_bill")
def _against_bill(contract: Contract, span: Span) -> dict[str, object]:
    """Returns what a page of a span's half hours must say about its bill."""
    notes, is_total_only = _kwh.of_span(contract, span)
    return {"notes": notes, "is_total_only": is_total_only}
