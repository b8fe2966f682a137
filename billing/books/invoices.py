"""Checks on the invoices and their ledger entries."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence

from django.db.models import Exists, F, OuterRef, Prefetch, Q
from django.db.models.functions import Lower

from billing import rating
from billing.books import corrections
from billing.invoices import charges, record
from billing.ledger import postings
from billing.models import BilledDays, Invoice, LedgerEntry
from billing.models.combined import StatementEntry
from billing.runs.companions import NO_PRICES
from billing.runs.events import with_outages
from billing.runs.prices import RecordedPrices
from billing.runs.usage import usage_of
from contracts.models import Contract, Customer, OneOffCharge, PlanVersion, TermsVersion
from contracts.supply.queries import SupplyRecords
from core import db
from core.messages import Message, Refusal, msg
from metering.models import Reading

_BATCH_SIZE = 500


def check_billed_days() -> Iterator[Message]:
    yield from corrections.check_cancellations()
    billing_days = Invoice.objects.in_force().with_days()
    for invoice in billing_days.filter(billed_days__isnull=True):
        yield _about(invoice, msg("Its days are not recorded as billed."))
    matching = BilledDays.objects.filter(
        contract=F("invoice__contract"), days=db.Days("invoice__start_date", "invoice__end_date")
    )
    for invoice in Invoice.objects.filter(billed_days__isnull=False).exclude(pk__in=matching.values("pk")):
        yield _about(invoice, msg("Its days differ from those recorded as billed."))

    in_order = billing_days.order_by("start_date").only("number", "contract", "start_date", "end_date")
    contracts = Contract.objects.select_related("supply_point").prefetch_related(
        Prefetch("invoices", in_order)
    )
    for contract in contracts.iterator(chunk_size=_BATCH_SIZE):
        expected = contract.billing_start_date
        for invoice in contract.invoices.all():
            if invoice.start_date != expected:
                yield _about(
                    invoice,
                    msg(
                        "It starts on {start}, but billing had reached {date}.",
                        start=invoice.start_date,
                        date=expected,
                    ),
                )
            expected = invoice.end_date
        if contract.unbilled_from != expected:
            yield msg(
                "{point} is marked as invoiced until {marked}, but its invoices end on {date}.",
                point=contract.supply_point,
                marked=contract.unbilled_from,
                date=expected,
            )


def check_ledger() -> Iterator[Message]:
    own = LedgerEntry.objects.filter(event__in=[postings.INVOICE, postings.CANCELLATION])
    invoices = (
        Invoice.objects.defer("inputs", "seller", "buyer")
        .select_related("cancellation")
        .prefetch_related(Prefetch("ledger_entries", own))
    )
    for invoice in invoices.iterator(chunk_size=_BATCH_SIZE):
        expected = [(postings.INVOICE, invoice.issue_date, *each) for each in postings.for_issued(invoice)]
        if invoice.is_cancelled:
            day = invoice.cancellation.cancelled_date
            expected += [(postings.CANCELLATION, day, *each) for each in postings.for_cancellation(invoice)]
        entries = invoice.ledger_entries.all()
        found = [(e.event, e.entry_date, e.debit, e.credit, e.amount) for e in entries]
        if sorted(found) != sorted(expected) or any(e.customer_id != invoice.customer_id for e in entries):
            yield _about(invoice, msg("Its ledger entries do not match its total, levy and tax."))
    for entry in own.filter(invoice__isnull=True):
        yield msg("Ledger entry {id} has no cause on record.", id=entry.pk)


def check_rating() -> Iterator[Message]:
    plans, terms, prices = (
        PlanVersion.objects.in_bulk(),
        TermsVersion.objects.in_bulk(),
        RecordedPrices(),
    )
    invoices = (
        Invoice.objects.select_related("contract").prefetch_related("lines").iterator(chunk_size=_BATCH_SIZE)
    )
    for batch in db.in_batches(invoices, _BATCH_SIZE):
        readings = Reading.objects.in_bulk([pk for invoice in batch for pk in invoice.reading_ids])
        records = SupplyRecords([invoice.contract_id for invoice in batch])
        on_lines = OneOffCharge.objects.filter(lines__invoice__in=batch)
        one_offs = {charge.record.pk: charge for charge in charges.load(on_lines)}
        for invoice in batch:
            try:
                own = [one_offs[line.charge_id] for line in invoice.lines.all() if line.charge_id]
                bill = None
                if invoice.has_days:
                    bill = _rate_again(
                        invoice, terms[invoice.terms_version_id], plans, readings, prices, records
                    )
                _compare(invoice, bill, own)
            except Refusal as refusal:
                yield _about(invoice, refusal.message)
            except (KeyError, IndexError, TypeError, ValueError):
                yield _about(invoice, msg("A record that it was computed from is missing or unreadable."))
    yield from corrections.check_charges()
    yield from corrections.check_corrections()
    yield from _check_statements()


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


def _rate_again(
    invoice: Invoice,
    terms: TermsVersion,
    plans: Mapping[int, PlanVersion],
    readings: Mapping[int, Reading],
    prices: RecordedPrices,
    records: SupplyRecords,
) -> rating.Bill:
    used = [readings[pk] for pk in invoice.reading_ids]
    usage, half_hours = usage_of(used, invoice.days)
    inputs = record.restored_inputs(invoice, terms=terms.rules, plan_versions=plans, half_hours=half_hours)
    usage = with_outages(usage, invoice.days, invoice.contract, records)
    if usage != inputs.usage or any(r.supply_point_id != invoice.contract.supply_point_id for r in used):
        raise Refusal(msg("Its usage differs from its readings."))
    lookup = prices.lookup_for(invoice)
    priced = [part for each in inputs.companions for part in each.parts if part.prices != NO_PRICES]
    if any(lookup.prices_for(part.plan, part.contract) != part.prices for part in (*inputs.parts, *priced)):
        raise Refusal(msg("Its prices differ from the price records that it names."))

    if invoice.is_estimated != any(reading.is_estimate for reading in used):
        raise Refusal(msg("Its usage differs from its readings."))
    return rating.rate(dataclasses.replace(inputs, spot=lookup.spot_for(inputs.parts, invoice.days)))


def _compare(invoice: Invoice, bill: rating.Bill | None, one_offs: Sequence[charges.Charge]) -> None:
    columns, lines = charges.sums(bill, one_offs)._asdict(), list(map(charges.line_columns, one_offs))
    if bill:
        days = invoice.inputs["days_to_pay"]
        due = rating.allow_time_to_pay(bill.due, issue_date=invoice.issue_date, days=days)
        columns |= record.bill_columns(bill) | record.due_columns(due)
        lines = [*map(record.line_columns, bill.lines), *lines]
    for name, value in columns.items():
        if getattr(invoice, name) != value:
            raise Refusal(
                msg(
                    "Its {field} is {stored}, but rating gives {rated}.",
                    field=name,
                    stored=getattr(invoice, name),
                    rated=value,
                )
            )
    # Wording may improve between releases; the figures may not change.
    figures = ("kind", "quantity", "unit_price", "amount", "is_taxable")
    pairs = itertools.zip_longest(invoice.lines.all(), lines)
    for position, (stored, rated) in enumerate(pairs, start=1):
        if stored is None or rated is None or any(getattr(stored, name) != rated[name] for name in figures):
            raise Refusal(msg("Its line {position} differs from what rating gives.", position=position))


def check_ownership() -> Iterator[Message]:
    for invoice in Invoice.objects.exclude(customer=F("contract__customer")):
        yield _about(invoice, msg("It is addressed to another customer than its contract's."))
    for customer in Customer.objects.filter(user__isnull=False).exclude(user__email=Lower("email")):
        yield msg("Customer {number} is linked to a sign-in with another email.", number=customer.number)


def _about(invoice: Invoice, cause: Message) -> Message:
    return msg("Invoice {number}: {cause}", number=invoice.number, cause=cause)
