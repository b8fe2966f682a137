"""Checks on cancellations, one-off charges and corrections."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Count, Exists, F, Min, OuterRef, Q

from billing.accounting.books.marks import START, Mark
from billing.invoicing.corrections import sources
from billing.invoicing.corrections.rerating import Rerater
from billing.models import Invoice, InvoiceLine
from billing.models.corrections import Correction, Recheck
from billing.models.invoices import BilledCharge
from contracts.models import Price
from contracts.models.prices import MarketDay
from core.messages import Message, msg
from core.periods import add_months, month_of
from metering.models import Reading

_INVOICES_AT_ONCE = 1000


def check_cancellations() -> Iterator[Message]:
    cancelled = Invoice.objects.filter(cancellation__isnull=False)
    same = {f"replacement__{name}": F(name) for name in ("contract", "start_date", "end_date")}
    sound = cancelled.filter(billed_days__isnull=True, corrections__state=Correction.State.REISSUED, **same)
    for invoice in cancelled.filter(~Exists(sound.filter(pk=OuterRef("pk")))):
        yield msg("Invoice {number} is cancelled, but was not reissued for the same days.", number=invoice)
    replaced = Q(replacement__isnull=False) | Q(corrections__state=Correction.State.REISSUED)
    for invoice in Invoice.objects.in_force().filter(replaced).distinct():
        yield msg("Invoice {number} was reissued, but is not cancelled.", number=invoice)


def check_charges() -> Iterator[Message]:
    """Checks that each one-off charge ever invoiced is on exactly one invoice in force, the one on record."""
    lines = InvoiceLine.objects.filter(charge__isnull=False)
    in_force = lines.filter(invoice__cancellation__isnull=True)
    recorded = BilledCharge.objects.filter(charge=OuterRef("charge"))
    is_recorded = Exists(recorded.filter(invoice=OuterRef("invoice")))
    is_on_line = Exists(in_force.filter(charge=OuterRef("charge"), invoice=OuterRef("invoice")))
    faulty: list[Any] = [
        lines.filter(~Exists(recorded)),
        in_force.filter(~is_recorded),
        in_force.exclude(invoice__contract=F("charge__contract")),
        in_force.order_by().values("charge").annotate(times=Count("pk")).filter(times__gt=1),
        BilledCharge.objects.filter(~is_on_line),
    ]
    for charge in sorted({pk for rows in faulty for pk in rows.values_list("charge", flat=True)}):
        yield msg("One-off charge {id} is not on exactly one invoice in force.", id=charge)


def check_corrections(since: Mark = START) -> Iterator[Message]:
    """Checks that corrections agree with their charges, and that no correction was missed.

    Where nothing is pending, what was charged for each invoice's days must be what they cost today.
    """
    carried = Correction.objects.filter(state=Correction.State.CARRIED)
    matching = carried.filter(
        charge__amount=F("new_total") - F("old_total"),
        charge__contract=F("invoice__contract"),
        charged_levy=F("new_levy") - F("old_levy"),
    )
    for correction in carried.filter(~Exists(matching.filter(pk=OuterRef("pk")))).select_related("invoice"):
        yield msg(
            "The difference carried from invoice {number} is not its charge.", number=correction.invoice
        )
    reissued = Correction.objects.filter(state=Correction.State.REISSUED)
    for correction in reissued.select_related("invoice", "charge").iterator():
        taken_back = -correction.charge.amount if correction.charge else 0
        if correction.old_total != correction.invoice.rated_total + taken_back:
            yield msg(
                "The difference carried from invoice {number} is not its charge.", number=correction.invoice
            )

    for firsts in _settled_contracts(since):
        for finding in Rerater(firsts, on=date.min).findings():
            if finding.open:
                continue
            if finding.obstacle:
                yield msg("Invoice {number}: {cause}", number=finding.invoice, cause=finding.obstacle)
            elif finding.draft and finding.draft.bill.total != finding.charged_total:
                yield msg(
                    "{charged} yen was charged for the days of invoice {number}, which now cost {rated} yen, "
                    "and no correction is listed.",
                    charged=finding.charged_total,
                    number=finding.invoice,
                    rated=finding.draft.bill.total,
                )


def _settled_contracts(since: Mark) -> Iterator[dict[int, date]]:
    """Yields, in batches, the first day to check for each contract with no search for corrections pending."""
    unexamined = sources.affected(sources.unexamined())
    queued = Recheck.objects.filter(contract=OuterRef("contract"))
    invoices = Invoice.objects.with_days().filter(~Exists(queued), _may_have_changed(since))
    contracts = invoices.values_list("contract").annotate(Min("start_date"), Count("pk")).order_by("contract")
    firsts, size = {}, 0
    for pk, first, count in contracts.iterator():
        if pk not in unexamined:
            firsts[pk], size = first, size + count
        if size >= _INVOICES_AT_ONCE:
            yield firsts
            firsts, size = {}, 0
    if firsts:
        yield firsts


def _may_have_changed(since: Mark) -> Q:
    """Returns a condition for invoices whose cost may have changed since the mark.

    It is wider than `sources.affected`, whose work this verifies.
    """
    if since is START:
        return Q()
    readings = since.rows(Reading).filter(
        Q(start_date__lt=OuterRef("end_date")) | Q(end_date__lte=OuterRef("end_date")),
        supply_point=OuterRef("contract__supply_point"),
    )
    changed = since.new(Invoice) | Q(contract__in=since.unsettled) | Q(Exists(readings))
    changed |= Q(pk__in=since.rows(Correction).values("invoice"))
    for model, column in ((Price, "first_month"), (MarketDay, "delivery_date")):
        if first := since.rows(model).aggregate(day=Min(column))["day"]:
            changed |= Q(bill_month__gte=add_months(month_of(first), -1))
    return changed
