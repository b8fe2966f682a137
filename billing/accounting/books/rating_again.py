"""Rates stored invoices again from what they name, a batch at a time."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from billing import rating
from billing.invoicing._stored_inputs import Rebuilt, StoredInputs
from billing.invoicing.drafting.companions import NO_PRICES
from billing.invoicing.drafting.events import with_outages
from billing.invoicing.drafting.prices import PriceLookup
from billing.invoicing.invoices import _originals, charges, record
from billing.models import Invoice, InvoiceLine
from contracts.models import Agreement, OneOffCharge, PlanVersion
from contracts.queries import in_force_on
from contracts.supply.queries import SupplyRecords
from core import db
from core.messages import Message, Refusal, msg

_BATCH_SIZE = 500
# Wording may improve between releases; the figures may not change.
_FIGURES = ("kind", "quantity", "unit_price", "amount", "is_taxable", "other_tax_rate")
# The bill run takes these from elsewhere than the agreement.
_NOT_AGREED = ("previous_demand_kw", "paper_bill", "levy_relief")


def differences(invoices: QuerySet[Invoice]) -> Iterator[tuple[Invoice, Message]]:
    """Yields each invoice that differs from what its sources give, with the first thing that is wrong."""
    rows = invoices.select_related("contract").defer("seller", "buyer").iterator(chunk_size=_BATCH_SIZE)
    for batch in db.in_batches(rows, _BATCH_SIZE):
        sources = StoredInputs(batch)
        records = SupplyRecords([invoice.contract_id for invoice in batch])
        agreements = defaultdict(list)
        for agreement in Agreement.objects.filter(contract__in={invoice.contract_id for invoice in batch}):
            agreements[agreement.contract_id].append(agreement)
        lines, charge_ids = defaultdict(list), defaultdict(list)
        stored = InvoiceLine.objects.filter(invoice__in=[invoice.pk for invoice in batch])
        for pk, charge_id, *figures in stored.values_list("invoice", "charge", *_FIGURES):
            lines[pk].append(figures)
            if charge_id:
                charge_ids[pk].append(charge_id)
        on_lines = OneOffCharge.objects.filter(pk__in=[pk for ids in charge_ids.values() for pk in ids])
        one_offs = {charge.record.pk: charge for charge in charges.load(on_lines)}
        finals = _originals.last_supplies({each.contract_id for each in batch if not each.has_days})
        for invoice in batch:
            try:
                bill, own = None, [one_offs[pk] for pk in charge_ids[invoice.pk]]
                if invoice.has_days:
                    rebuilt = sources.rebuild(invoice)
                    _check_sources(invoice, rebuilt, sources.prices(invoice), records)
                    _check_agreed(
                        invoice, rebuilt.inputs, sources.plan_versions, agreements[invoice.contract_id]
                    )
                    bill = rebuilt.bill()
                    tax_rate = bill.tax_rate
                else:
                    own = charges._after_final(own, finals.get((invoice.contract_id, invoice.end_date)))
                    lookup = sources.prices(invoice)
                    lookup.kept_tax_rate = charges._inherited_rate(own)
                    tax_rate = lookup.tax_rate()
                _compare(invoice, lines[invoice.pk], bill, own, tax_rate)
            except Refusal as refusal:
                yield invoice, refusal.message
            except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
                yield invoice, msg("A record that it was computed from is missing or unreadable.")


def _check_sources(invoice: Invoice, rebuilt: Rebuilt, lookup: PriceLookup, records: SupplyRecords) -> None:
    """Refuses an invoice whose stored usage or prices are not those of the records that it names."""
    inputs, used = rebuilt.inputs, rebuilt.readings
    usage = with_outages(rebuilt.read_usage, invoice.days, invoice.contract, records)
    if usage != inputs.usage or any(r.supply_point_id != invoice.contract.supply_point_id for r in used):
        raise Refusal(msg("Its usage differs from its readings."))
    priced = [part for each in inputs.companions for part in each.parts if part.prices != NO_PRICES]
    if any(lookup.prices_for(part.plan, part.contract) != part.prices for part in (*inputs.parts, *priced)):
        raise Refusal(msg("Its prices differ from the price records that it names."))

    if invoice.is_estimated != any(reading.is_estimate for reading in used):
        raise Refusal(msg("Its usage differs from its readings."))
    last_plan = invoice.inputs["parts"][-1]["plan_version"]
    _require(invoice, {"is_final": inputs.is_final, "plan_version_id": last_plan})


def _check_agreed(
    invoice: Invoice, inputs: rating.Inputs, plans: Mapping[int, PlanVersion], agreements: Sequence[Agreement]
) -> None:
    """Refuses an invoice whose plan, size or prices are not those of the contract's agreement.

    An invoice can agree with its own inputs, and still be for a smaller size or a cheaper plan.
    """
    for part, stored in zip(inputs.parts, invoice.inputs["parts"], strict=True):
        agreement = in_force_on(max(part.start, invoice.start_date), agreements)
        own = {name: getattr(part.contract, name) for name in _NOT_AGREED}
        if (
            agreement is None
            or agreement.plan_id != plans[stored["plan_version"]].plan_id
            or agreement.particulars.model_copy(update=own) != part.contract
        ):
            raise Refusal(msg("Its plan, size or prices are not those that the contract agreed."))


def _compare(
    invoice: Invoice,
    stored: Sequence[list[Any]],
    bill: rating.Bill | None,
    one_offs: Sequence[charges.Charge],
    tax_rate: Decimal,
) -> None:
    columns = charges.sums(bill, one_offs, tax_rate)._asdict() | charges._rate_columns(one_offs, tax_rate)
    charged = (charges.line_columns(charge, tax_rate) for charge in one_offs)
    lines = [[line[name] for name in _FIGURES] for line in charged]
    if bill:
        days = invoice.inputs["days_to_pay"]
        due = rating.allow_time_to_pay(bill.due, issue_date=invoice.issue_date, days=days)
        columns |= record.bill_columns(bill) | record.due_columns(due)
        lines[:0] = (
            [each.kind.value, each.quantity, each.unit_price, each.amount, True, None] for each in bill.lines
        )
    _require(invoice, columns)
    for position, (line, rated) in enumerate(itertools.zip_longest(stored, lines), start=1):
        if line != rated:
            raise Refusal(msg("Its line {position} differs from what rating gives.", position=position))


def _require(invoice: Invoice, columns: Mapping[str, object]) -> None:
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
