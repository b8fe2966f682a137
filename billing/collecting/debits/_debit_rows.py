"""Brings a request's debits and its file into line with what is owed. The caller holds the requests' lock."""

from collections import defaultdict
from collections.abc import Collection as Ids
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import OuterRef, Subquery
from django.views.decorators.debug import sensitive_variables

from billing.collecting.debits import _debit_ids, queries
from billing.collecting.debits._coming_debits import waiting_for
from billing.collecting.debits.debit_files import RequestRow, write_request
from billing.models.collections import Collection
from billing.models.debits import BankSettings, Debit, DebitRequest, Mandate
from billing.models.payments import Method
from billing.receivables._channels import debit_days
from billing.receivables.locks import lock_customers
from core.encryption import decrypt, encrypt

_BATCH_SIZE = 500


def fill(request: DebitRequest, bank: BankSettings, *, on: date) -> None:
    """Brings a request's debits and its file into line with what is owed, and saves it.

    A new request that would be empty is not saved. A stored one that is left empty is withdrawn.
    """
    stored = _stored_debits(request)
    customer_ids = {debit.collection.invoice.customer_id for debit in stored}
    customer_ids |= {invoice.customer_id for some in _joining(request, bank, on=on) for invoice in some}
    lock_customers(customer_ids)
    owed = queries.still_to_debit(request) if stored else {}
    _drop([debit for debit in stored if debit.collection.invoice_id not in owed], on=on)
    kept = [debit for debit in stored if debit.collection.invoice_id in owed]
    first, second = _joining(request, bank, on=on, among=customer_ids)
    if not (kept or first or second):
        if request.pk:
            request.count, request.total, request.withdrawn_date = 0, 0, on
            request.save(update_fields=["count", "total", "withdrawn_date"])
        return
    mandates = _Mandates(customer_ids, before=request.debit_date)
    mandates.tell_apart([*(debit.collection.invoice for debit in kept), *first, *second])
    _amend(kept, owed, mandates)
    new = [_new_debit(request, each, mandates, is_excused=mandates.excuses(each, bank)) for each in first]
    new += [_new_debit(request, each, mandates, is_second_attempt=True) for each in second]
    # A result tells equal rows apart by their order, so the file keeps the order of the debits' ids.
    _write(request, bank, [mandates.row(debit) for debit in (*kept, *new)])
    Collection.objects.bulk_create(debit.collection for debit in new)
    Debit.objects.bulk_create(new)


def _stored_debits(request: DebitRequest) -> list[Debit]:
    if not request.pk:
        return []
    debits = request.debits.filter(dropped_date=None).select_related("collection__invoice")
    unread = (f"collection__invoice__{name}" for name in ("inputs", "seller", "buyer"))
    return list(debits.defer(*unread).order_by("pk"))


def _joining(
    request: DebitRequest, bank: BankSettings, *, on: date, among: Ids[int] | None = None
) -> tuple[list[Any], list[Any]]:
    first, second = waiting_for(bank, request.debit_date, on=on, among=among)
    # Where the bank debits on any business day, a first attempt that comes later goes in a later request.
    return first if bank.debit_days or not request.pk else [], second


