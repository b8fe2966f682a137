"""Checks on the invoices and their ledger entries."""

from collections import defaultdict
from collections.abc import Iterator

from django.db.models import Exists, F, Func, OuterRef, Q, TextField, Window
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce, Lag, Lower

from billing.accounting.books import corrections, rating_again
from billing.accounting.books.marks import START, Mark
from billing.models import BilledDays, Invoice, LedgerEntry
from billing.models.billing_together import StatementEntry
from billing.receivables.ledger import invoice_postings
from contracts.models import Contract, Customer, Notice
from core import db
from core.messages import Message, msg

_BATCH_SIZE = 2000
_ANNOUNCEMENTS = ("bill_ready", "bill_reissued")
_ANNOUNCED = ("bill_month", "start_date", "end_date", "due_date", "kwh", "total")


def check_billed_days() -> Iterator[Message]:
    yield from corrections.check_cancellations()
    billing_days = Invoice.objects.in_force().with_days()
    for invoice in billing_days.filter(billed_days__isnull=True):
        yield _about(invoice, msg("Its days are not recorded as billed."))
    differing = BilledDays.objects.exclude(
        contract=F("invoice__contract"), days=db.Days("invoice__start_date", "invoice__end_date")
    )
    for days in differing.select_related("invoice"):
        yield _about(days.invoice, msg("Its days differ from those recorded as billed."))

    previous = Window(Lag("end_date"), partition_by="contract", order_by=["start_date", "pk"])
    reached = Coalesce(previous, "contract__takeover_date", "contract__start_date")
    in_order = billing_days.annotate(reached=reached).exclude(start_date=F("reached"))
    for number, start, day in in_order.values_list("number", "start_date", "reached"):
        cause = msg("It starts on {start}, but billing had reached {date}.", start=start, date=day)
        yield _about(number, cause)
    last = billing_days.filter(contract=OuterRef("pk")).order_by("-start_date").values("end_date")[:1]
    contracts = Contract.objects.annotate(reached=Coalesce(last, "takeover_date", "start_date"))
    for contract in contracts.exclude(reached=Coalesce("invoiced_until", "takeover_date", "start_date")):
        yield msg(
            "{point} is marked as invoiced until {marked}, but its invoices end on {date}.",
            point=contract.supply_point,
            marked=contract.unbilled_from,
            date=contract.reached,
        )


def check_ledger(since: Mark = START) -> Iterator[Message]:
    own = LedgerEntry.objects.filter(event__in=[invoice_postings.INVOICE, invoice_postings.CANCELLATION])
    invoices = Invoice.objects.order_by("pk")
    if since is not START:
        replaced = since.rows(Invoice).values("replaces")
        posted_to = own.filter(since.new(LedgerEntry)).values("invoice")
        invoices = invoices.filter(since.new(Invoice) | Q(pk__in=replaced) | Q(pk__in=posted_to))
    columns = ("pk", "number", "customer", "issue_date", "cancellation__cancelled_date")
    rows = invoices.values_list(*columns, *invoice_postings.POSTED_SUMS).iterator(chunk_size=_BATCH_SIZE)
    for batch in db.in_batches(rows, _BATCH_SIZE):
        found = defaultdict(list)
        entries = own.filter(invoice__in=[row[0] for row in batch])
        for pk, *entry in entries.values_list(
            "invoice", "event", "entry_date", "debit", "credit", "amount", Coalesce("customer", 0)
        ):
            found[pk].append(tuple(entry))
        for pk, number, customer, issued, cancelled, *sums in batch:
            expected = []
            for debit, credit, yen in invoice_postings.for_invoice(
                **dict(zip(invoice_postings.POSTED_SUMS, sums, strict=True))
            ):
                expected.append((invoice_postings.INVOICE, issued, debit, credit, yen, customer))
                if cancelled:
                    expected.append((invoice_postings.CANCELLATION, cancelled, credit, debit, yen, customer))
            if sorted(found[pk]) != sorted(expected):
                yield _about(number, msg("Its ledger entries do not match its total, levy and tax."))
    for entry in own.filter(since.new(LedgerEntry), invoice__isnull=True):
        yield msg("Ledger entry {id} has no cause on record.", id=entry.pk)


def check_rating(since: Mark = START) -> Iterator[Message]:
    for invoice, cause in rating_again.differences(since.rows(Invoice)):
        yield _about(invoice, cause)
    yield from corrections.check_charges()
    yield from corrections.check_corrections(since)
    yield from _check_statements()


def check_notices(since: Mark = START) -> Iterator[Message]:
    """Checks that each invoice has a notice with the same figures, and each such notice an invoice.

    The outbox is a second record, which outlives an invoice that is rewritten or removed whole.
    """
    notices = Notice.objects.filter(kind__in=_ANNOUNCEMENTS)
    same = notices.alias(**{f"told_{name}": KT(f"context__{name}") for name in _ANNOUNCED}).filter(
        reference=OuterRef("number"),
        customer=OuterRef("customer"),
        **{f"told_{name}": _as_text(name) for name in _ANNOUNCED},
    )
    for number in since.rows(Invoice).filter(~Exists(same)).values_list("number", flat=True):
        yield _about(number, msg("It has no notice, or its notice gives other figures."))
    lost = notices.filter(since.new(Notice), ~Exists(Invoice.objects.filter(number=OuterRef("reference"))))
    for number in lost.values_list("reference", flat=True):
        yield _about(number, msg("It has a notice, but is not stored."))


def _as_text(name: str) -> Func:
    """Returns an expression for an invoice's column as JSON writes it, whatever the server's date style."""
    return Func(OuterRef(name), template="(to_jsonb(%(expressions)s) #>> '{}')", output_field=TextField())


def _check_statements() -> Iterator[Message]:
    same = {name: F(f"invoice__{name}") for name in ("customer", "bill_month", "issue_date")}
    entries = StatementEntry.objects.select_related("invoice")
    for entry in entries.exclude(**{f"statement__{name}": value for name, value in same.items()}):
        yield _about(entry.invoice, msg("Its statement is for another customer, month or day."))
    sharing = Invoice.objects.filter(inputs__payment__has_key="latest_due_on", replaces=None)
    differs = sharing.filter(statement_entry__statement=OuterRef("statement_entry__statement")).exclude(
        nominal_due_date=OuterRef("nominal_due_date")
    )
    for invoice in sharing.filter(Q(statement_entry=None) | Exists(differs)):
        yield _about(invoice, msg("It does not share its due date with the other sites of a statement."))


def check_ownership() -> Iterator[Message]:
    for invoice in Invoice.objects.exclude(customer=F("contract__customer")):
        yield _about(invoice, msg("It is addressed to another customer than its contract's."))
    misnamed = Invoice.objects.alias(point=KT("buyer__supply_point"))
    for invoice in misnamed.exclude(point=F("contract__supply_point__number")):
        yield _about(invoice, msg("It names another supply point than its contract's."))
    for customer in Customer.objects.filter(user__isnull=False).exclude(user__email=Lower("email")):
        yield msg("Customer {number} is linked to a sign-in with another email.", number=customer.number)


def _about(invoice: Invoice | str, cause: Message) -> Message:
    return msg("Invoice {number}: {cause}", number=invoice, cause=cause)
