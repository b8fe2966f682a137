"""Checks on payments, their settlement, late interest and deposits."""

from collections import defaultdict
from collections.abc import Iterator

from django.db.models import Case, Exists, F, OuterRef, Q, When
from django.db.models.functions import Coalesce
from django.db.models.lookups import Exact

from billing.accounting.books.marks import START, Mark
from billing.models import Account, Invoice, LedgerEntry
from billing.models.owed import OpenInvoice
from billing.models.payments import _DRAWN_METHODS, AccountLock, Allocation, Deposit, Method, Payment, Refund
from billing.receivables import _waivers, deposits, interest, queries
from billing.receivables.ledger import invoice_postings, payment_postings
from billing.receivables.ledger.queries import customer_balance, sum_of
from contracts.models import Customer, OneOffCharge
from core import db
from core.messages import Message, msg

_BATCH_SIZE = 2000

KNOWN_EVENTS = [
    invoice_postings.INVOICE,
    invoice_postings.CANCELLATION,
    *(event.name for event in payment_postings.EVENTS),
]


def check_events(since: Mark = START) -> Iterator[Message]:
    entries = since.rows(LedgerEntry)
    causeless = [entries.exclude(event__in=KNOWN_EVENTS)]
    for event in payment_postings.EVENTS:
        causes = event.model._default_manager.filter(pk=OuterRef("cause_id"))
        causeless.append(entries.filter(~Exists(causes), event=event.name))
    first, *others = (each.values_list("pk", flat=True) for each in causeless)
    for pk in first.union(*others, all=True):
        yield msg("Ledger entry {id} has no cause on record.", id=pk)


def check_postings(since: Mark = START) -> Iterator[Message]:
    for event in payment_postings.EVENTS:
        records = event.model._default_manager.prefetch_related(*event.related)
        if since is not START:
            posted_since = since.rows(LedgerEntry).filter(event=event.name).values("cause_id")
            records = records.filter(since.new(event.model) | Q(pk__in=posted_since))
        for batch in db.in_batches(records.iterator(chunk_size=_BATCH_SIZE), _BATCH_SIZE):
            entries = LedgerEntry.objects.filter(event=event.name, cause_id__in=[each.pk for each in batch])
            posted = defaultdict(list)
            for cause_id, *entry in entries.order_by("pk").values_list(
                "cause_id", *payment_postings.Posting._fields
            ):
                posted[cause_id].append(tuple(entry))
            for record in batch:
                if posted[record.pk] != event.postings(record):
                    yield msg("The entries of {event} {id} do not match it.", event=event.name, id=record.pk)


def check_balances() -> Iterator[Message]:
    theirs = Q(customer=OuterRef("pk"))
    invoices = Invoice.objects.filter(theirs)
    customers = Customer.objects.annotate(
        booked=customer_balance(),
        unpaid=sum_of(queries.with_outstanding(invoices), "outstanding")
        + sum_of(queries.uncovered_refunds(Refund.objects.filter(theirs)), "outstanding"),
        credit=sum_of(queries.unspent_payments(Payment.objects.filter(theirs)), "free")
        + sum_of(queries.unspent_credit_invoices(invoices), "free"),
        booked_deposit=-customer_balance(Account.DEPOSITS),
        deposit=sum_of(deposits.with_held(Deposit.objects.filter(contract__customer=OuterRef("pk"))), "held"),
    )
    figures = customers.values_list("number", "booked", "unpaid", "credit", "booked_deposit", "deposit")
    for number, booked, unpaid, credit, booked_deposit, deposit in figures.iterator():
        if booked != unpaid - credit:
            yield msg(
                "Customer {number} owes {booked} yen in the ledger, but {owed} by invoices and credit.",
                number=number,
                booked=booked,
                owed=unpaid - credit,
            )
        if unpaid > 0 and credit > 0:
            yield msg("Customer {number} has credit that was not applied to what they owe.", number=number)
        if booked_deposit != deposit or deposit < 0:
            yield msg("The deposits of customer {number} differ from the ledger.", number=number)


def check_what_is_owed() -> Iterator[Message]:
    """Checks the open invoices and stored balances against the sums that they stand for.

    The triggers of `billing.models.owed` maintain them.
    """
    listed = OpenInvoice.objects.filter(invoice=OuterRef("pk"))
    due = listed.filter(due_date=OuterRef("due_date"))
    is_wrong = Case(
        When(outstanding__lte=0, then=Exists(listed)),
        When(paid__gt=0, then=~Exists(due.filter(is_part_paid=True))),
        default=~Exists(due.filter(is_part_paid=False)),
    )
    invoices = queries.with_outstanding(Invoice.objects.all())
    for number in invoices.filter(is_wrong).values_list("number", flat=True):
        yield msg("The list of open invoices is wrong about invoice {number}.", number=number)
    balance = sum_of(AccountLock.objects.filter(pk=OuterRef("pk")), "balance")
    customers = Customer.objects.alias(kept=balance).exclude(kept=customer_balance())
    for number in customers.values_list("number", flat=True):
        yield msg("The stored balance of customer {number} differs from the ledger.", number=number)


