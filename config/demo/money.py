"""The demo's days: customers pay, the bank answers, and the schedule's daily operations run."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

from django.db.models import Max

from billing.collecting.debits import debit_requests
from billing.collecting.debits.queries import requests_without_result
from billing.collecting.dunning import letters
from billing.collecting.dunning import operations as dunning
from billing.collecting.dunning import queries as arrears
from billing.collecting.slips.agent_rows import Kind
from billing.collecting.slips.operations import issue_due_slips
from billing.collecting.slips.queries import payable
from billing.models import Account, Invoice
from billing.models.debits import BankSettings, DebitRequest
from billing.models.dunning import DunningStep
from billing.models.payments import Method, Payment
from billing.models.slips import Slip
from billing.receivables.operations import Receipt, record_payments
from billing.receivables.queries import awaiting_confirmation, open_invoices
from config.demo import payment_files, stories
from config.demo.cast import Placed, Story
from core.periods import DAY

_DAYS_LATE = timedelta(days=12)
_NEVER_PAY = (Story.PAUSED, Story.AWAITING_APPROVAL, Story.TERMINATED)


def played_until() -> date:
    """The last day on which an earlier start, its scheduler or staff did something about money."""
    dated: tuple[tuple[Any, str], ...] = (
        (Payment, "recorded_date"),
        (DebitRequest, "created_date"),
        (Slip, "issue_date"),
        (DunningStep, "step_date"),
    )
    days: list[date] = [model.objects.aggregate(last=Max(f, default=date.min))["last"] for model, f in dated]
    return max(days)


class Money:
    """It looks ahead to the days on which something happens, because running every day is slow."""

    def __init__(self, sites: list[Placed], today: date) -> None:
        self._today, self._set_up = today, sites[0].set_up
        self._stories = {
            placed.site.person.number: placed.site.story for placed in sites if placed.site.story
        }
        self._cast = {placed.site.person.number for placed in sites}
        self._pay_days: set[date] = set()
        self._debit_days: set[date] = set()
        self._dunning_days: set[date] = set()
        self._bank: BankSettings | None = None

    def play(self, on: date, *, has_bills: bool, is_eventful: bool) -> None:
        """On an eventful day anything may have changed, so nothing is skipped."""
        if has_bills or is_eventful:
            self._look_ahead(on)
        self._request_debits(on)
        is_pay_day = is_eventful or on in self._pay_days
        is_dunning_day = is_eventful or on in self._dunning_days
        if is_pay_day:
            self._answer_requests(on)
            self._pay(on)
        if has_bills or is_pay_day:
            issue_due_slips(on=on)
        if is_dunning_day:
            self._dun(on)
        if is_pay_day or is_dunning_day:
            steps = (case.next_step(on + DAY) for case in arrears.cases(on=on + DAY).values())
            self._dunning_days = {step.day for step in steps if step}

    def _request_debits(self, on: date) -> None:
        debit_date = debit_requests.next_debit_date(self._bank, on=on) if self._bank else date.min
        if reached := {day for day in self._debit_days if day <= debit_date}:
            self._debit_days -= reached
            if request := debit_requests.make_due_request(on=on):
                debit_requests.download_request(request, on=on)
                self._pay_days.add(request.debit_date)

    def _open(self) -> Any:
        invoices = open_invoices(Invoice.objects.filter(customer__number__in=self._cast))
        return invoices.select_related("customer").defer("inputs", "seller", "buyer")

    def _look_ahead(self, on: date) -> None:
        self._bank = BankSettings.objects.first()
        for invoice in self._open():
            self._pay_days |= {invoice.due_date, self._pay_day(invoice) or invoice.due_date}
            if invoice.payment_method == Method.DIRECT_DEBIT:
                self._debit_days.add(invoice.due_date)

    def _pay_day(self, invoice: Any) -> date | None:
        """None if they leave it unpaid."""
        due: date = invoice.due_date
        story, days_ago = self._stories.get(invoice.customer.number), (self._set_up - due).days
        if story in _NEVER_PAY or (story is Story.WRITTEN_OFF and days_ago < 70):
            return None
        if story is Story.DEPOSIT_USED:
            steps = DunningStep.objects.filter(invoice__customer=invoice.customer_id)
            return due if steps.filter(kind=DunningStep.Kind.DEPOSIT_USE).exists() else None
        return due + _DAYS_LATE if story is Story.LATE and days_ago < 120 else due

    def _answer_requests(self, on: date) -> None:
        for request in requests_without_result(on=on + DAY).order_by("debit_date"):
            is_latest = 0 <= (self._set_up - request.debit_date).days < 30
            failing = [n for n, story in self._stories.items() if story is Story.FAILED_DEBIT and is_latest]
            content = debit_requests.download_request(request, on=on)
            payment_files.answer_request(content, failing=failing, on=on)

    def _pay(self, on: date) -> None:
        due = defaultdict(list)
        for invoice in self._open():
            if (self._pay_day(invoice) or date.max) <= on:
                due[invoice.payment_method].append(invoice)
        if by_transfer := due[Method.BANK_TRANSFER]:
            payment_files.transfer([(each.customer, each.outstanding) for each in by_transfer], on=on)
        if at_store := due[Method.CONVENIENCE_STORE]:
            reported = dict(awaiting_confirmation().values_list("invoice", "paid_date"))
            slips = Slip.objects.filter(invoice__in=at_store)
            found = [*payable(slips, on=on), *slips.filter(invoice__in=reported, reissue_count=0)]
            if paid := [(slip, reported.get(slip.invoice_id, on)) for slip in found]:
                payment_files.pay_at_store(paid, Kind.CONFIRMED, on=on)
        if by_card := due[Method.CARD]:
            record_payments([_card_receipt(invoice, on) for invoice in by_card], on=on)

    def _dun(self, on: date) -> None:
        dunning.advance(on=on)
        # The scheduler mails today's.
        for step in arrears.undelivered() if on < self._today else ():
            letters.mark_posted(step, on=on, by=stories.staff())


def _card_receipt(invoice: Any, on: date) -> Receipt:
    """The demo has no gateway to charge."""
    return Receipt(
        source=f"demo-card:{invoice.number}:{on}:{invoice.outstanding}",
        method=Method.CARD,
        account=Account.CARD,
        amount=invoice.outstanding,
        paid_date=on,
        customer_id=invoice.customer_id,
        invoice=invoice,
    )
