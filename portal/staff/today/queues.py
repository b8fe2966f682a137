"""The tiles of today's work. None reads a whole table while the page waits."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from django.core.cache import cache
from django.db.models import Max, Model, QuerySet, Sum
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from redis import RedisError

from billing.collecting.cards.queries import _open_disputes, undecided
from billing.collecting.debits import queries as bank
from billing.collecting.debits._coming_debits import count_to_request
from billing.collecting.dunning.queries import awaiting_approval
from billing.collecting.post import _notices as paper_notices
from billing.collecting.post import queries as paper
from billing.collecting.refunds import _refund_files, _refund_transfers
from billing.invoicing.runs.outlook import coming_needs
from billing.invoicing.runs.queries import open_holds
from billing.models import Hold, Invoice
from billing.models._refund_files import RefundFile, RefundTransfer
from billing.models._reversals import RecordReversal
from billing.models.cards import CardCharge
from billing.models.checks import UsageWarning
from billing.models.corrections import Correction
from billing.models.debits import DebitRequest, Mandate
from billing.models.dunning import DunningStep, OverdueInvoice
from billing.models.paper import PaperBill, PrintRun
from billing.models.payments import Deposit, DepositRelease, Payment
from billing.receivables import queries as payments
from billing.receivables.deposits import due_for_return
from contracts.lifecycle.applications import _stalled
from contracts.models import Application, Contract, Notice, Price
from contracts.models.prices import MarketDay
from contracts.prices.queries import PriceBook
from contracts.queries import Tariffs
from core import formats
from core.models import AuditEntry, ImportedFile
from core.periods import month_of
from metering.fetching import queries as fetching
from metering.fetching.models import Operator
from metering.models import SupplyPoint
from portal.customer.service.operator import to_tell
from portal.models.service import CustomerStep, Enquiry, MandateRequest
from portal.staff.base.markup import list_url
from portal.staff.base.paging import count_up_to
from portal.staff.collecting.dunning_records import TO_POST
from portal.staff.contracts.notices import UNSENT
from portal.staff.metering.points import WITHOUT_CONTRACT

_RECENT = timedelta(days=30)
_REMEMBERED_SECONDS = 300


class Survey(NamedTuple):
    """A figure that does take a whole table. The browser asks for it once the page has arrived.

    It is remembered for five minutes, or until one of `sources` gains a record.
    """

    name: str
    work_out: Callable[[], int]
    sources: Sequence[type[Model]]

    def figure(self, *, on: date, may_wait: bool) -> int | None:
        newest = [model._base_manager.aggregate(newest=Max("pk"))["newest"] for model in self.sources]
        key = ":".join(map(str, ["survey", self.name, on, *newest]))
        figure: int | None = None
        with contextlib.suppress(RedisError):
            figure = cache.get(key)
        if figure is None and may_wait:
            figure = self.work_out()
            with contextlib.suppress(RedisError):
                cache.set(key, figure, _REMEMBERED_SECONDS)
        return figure


class Queue(NamedTuple):
    model: type[Model]
    """Whoever may see it sees the tile."""
    title: str
    waiting: QuerySet[Any] | Callable[[], int] | Survey
    url: str
    note: str = ""
    is_yen: bool = False

    def figure(self, *, on: date, may_wait: bool) -> int | None:
        if isinstance(self.waiting, Survey):
            return self.waiting.figure(on=on, may_wait=may_wait)
        return count_up_to(self.waiting) if isinstance(self.waiting, QuerySet) else self.waiting()


def daily(today: date) -> Iterator[Queue]:
    """Yields the work queues that are shown even when there is nothing to do."""
    yield Queue(
        Hold, _("Open holds"), open_holds(), list_url(Hold), _("Contracts that are due and have no invoice")
    )
    yield Queue(
        Correction,
        _("Open corrections"),
        Correction.objects.open(),
        list_url(Correction),
        _("Bills whose amount has changed"),
    )
    yield Queue(
        Payment,
        _("Unmatched payments"),
        payments.in_suspense(),
        list_url(Payment, state="suspense"),
        _("Money from an unknown sender"),
    )
    yield Queue(
        Application,
        _("Applications to decide"),
        Application.objects.filter(status="pending"),
        list_url(Application, status__exact="pending"),
        _("To accept or refuse"),
    )
    yield Queue(
        OverdueInvoice,
        _("Terminations to approve"),
        lambda: len(awaiting_approval(on=today)),
        list_url(OverdueInvoice, state="approval"),
        _("Still unpaid after the notice"),
    )
    lacking = Survey(
        "prices", lambda: len(coming_needs(PriceBook(), Tariffs(), on=today)), [Price, MarketDay]
    )
    yield Queue(
        Price,
        _("Missing prices"),
        lacking,
        reverse("admin:contracts_price_outlook"),
        _("For the coming bills"),
    )
    since = timezone.make_aware(datetime.combine(today - _RECENT, time.min))
    refused = {"status__exact": ImportedFile.Status.REFUSED, "imported_at__gte": since}
    yield Queue(
        ImportedFile,
        _("Refused imports"),
        ImportedFile.objects.filter(**refused),
        list_url(ImportedFile, **refused),
        _("In the last 30 days"),
    )
    month = month_of(today)
    invoices = Invoice.objects.in_force().filter(bill_month=month)
    invoiced = Survey("invoiced", lambda: invoices.aggregate(yen=Sum("total", default=0))["yen"], [Invoice])
    title = _("Invoiced for %(month)s") % {"month": formats.staff_month(month)}
    yield Queue(
        Invoice,
        title,
        invoiced,
        list_url(Invoice, month=f"{month:%Y-%m}"),
        _("With tax, without cancelled invoices"),
        is_yen=True,
    )


def occasional(today: date) -> Iterator[Queue]:
    """Yields the work queues that are shown only while something waits in them."""
    enquiries = Enquiry.objects.filter(answered_date=None)
    yield Queue(Enquiry, _("Enquiries to answer"), enquiries, list_url(Enquiry, state="to_answer"))
    stalled = list_url(Application, state="stalled")
    yield Queue(Application, _("Supply that cannot start"), _stalled(on=today), stalled)
    warnings = UsageWarning.objects.filter(dismissed_at__isnull=True)
    yield Queue(UsageWarning, _("Usage to look at"), warnings, list_url(UsageWarning))
    untold = Survey("operator", to_tell().count, [AuditEntry])
    yield Queue(CustomerStep, _("To tell the operator"), untold, list_url(CustomerStep, state="to_tell"))
    yield Queue(PaperBill, _("Bills to post"), paper.to_print(), list_url(PaperBill, state="to_print"))
    yield Queue(PrintRun, _("Print runs to post"), paper.runs_to_post(), list_url(PrintRun, state="to_post"))
    requests = MandateRequest.objects.filter(status=MandateRequest.Status.WAITING)
    yield Queue(
        MandateRequest,
        _("Direct debit applications to confirm"),
        requests,
        list_url(MandateRequest, status__exact="waiting"),
    )
    unsent = Survey("notices", lambda: count_up_to(Notice.objects.filter(UNSENT)), [Notice])
    yield Queue(Notice, _("Unsent notices"), unsent, list_url(Notice, state="unsent"))
    to_post = Notice.objects.filter(paper_notices.TO_POST)
    unposted = Survey("notices-to-post", lambda: count_up_to(to_post), [Notice, AuditEntry])
    yield Queue(Notice, _("Notices to post"), unposted, list_url(Notice, state="to_post"))
    yield Queue(
        DebitRequest,
        _("Debit requests to send"),
        bank.requests_to_send(),
        list_url(DebitRequest, state="to_send"),
    )
    unrequested = Survey("debits-to-request", lambda: count_to_request(on=today), [DebitRequest, AuditEntry])
    yield Queue(DebitRequest, _("Debits to request"), unrequested, list_url(DebitRequest))
    overtaken = Survey("debits-overtaken", bank.overtaken_debits(on=today).count, [AuditEntry, ImportedFile])
    yield Queue(DebitRequest, _("Debits to stop"), overtaken, list_url(DebitRequest, state="awaiting"))
    yield Queue(
        Mandate,
        _("New debit numbers to confirm"),
        bank.renumbered_mandates(),
        list_url(Mandate, state="renumbered"),
    )
    results = Survey(
        "debit-results", bank.requests_without_result(on=today).count, [DebitRequest, ImportedFile]
    )
    yield Queue(DebitRequest, _("Debit results to import"), results, list_url(DebitRequest, state="awaiting"))
    yield Queue(
        DunningStep,
        _("Letters to post"),
        DunningStep.objects.filter(TO_POST),
        list_url(DunningStep, state="to_post"),
    )
    to_file = list_url(RefundTransfer, state="waiting")
    yield Queue(RefundTransfer, _("Refunds to put in a file"), _refund_transfers.waiting(), to_file)
    to_send = list_url(RefundFile, state="to_send")
    yield Queue(RefundFile, _("Refund files to send"), _refund_files.files_to_send(), to_send)
    yield Queue(CardCharge, _("Undecided card charges"), undecided(), list_url(CardCharge, state="unknown"))
    deposits = Survey("deposits", lambda: len(due_for_return(on=today)), [DepositRelease, RecordReversal])
    yield Queue(CardCharge, _("Open card disputes"), _open_disputes(), list_url(CardCharge, state="disputed"))
    yield Queue(Deposit, _("Deposits to return"), deposits, list_url(Deposit, state="due"))
    yield Queue(Operator, _("Failed fetches"), fetching.failing(), list_url(Operator, state="failing"))
    yield Queue(
        Operator,
        _("Expiring certificates"),
        fetching.expiring(now=timezone.now()),
        list_url(Operator, state="expiring"),
    )
    alone = Survey("points", SupplyPoint.objects.filter(WITHOUT_CONTRACT).count, [SupplyPoint, Contract])
    yield Queue(
        SupplyPoint, _("Points without a contract"), alone, list_url(SupplyPoint, state="no_contract")
    )