class _Mandates:
    """Some customers' mandates, past and present, for the request of one debit day."""

    def __init__(self, customer_ids: Ids[int], *, before: date) -> None:
        self._debit_date = before
        sent = Debit.objects.filter(
            mandate=OuterRef("pk"),
            customer_code=OuterRef("debit_id"),
            dropped_date=None,
            request__withdrawn_date=None,
            request__debit_date__lt=before,
        )
        first_sent = Subquery(sent.order_by("pk").values("request__debit_date")[:1])
        self._by_customer: dict[int, list[Any]] = defaultdict(list)
        self._present: dict[tuple[int, int | None], Any] = {}
        for mandate in Mandate.objects.filter(customer__in=customer_ids).annotate(first_sent=first_sent):
            self._by_customer[mandate.customer_id].append(mandate)
            if not mandate.end_date:
                self._present[mandate.customer_id, mandate.contract_id] = mandate
        self._known = {
            each.pk: each.debit_id
            for own in self._by_customer.values()
            for each in own
            if each.first_sent or each.was_debited_before
        }

    def of(self, invoice: Any) -> Any:
        own = self._present.get((invoice.customer_id, invoice.contract_id))
        return own or self._present[invoice.customer_id, None]

    def tell_apart(self, invoices: Sequence[Any]) -> None:
        """Renumbers the invoices' mandates that share a number.

        The one that the bank has known longest keeps it.
        """
        used = {self.of(invoice) for invoice in invoices}
        _debit_ids.tell_apart(sorted(used, key=lambda each: (each.first_sent or date.max, each.pk)))

    def row(self, debit: Debit) -> RequestRow:
        mandate, code = debit.mandate, debit.customer_code
        if self._known.get(mandate.pk) == code:
            novelty = "0"
        elif any(self._known.get(each.pk) == code for each in self._by_customer[mandate.customer_id]):
            novelty = "2"
        else:
            novelty = "1"
        return RequestRow(mandate, debit.collection.amount, novelty, code)

    def excuses(self, invoice: Any, bank: BankSettings) -> bool:
        """Returns whether a first attempt is late by the retailer's choice, not for want of an account."""
        if self._debit_date <= invoice.due_date:
            return False
        planned = debit_days.planned_date(bank, due_date=invoice.due_date, issue_date=invoice.issue_date)
        needed = max(invoice.due_date, invoice.issue_date, debit_days.request_date(bank, planned))
        return self._debit_date <= planned or any(
            each.start_date <= needed < (each.end_date or date.max)
            for each in self._by_customer[invoice.customer_id]
            if each.contract_id in (None, invoice.contract_id)
        )


def _drop(debits: Sequence[Debit], *, on: date) -> None:
    if debits:
        Debit.objects.filter(pk__in=[debit.pk for debit in debits]).update(dropped_date=on)
        Collection.objects.filter(pk__in=[debit.collection_id for debit in debits]).update(
            outcome=Collection.Outcome.WITHDRAWN, outcome_date=on
        )


def _amend(debits: Sequence[Debit], owed: dict[int, int], mandates: _Mandates) -> None:
    """Updates each debit to today's amount, account and customer number."""
    resized, readdressed = [], []
    for debit in debits:
        collection, mandate = debit.collection, mandates.of(debit.collection.invoice)
        if collection.amount != owed[collection.invoice_id]:
            collection.amount = owed[collection.invoice_id]
            resized.append(collection)
        if (debit.mandate_id, debit.customer_code) != (mandate.pk, mandate.debit_id):
            readdressed.append(debit)
        debit.mandate, debit.customer_code = mandate, mandate.debit_id
    Collection.objects.bulk_update(resized, ["amount"], _BATCH_SIZE)
    Debit.objects.bulk_update(readdressed, ["mandate", "customer_code"], _BATCH_SIZE)


def _new_debit(
    request: DebitRequest,
    invoice: Any,
    mandates: _Mandates,
    *,
    is_excused: bool = False,
    is_second_attempt: bool = False,
) -> Debit:
    mandate = mandates.of(invoice)
    return Debit(
        request=request,
        collection=Collection(
            invoice_id=invoice.pk,
            method=Method.DIRECT_DEBIT,
            amount=invoice.outstanding,
            attempt_date=request.debit_date,
        ),
        mandate=mandate,
        customer_code=mandate.debit_id,
        is_retailers_delay=is_excused,
        is_second_attempt=is_second_attempt,
    )


@sensitive_variables()
def _write(request: DebitRequest, bank: BankSettings, rows: Sequence[RequestRow]) -> None:
    content = write_request(bank, request.debit_date, rows)
    if not request.pk or content != decrypt(request.encrypted_content):
        request.consignor_code, request.encrypted_content = bank.consignor_code, encrypt(content)
        request.count, request.total = len(rows), sum(row.amount for row in rows)
        request.save()
