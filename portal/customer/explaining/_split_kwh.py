"""Why the kWh on a bill's lines do not add up to its own: bands or dwellings that are rounded apart."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from billing.invoicing._past_usage import as_issued
from billing.invoicing._stored_inputs import StoredInputs
from billing.models import Invoice
from billing.projections.comparison._use import segments_of
from billing.rating.segments import Segment
from contracts.tariffs.particulars import Particulars
from core import formats
from core.messages import Refusal
from portal.customer.queries import has_usage


def within_bills(invoices: Sequence[Invoice]) -> dict[int, list[str]]:
    """Returns, by invoice id, why the kWh on its lines do not add up to its own."""
    split = [as_issued(invoice) for invoice in invoices if has_usage(invoice)]
    split = [invoice for invoice in split if _is_split(invoice)]
    stored = StoredInputs(split)
    found = {}
    for invoice in split:
        contracts = segments_of(stored.rebuild(invoice).inputs)
        is_whole = len(contracts) == 1 and len(contracts[0]) == 1
        found[invoice.pk] = [
            note if is_whole else f"{formats.days(segment.days)}: {note}"
            for segments in contracts
            for segment in segments
            for note in _of_bands(segment)
        ] + list(_of_dwellings(contracts[0]))
    return found


def _is_split(invoice: Invoice) -> bool:
    """Returns whether it may have been rated by band or by dwelling. It saves rebuilding most bills."""
    parts = particulars_of(invoice)
    return bool(
        len(parts) > 1 or invoice.plan_version.rules.bands or parts[0].bands or parts[0].dwellings > 1
    )


def particulars_of(invoice: Invoice) -> list[Particulars]:
    return [Particulars.model_validate(part["contract"]) for part in invoice.inputs["parts"]]


def _of_bands(segment: Segment) -> Iterator[str]:
    if not (segment.part.contract.bands or segment.part.plan.bands):
        return
    try:
        parts = [kwh for kwh in segment.kwh_by_band.values() if kwh]
    except Refusal:
        # It was billed from a bare total, so no line went by its bands.
        return
    if sum(parts) != segment.kwh:
        yield _(
            "Each time band or season is rounded to whole kWh on its own, "
            "so %(kwh)s kWh are billed as %(parts)s = %(sum)s kWh."
        ) % {
            "kwh": formats.number(segment.kwh),
            "parts": " + ".join(map(formats.number, parts)) or "0",
            "sum": formats.number(sum(parts)),
        }


def _of_dwellings(segments: Sequence[Segment]) -> Iterator[str]:
    whole, count = segments[-1].month.kwh, segments[-1].part.contract.dwellings
    counted = sum(segment.kwh * segment.part.contract.dwellings for segment in segments)
    if counted != whole:
        yield _(
            "Each of the %(count)s dwellings' share is rounded to whole kWh, "
            "so %(kwh)s kWh are billed as %(sum)s kWh."
        ) % {"count": count, "kwh": formats.number(whole), "sum": formats.number(counted)}
