"""Rates invoiced days again with today's readings and prices: a fixed number of queries, and no writes.

The period, plans and terms stay as the invoice recorded them.
"""

import dataclasses
import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Prefetch

from billing import rating
from billing.invoicing._stored_inputs import StoredInputs
from billing.invoicing.corrections import causes
from billing.invoicing.drafting import events
from billing.invoicing.drafting.companions import CompanionInputs
from billing.invoicing.drafting.drafts import check_bands, fault, readings_for
from billing.invoicing.drafting.events import BilledDemand
from billing.invoicing.drafting.periods import Schedule
from billing.invoicing.drafting.prices import PriceLookup
from billing.invoicing.drafting.usage import agreed_on, usage_of
from billing.invoicing.invoices.draft import Draft
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import Companion, Contract, Price
from contracts.prices.queries import PriceBook
from contracts.prices.series import TAX_RATE
from contracts.queries import Tariffs
from contracts.supply.queries import SupplyRecords
from contracts.tariffs.particulars import DEMAND_MONTHS
from core.messages import Message, Refusal, msg
from core.models import Retailer
from metering.models import Reading
from metering.queries import in_force, overlaps

logger = logging.getLogger(__name__)

_SETTLED = (Correction.State.CARRIED, Correction.State.UNCHANGED)


@dataclass
class Finding:
    """The result of rating an invoice again. With neither a draft nor an obstacle, it is right as issued."""

    invoice: Invoice
    draft: Draft | None = None
    causes: Sequence[Message] = ()
    obstacle: Message | None = None

    @property
    def settled(self) -> Correction | None:
        """Returns the last correction that the customer's account already follows."""
        return next((c for c in reversed(self.invoice.corrections.all()) if c.state in _SETTLED), None)

    @property
    def open(self) -> Correction | None:
        return next((c for c in self.invoice.corrections.all() if c.resolved_date is None), None)

    @property
    def basis(self) -> Invoice | Correction:
        return self.settled or self.invoice

    @property
    def carried(self) -> list[Correction]:
        return [c for c in self.invoice.corrections.all() if c.state == Correction.State.CARRIED]

    @property
    def charged_total(self) -> int:
        """Returns what the customer has been charged for the invoice's days, with carried differences."""
        return self.invoice.rated_total + sum(each.difference or 0 for each in self.carried)

    @property
    def charged_levy(self) -> int:
        return self.invoice.levy + sum(each.charged_levy for each in self.carried)


