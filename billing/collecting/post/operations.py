"""Finding the bills to post, apart from the bill run, and taking them in print runs."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.db.models.functions import Now

from billing.collecting.post import queries
from billing.collecting.slips import operations as slips
from billing.collecting.slips import queries as slip_queries
from billing.models import Invoice
from billing.models.paper import PaperBill, PaperSearch, PrintRun
from billing.models.slips import Slip
from billing.receivables.locks import lock_customers
from billing.receivables.queries import open_invoices
from contracts import _redelivery
from contracts.models import Notice
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User

MOST_IN_A_RUN = 100

_RECENT = timedelta(days=31)
_TO_MAKE_A_RUN = timedelta(minutes=1)
_IDS_AT_ONCE = 20_000
# Invoices commit out of the order of their ids, so each is looked at until no earlier one can still appear.
_SETTLED = timedelta(days=1)
# An invoice of charges alone records no choice, and follows its contract.
_IS_REQUESTED = Q(inputs__contains={"parts": [{"contract": {"paper_bill": True}}]}) | Q(
    inputs={}, contract__paper_bill=True
)


def find_bills_to_post(*, on: date) -> None:
    """Queues the invoices that must go by post, and drops queued ones that no longer need to.

    The first search leaves out what is old and paid. Later ones read only new invoices.
    """
    search = PaperSearch.objects.get_or_create(pk=1, defaults={"first_date": on - _RECENT})[0]
    newest = Invoice.objects.aggregate(newest=Max("pk", default=0))["newest"]
    for after in range(search.last_invoice_id, newest, _IDS_AT_ONCE):
        invoices = Invoice.objects.filter(pk__gt=after, pk__lte=after + _IDS_AT_ONCE)
        settled = invoices.filter(created_at__lt=Now() - _SETTLED).aggregate(last=Max("pk"))["last"]
        _queue(invoices.filter(_IS_REQUESTED | Q(customer__email="")), first_date=search.first_date)
        if settled:
            PaperSearch.objects.update(last_invoice_id=settled)
    refused = Notice.objects.filter(
        _redelivery.PENDING, kind__in=queries._BILL_KINDS, given_up_at__isnull=False
    )
    _queue(Invoice.objects.filter(number__in=refused.values("reference")), first_date=search.first_date)
    with transaction.atomic():
        locks.take(Lock.PRINT_RUNS)
        PaperBill.objects.filter(queries.NOT_NEEDED, run=None).delete()


def _queue(invoices: QuerySet[Invoice], *, first_date: date) -> None:
    wanted = invoices.filter(cancellation=None, paper_bill=None)
    for found in (
        wanted.filter(issue_date__gte=first_date),
        open_invoices(wanted.filter(issue_date__lt=first_date)),
    ):
        rows = found.annotate(is_requested=_IS_REQUESTED).values_list("pk", "is_requested")
        bills = [PaperBill(invoice_id=pk, is_requested=is_requested) for pk, is_requested in rows]
        PaperBill.objects.bulk_create(bills, batch_size=2000, ignore_conflicts=True)


@transaction.atomic
def make_print_run(*, most: int = MOST_IN_A_RUN, on: date, by: User) -> PrintRun:
    """Makes a print run of the oldest waiting bills that have an address."""
    if not 1 <= most <= MOST_IN_A_RUN:
        raise Refusal(msg("A print run has from 1 to {most} bills.", most=MOST_IN_A_RUN))
    locks.take(Lock.PRINT_RUNS)
    bills = list(queries.printable().order_by("invoice_id")[:most])
    if not bills:
        raise Refusal(msg("No bill with a postal address is waiting to be printed."))
    run = PrintRun.objects.create(created_by=by)
    for bill in bills:
        bill.run, bill.name = run, bill.to_name
        bill.postal_code, bill.address = bill.to_postal_code, bill.to_address
    PaperBill.objects.bulk_update(bills, ["run", "name", "postal_code", "address"])
    _issue_slips(Invoice.objects.filter(pk__in=[bill.invoice_id for bill in bills]), on=on, by=by)
    return run


def _issue_slips(invoices: QuerySet[Invoice], *, on: date, by: User) -> None:
    """Issues the invoices' slips that are due or out of date, which would otherwise miss the envelope."""
    lock_customers(invoices.values_list("customer_id", flat=True))
    issued = slip_queries.with_state(Slip.objects.filter(invoice__in=invoices), on=on)
    outdated = issued.filter(state=slip_queries.State.OUTDATED).select_related("invoice")
    for invoice in [*slip_queries.needing_slip(invoices, on=on), *(slip.invoice for slip in outdated)]:
        if not slip_queries.obstacle(invoice):
            slips.issue_slip(invoice, on=on, by=by)


@transaction.atomic
def mark_posted(run: PrintRun, *, on: date, by: User) -> None:
    """Marks a print run as posted.

    The notices of its bills and slips count as posted too, where no mail can take them.
    """
    if not queries.runs_to_post().filter(pk=run.pk).update(posted_date=on, posted_by=by):
        raise Refusal(msg("This print run is already marked as posted."))
    bills = Invoice.objects.in_force().filter(paper_bill__run=run)
    numbers = list(bills.values_list("number", flat=True))
    # A slip that came after the run's own may have missed the printing.
    slips_told = Q(
        kind="slip_ready", context__number__in=numbers, created_at__lte=run.created_at + _TO_MAKE_A_RUN
    )
    enclosed = Q(kind__in=queries._BILL_KINDS, reference__in=numbers) | slips_told
    theirs = Notice.objects.filter(_redelivery.NO_WORKING_EMAIL, customer__in=bills.values("customer"))
    _redelivery.mark_all_posted(theirs.filter(enclosed), on=on, by=by)
