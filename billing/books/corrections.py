"""Checks on cancellations, one-off charges and corrections."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, F, Min, OuterRef, Q

from billing.corrections import sources
from billing.corrections.rerating import Rerater
from billing.models import Invoice, InvoiceLine
from billing.models.corrections import Correction, Recheck
from billing.models.invoices import BilledCharge
from core import db
from core.messages import Message, msg

_BATCH_SIZE = 100


def check_cancellations() -> Iterator[Message]:
    cancelled = Invoice.objects.filter(cancellation__isnull=False)
    same = {f"replacement__{name}": F(name) for name in ("contract", "start_date", "end_date")}
    sound = cancelled.filter(billed_days__isnull=True, corrections__state=Correction.State.REISSUED, **same)
    for invoice in cancelled.exclude(pk__in=sound.values("pk")):
        yield msg("Invoice {number} is cancelled, but was not reissued for the same days.", number=invoice)
    replaced = Q(replacement__isnull=False) | Q(corrections__state=Correction.State.REISSUED)
    for invoice in Invoice.objects.in_force().filter(replaced).distinct():
        yield msg("Invoice {number} was reissued, but is not cancelled.", number=invoice)


def check_charges() -> Iterator[Message]:
    """A charge that was ever invoiced is on exactly one invoice in force, which is the one on record."""
    lines = InvoiceLine.objects.filter(charge__isnull=False)
    in_force = lines.filter(invoice__cancellation__isnull=True)
    found = Counter(in_force.values_list("charge", "invoice", "invoice__contract"))
    recorded = Counter(BilledCharge.objects.values_list("charge", "invoice", "charge__contract"))
    wrong = {charge for charge, *_ in (found - recorded) + (recorded - found)}
    wrong.update(lines.filter(charge__billed__isnull=True).values_list("charge", flat=True))
    for charge in sorted(wrong):
        yield msg("One-off charge {id} is not on exactly one invoice in force.", id=charge)


def check_corrections() -> Iterator[Message]:
    """Where nothing is pending, what was charged for each invoice's days is what they cost today."""
    carried = Correction.objects.filter(state=Correction.State.CARRIED)
    matching = carried.filter(
        charge__amount=F("new_total") - F("old_total"),
        charge__contract=F("invoice__contract"),
        charged_levy=F("new_levy") - F("old_levy"),
    )
    for correction in carried.exclude(pk__in=matching.values("pk")).select_related("invoice"):
        yield msg(
            "The difference carried from invoice {number} is not its charge.", number=correction.invoice
        )
    reissued = Correction.objects.filter(state=Correction.State.REISSUED)
    for correction in reissued.select_related("invoice", "charge"):
        taken_back = -correction.charge.amount if correction.charge else 0
        if correction.old_total != correction.invoice.rated_total + taken_back:
            yield msg(
                "The difference carried from invoice {number} is not its charge.", number=correction.invoice
            )

    unexamined = sources.affected(sources.unexamined())
    queued = Recheck.objects.filter(contract=OuterRef("contract"))
    invoiced = Invoice.objects.with_days().filter(~Exists(queued)).values_list("contract")
    firsts = invoiced.annotate(Min("start_date")).iterator()
    for batch in db.in_batches((each for each in firsts if each[0] not in unexamined), _BATCH_SIZE):
        for finding in Rerater(dict(batch), on=date.min).findings():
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