def check_allocations() -> Iterator[Message]:
    overpaid = Q(outstanding__lt=0) | Q(written_off__lt=0)
    for invoice in queries.with_outstanding(Invoice.objects.all()).filter(overpaid):
        yield msg("More than its total was applied to invoice {number}.", number=invoice.number)
    spent = sum_of(Allocation.objects.filter(payment=OuterRef("pk")))
    payments = queries.with_unassigned(Payment.objects.alias(spent=spent))
    for payment in payments.filter(Q(spent__gt=F("amount")) | Q(unassigned__lt=0)):
        yield msg("More than its amount was applied from payment {id}.", id=payment.pk)
    yield from _check_links()
    yield from _check_gas_comes_first()


def _check_links() -> Iterator[Message]:
    """Checks that allocations, payments and bank fees link to valid records of the same customer.

    The sums can all agree while one customer's money pays another's debt, or money that is gone pays.
    """
    links = ("payment", "credit_invoice", "invoice", "refund")
    foreign, unlike = Q(), ~Q(amount=-F("undoes__amount")) | ~Q(kind=F("undoes__kind"))
    for link in links:
        foreign |= Q(**{f"{link}__isnull": False}) & ~Q(customer=Coalesce(f"{link}__customer", 0))
        unlike |= ~Q(Exact(Coalesce(link, 0), Coalesce(f"undoes__{link}", 0)))
    for pk in Allocation.objects.filter(foreign).values_list("pk", flat=True):
        yield msg("Allocation {id} sets one customer's money against another's debt.", id=pk)
    for pk in Allocation.objects.filter(unlike, undoes__isnull=False).values_list("pk", flat=True):
        yield msg("Allocation {id} is not the opposite of the one that it undoes.", id=pk)
    baseless = (
        Q(payment__reversal__isnull=False)
        | Q(refund__reversal__isnull=False)
        | Q(invoice__cancellation__isnull=False)
        | Q(credit_invoice__cancellation__isnull=False)
    )
    for pk in queries.standing_allocations().filter(baseless).values_list("pk", flat=True):
        yield msg("Allocation {id} rests on a reversed payment or a cancelled invoice.", id=pk)
    misdirected = Payment.objects.filter(~Q(invoice__customer=F("customer")), invoice__isnull=False)
    for pk, number in misdirected.values_list("pk", "invoice__number"):
        yield msg("Payment {id} was sent for invoice {number}, but is another's.", id=pk, number=number)
    fees = Payment.objects.filter(method=Method.BANK_FEE, reversal__isnull=True)
    is_founded = Q(fee_for__customer=F("customer"), fee_for__reversal__isnull=True)
    for pk in fees.exclude(pk__in=fees.filter(is_founded)).values_list("pk", flat=True):
        yield msg("Payment {id} is a bank fee, but of no transfer of that customer's.", id=pk)


def _check_gas_comes_first() -> Iterator[Message]:
    with_gas = Invoice.objects.filter(
        Q(gas__gt=0) | Q(pk__in=Allocation.objects.exclude(gas=0).values("invoice"))
    )
    invoices = queries.with_gas_left(queries.with_outstanding(with_gas.in_force()))
    for invoice in invoices.defer("inputs", "seller", "buyer").iterator(chunk_size=_BATCH_SIZE):
        unpaid = invoice.gas_outstanding + invoice.gas_written_off
        if unpaid != max(0, invoice.gas_to_collect - invoice.paid):
            yield msg("The gas on invoice {number} was not settled first.", number=invoice.number)


def check_interest() -> Iterator[Message]:
    charges = OneOffCharge.objects.filter(kind=OneOffCharge.Kind.LATE_INTEREST)
    # Late payments with no interest are checked too, unless a waiver means that none was due.
    is_late = Q(
        kind=Allocation.Kind.PAID,
        undoes__isnull=True,
        payment__paid_date__gt=F("invoice__due_date"),
        invoice__interest_waiver__isnull=True,
    )
    late = Allocation.objects.filter(Q(interest__gt=0) | is_late).select_related("payment", "undone_by")
    late = late.annotate(is_waived=_waivers.is_waived("invoice"))
    late = late.defer("invoice__inputs", "invoice__seller", "invoice__buyer")
    late = late.prefetch_related("invoice__terms_version")
    for batch in db.in_batches(late.iterator(chunk_size=_BATCH_SIZE), _BATCH_SIZE):
        references = {a: (interest.charge_reference(a.pk), interest.take_back_reference(a.pk)) for a in batch}
        found = charges.filter(reference__in=[name for pair in references.values() for name in pair])
        amounts = dict(found.values_list("reference", "amount"))
        for allocation, pair in references.items():
            invoice, payment = allocation.invoice, allocation.payment
            assert invoice
            assert payment
            due = interest.interest_on(invoice, payment, part=allocation.amount - allocation.gas)
            if allocation.is_excused and (
                payment.is_retailers_delay or invoice.payment_method in _DRAWN_METHODS
            ):
                due = 0
            is_void = hasattr(allocation, "undone_by") or allocation.is_waived
            charged = [allocation.interest, *(amounts.get(name, 0) for name in pair)]
            if charged != [due, due, -due if is_void else 0]:
                yield msg("The late interest on invoice {number} is not what is due.", number=invoice.number)