class Rerater:
    def __init__(self, since: Mapping[int, date], *, on: date) -> None:
        """Loads what is needed to rate each contract's invoices again from its day in `since`."""
        self.since, self.on = since, on
        self.contracts = list(
            Contract.objects.filter(pk__in=since).select_related("customer", "supply_point").order_by("pk")
        )
        self.retailer, self.tariffs = Retailer.require(), Tariffs()
        self.prices = {price.pk: price for price in Price.objects.order_by("pk")}
        self.book = PriceBook(self.prices.values())
        self.records = SupplyRecords(list(since))
        self.readings = readings_for(self.contracts, since, self.records)
        self.demands = events.billed_demands(list(since), most=None)
        self.invoices = defaultdict(list)
        invoices = Invoice.objects.in_force().with_days().filter(contract__in=since)
        for invoice in (
            invoices.filter(end_date__gt=min(since.values(), default=on))
            .prefetch_related(Prefetch("corrections", Correction.objects.order_by("pk")))
            .order_by("start_date")
        ):
            self.invoices[invoice.contract_id].append(invoice)
        self._stored = StoredInputs(Finding(each).basis for own in self.invoices.values() for each in own)

    def findings(self) -> Iterator[Finding]:
        """Yields a finding for each invoice.

        Each contract's come in order of time, so that a corrected demand reaches the months after it.
        """
        for contract in self.contracts:
            demands = {month.start: month for month in self.demands[contract.pk]}
            for invoice in self.invoices[contract.pk]:
                if invoice.end_date <= self.since[contract.pk]:
                    continue
                finding = Finding(invoice)
                before = [month for month in demands.values() if month.start < invoice.start_date]
                try:
                    self._rate(finding, contract, before[-DEMAND_MONTHS:])
                except Refusal as refusal:
                    finding.obstacle = refusal.message
                except Exception as error:
                    logger.exception("Invoice %s could not be rated again.", invoice.number)
                    finding.obstacle = fault(error).message
                now = finding.draft.bill if finding.draft else finding.basis
                demands[invoice.start_date] = BilledDemand(*invoice.days, now.max_demand_kw, now.size)
                yield finding

    def _rate(self, finding: Finding, contract: Contract, demands: Sequence[BilledDemand]) -> None:
        invoice, basis, days = finding.invoice, finding.basis, finding.invoice.days
        stored = self.readings[contract.supply_point_id]
        old = self._stored.without_half_hours(invoice, basis)
        readings = self._readings_of(finding, contract)
        # The invoice keeps its tax rate, and goes on naming the record that gave it.
        kept = {pk: self.prices[pk] for pk in invoice.price_ids if self.prices[pk].series == TAX_RATE}
        lookup = PriceLookup(self.book, invoice.bill_month, used=kept, kept_tax_rate=invoice.tax_rate)
        history = {"previous_demand_kw": events.demand_history(contract, demands, self.records)}
        parts = []
        for part in old.parts:
            is_measured = part.plan.size and part.plan.size.measured != "never"
            particulars = part.contract.model_copy(update=history) if is_measured else part.contract
            parts.append(
                rating.Part(part.start, part.plan, particulars, lookup.prices_for(part.plan, particulars))
            )
        spot = lookup.spot_for(parts, days)
        beside = CompanionInputs(old.period, days, parts[-1], stored, self.tariffs, lookup)
        companions = list(beside.of(self.records.of(contract.pk, Companion)))
        lookup.require_all()
        used = lookup.used_prices()

        has_same_baselines = [c.uses for c, _ in companions] == [c.uses for c in old.companions]
        if (
            not invoice.corrections.all()
            and has_same_baselines
            and {reading.pk for reading in readings} == set(invoice.reading_ids)
            and (set(used.ids), used.market_ids) == (set(invoice.price_ids), invoice.market_price_ids)
            and [part.contract for part in parts] == [part.contract for part in old.parts]
        ):
            return

        usage, half_hours = usage_of(readings, days)
        for part in parts:
            check_bands(part.plan, half_hours)
        arrivals = [old.payment.readings_received, *(reading.received_date for reading in readings)]
        received = {
            "readings_received": max(filter(None, arrivals), default=None),
            # Real readings that replace an estimate do not bring its due date forward.
            "agreed_on": agreed_on(readings) or old.payment.agreed_on,
        }
        inputs = dataclasses.replace(
            old,
            parts=tuple(parts),
            usage=events.with_outages(usage, days, contract, self.records),
            payment=old.payment.model_copy(update=received),
            half_hours=half_hours,
            spot=spot,
            companions=tuple(companion for companion, _ in companions),
        )
        draft = Draft(
            contract=contract,
            inputs=inputs,
            bill=rating.rate(inputs),
            issue_date=self.on,
            retailer=self.retailer,
            plan_versions=[
                self._stored.plan_versions[part["plan_version"]] for part in basis.inputs["parts"]
            ],
            companion_versions=[versions for _, versions in companions],
            terms_version=self._stored.terms_versions[invoice.terms_version_id],
            readings=readings,
            prices=used,
        )
        was_estimated = any(reading.is_estimate for reading in stored if reading.pk in basis.reading_ids)
        found = [
            *causes.of_usage(basis, draft, was_estimated=was_estimated),
            *causes.of_prices(basis, draft, self.prices),
        ]
        if not has_same_baselines:
            found.append(msg("The earlier readings that set the backup supply's baseline were corrected."))
        if not found and draft.bill.total != finding.charged_total:
            found.append(msg("The figures that the bill was computed from were corrected."))
        finding.draft, finding.causes = draft, found

    def _readings_of(self, finding: Finding, contract: Contract) -> list[Reading]:
        """Returns the readings that the bill run would now take for the invoice's days."""
        days, ids = finding.invoice.days, finding.basis.reading_ids
        stored = self.readings[contract.supply_point_id]
        # A bare total that closes inside the days shows that the billed one did not cover them all.
        touching = {
            reading.pk: reading
            for reading in in_force(stored)
            if overlaps(reading, days) or days.start < reading.end_date < days.end
        }
        if not ids or touching.keys() == set(ids):
            return [touching[pk] for pk in ids]
        on = max(days.end, self.on, *(reading.received_date for reading in stored))
        period = Schedule(contract, days.start, stored).next_period(on=on)
        if period is None or period.supplied != days:
            raise Refusal(
                msg(
                    "The new readings do not cover exactly the invoiced days, {days}. "
                    "Ask the operator for readings of those days.",
                    days=days,
                )
            )
        return period.readings
