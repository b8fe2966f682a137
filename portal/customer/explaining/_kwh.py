"""Why a bill's kWh differ from its half hours, or from its usage as it was later corrected."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing import rating
from billing.invoicing._past_usage import as_corrected, as_issued
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import Contract
from contracts.queries import Tariffs
from core import formats
from core.money import half_up, plain
from core.periods import Period
from metering.half_hours import WH_DECIMALS
from portal.customer.explaining._split_kwh import particulars_of, within_bills
from portal.customer.usage.queries import HalfHours, Span, Sum, with_preliminary


class Reasons(NamedTuple):
    """Why a bill's kWh are not the sum of its half hours. Each is a sentence, or empty."""

    correction: str
    half_hours: str
    """An estimate, values that are missing or preliminary, or rounding."""
    loss: str
    pending: str


def by_first_day(invoices: Sequence[Invoice], usage: HalfHours) -> dict[date, list[str]]:
    """Returns the notes on the kWh of each bill that `usage` covers and that has any, by its first day.

    The invoices are as they were last corrected.
    """
    period = usage.period
    covered = [each for each in invoices if period.start <= each.start_date and each.end_date <= period.end]
    reasons, within = against_half_hours(covered, usage), within_bills(covered)
    return {
        invoice.start_date: notes
        for invoice in covered
        if (notes := [*filter(None, reasons[invoice.pk]), *within.get(invoice.pk, ())])
    }


def of_bills(contract: Contract, invoices: Sequence[Invoice]) -> dict[date, list[str]]:
    """Returns `by_first_day` for all these invoices of the contract."""
    return by_first_day(invoices, _usage_over(contract, invoices)) if invoices else {}


def of_span(contract: Contract, span: Span) -> tuple[list[str], bool]:
    """Returns the notes on a span's bill, and whether the meter gave only a total for it."""
    if span.invoice is None:
        return [], False
    (invoice,) = invoices = as_corrected([span.invoice])
    usage = _usage_over(contract, invoices)
    is_total_only = not invoice.is_estimated and usage.sum_of_days(invoice.days).wh is None
    return by_first_day(invoices, usage).get(invoice.start_date, []), is_total_only


def _usage_over(contract: Contract, invoices: Sequence[Invoice]) -> HalfHours:
    days = Period(min(each.start_date for each in invoices), max(each.end_date for each in invoices))
    return with_preliminary(contract, days, tariffs=Tariffs())


def against_half_hours(invoices: Sequence[Invoice], usage: HalfHours) -> dict[int, Reasons]:
    """Returns the reasons by invoice id. `usage` must cover the invoices' days."""
    # Sound readings differ from an estimate in any case, so only a correction shows that they replace it.
    estimated = {invoice.pk: invoice.kwh for invoice in invoices if invoice.is_estimated}
    waiting = Correction.objects.open().filter(invoice__in=estimated).values_list("invoice", "kwh")
    replaced = {pk for pk, kwh in waiting if kwh not in (None, estimated[pk])}
    return {
        invoice.pk: _reasons(invoice, usage.sum_of_days(invoice.days), is_replaced=invoice.pk in replaced)
        for invoice in invoices
    }


def corrected(invoice: Invoice) -> str:
    """Returns the sentence on a correction that changed the kWh but left the bill as it was issued."""
    if (billed := as_issued(invoice).kwh) == invoice.kwh:
        return ""
    return _(
        "The bill was issued for %(old)s kWh, and its usage was later corrected to %(new)s kWh. "
        "Any difference in price is settled on a later bill."
    ) % {"old": formats.number(billed), "new": formats.number(invoice.kwh)}


def _reasons(invoice: Invoice, found: Sum, *, is_replaced: bool) -> Reasons:
    loss = particulars_of(invoice)[-1].metering_loss or Decimal(0)
    metered = rating.Usage.model_validate(invoice.inputs["usage"]).kwh
    added = None if found.wh is None else Decimal(found.wh).scaleb(-WH_DECIMALS)
    is_whole = not (found.missing or found.is_preliminary)
    if metered is None and added is not None and is_whole and half_up(added * (1 + loss)) == invoice.kwh:
        metered = added
    agrees = metered is not None and added is not None and abs(metered - added) < 1
    facts = {
        "billed": formats.number(invoice.kwh),
        "metered": formats.number(invoice.kwh if metered is None else metered),
        "added": "" if added is None else formats.number(added),
        "count": formats.number(found.missing),
        "loss": plain(loss * 100),
    }
    half_hours = pending = of_loss = ""
    # A bill also counts as estimated when only its power factor or demand was agreed.
    if invoice.is_estimated and (found.is_estimate or not (agrees and is_whole)):
        half_hours = _of_estimate(found, agrees=agrees)
    elif added is not None and found.is_preliminary:
        half_hours = _("The half hours add up to %(added)s kWh with preliminary values, which no bill uses.")
    elif added is not None and found.missing:
        half_hours = _("The half hours add up to %(added)s kWh, without %(count)s that have no reading.")
    elif added is not None and agrees and metered != added and metered != half_up(added):
        half_hours = _(
            "The half hours add up to %(added)s kWh. The bill goes by the meter's own total, %(metered)s kWh."
        )
    elif agrees and added != (metered if loss else invoice.kwh):
        half_hours = _("The half hours add up to %(added)s kWh, and a bill is rounded to whole kWh.")
    if loss and metered is not None:
        of_loss = _(
            "%(metered)s kWh at the meter count as %(billed)s kWh, after a metering loss of %(loss)s%%."
        )
    elif loss:
        of_loss = _("The %(billed)s kWh include a metering loss of %(loss)s%%, which the half hours do not.")
    if is_replaced or (added is not None and is_whole and not agrees and not invoice.is_estimated):
        pending = _(
            "The readings have changed since this bill was worked out, and its correction is pending. "
            "We will tell you if the amount changes."
        )
        if not half_hours and added is not None:
            half_hours = _("The half hours now add up to %(added)s kWh, and the bill counts %(billed)s kWh.")
    return Reasons(corrected(invoice), half_hours % facts, of_loss % facts, pending)


def _of_estimate(found: Sum, *, agrees: bool) -> str:
    if found.wh is None:
        return _("The %(billed)s kWh are an estimate. No half hours have arrived for these days.")
    if found.is_estimate and agrees:
        return _("The %(billed)s kWh are an estimate. The half hours that were not measured are marked.")
    if found.missing:
        return _(
            "The %(billed)s kWh are an estimate. The half hours are the meter's own, "
            "and add up to %(added)s kWh without %(count)s that have no reading."
        )
    return _(
        "The %(billed)s kWh are an estimate. The half hours are the meter's own, and add up to %(added)s kWh."
    )
