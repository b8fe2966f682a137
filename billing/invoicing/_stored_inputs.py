"""Rebuilds the inputs that stored invoices were rated from. Nothing else reads them back for rating.

Whoever wants other readings, prices or tariffs changes the result with `dataclasses.replace`.
"""

import dataclasses
import functools
from collections.abc import Iterable

from billing import rating
from billing.invoicing.drafting.prices import PriceLookup
from billing.invoicing.drafting.usage import usage_of
from billing.invoicing.invoices import record
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import PlanVersion, Price, TermsVersion
from contracts.prices.market import MarketBook, StoredDay, stored_days
from contracts.prices.queries import PriceBook
from metering.models import Reading

Basis = Invoice | Correction
"""A record of what an invoice's days were rated from: the invoice itself, or one of its corrections."""


@dataclasses.dataclass(frozen=True)
class Rebuilt:
    """One invoice's inputs, with the readings behind them."""

    inputs: rating.Inputs
    readings: list[Reading]
    read_usage: rating.Usage
    """What the readings give, whereas `inputs.usage` is what was stored."""
    _has_old_dwellings: bool

    def bill(self) -> rating.Bill:
        """Returns the bill as its own release rated it. `rating.rate(inputs)` follows today's rules."""
        return rating.rate(dataclasses.replace(self.inputs, _has_old_dwellings=self._has_old_dwellings))


class StoredInputs:
    """The records that a batch of invoices and corrections name, whatever has replaced them since.

    Each kind of record takes one query, when it is first needed, so a batch takes five at most.
    A damaged invoice raises an error only when it is rebuilt, and so stops no other.
    """

    def __init__(self, batch: Iterable[Basis]) -> None:
        self._batch = list(batch)

    def rebuild(self, invoice: Invoice, basis: Basis | None = None) -> Rebuilt:
        """Returns all that an invoice with days was rated from, as it or that correction recorded it."""
        basis = basis or invoice
        readings = [self._readings[pk] for pk in basis.reading_ids]
        usage, half_hours = usage_of(readings, invoice.days)
        inputs = self._restored(invoice, basis, half_hours)
        if basis.market_price_ids:
            spot = self.spot_prices(invoice, basis).spot_for(inputs.parts, invoice.days)
            inputs = dataclasses.replace(inputs, spot=spot)
        return Rebuilt(inputs, readings, usage, record._FOR_ALL_DWELLINGS not in basis.inputs)

    def without_half_hours(self, invoice: Invoice, basis: Basis) -> rating.Inputs:
        """Returns the inputs with no half-hourly usage or spot prices, for a caller that brings today's."""
        return self._restored(invoice, basis, None)

    def prices(self, invoice: Invoice) -> PriceLookup:
        """Returns a lookup that finds only the monthly prices and market data that the invoice names."""
        book = PriceBook([self._prices[pk] for pk in invoice.price_ids], self._market(invoice))
        return PriceLookup(book, invoice.bill_month)

    def spot_prices(self, invoice: Invoice, basis: Basis | None = None) -> PriceLookup:
        """Returns a lookup that finds only the market data that the invoice or that correction names."""
        return PriceLookup(PriceBook((), self._market(basis or invoice)), invoice.bill_month)

    @functools.cached_property
    def plan_versions(self) -> dict[int, PlanVersion]:
        return PlanVersion.objects.filter(published_at__isnull=False).in_bulk()

    @functools.cached_property
    def terms_versions(self) -> dict[int, TermsVersion]:
        return TermsVersion.objects.filter(published_at__isnull=False).in_bulk()

    def _restored(self, invoice: Invoice, basis: Basis, half_hours: rating.Series | None) -> rating.Inputs:
        terms, plans = self.terms_versions[invoice.terms_version_id].rules, self.plan_versions
        return record.restored_inputs(basis, terms=terms, plan_versions=plans, half_hours=half_hours)

    def _market(self, basis: Basis) -> MarketBook:
        return MarketBook(self._market_days[pk] for pk in basis.market_price_ids)

    @functools.cached_property
    def _readings(self) -> dict[int, Reading]:
        ids = [pk for basis in self._batch for pk in basis.reading_ids]
        return Reading.objects.filter(pk__among=ids).in_bulk()

    @functools.cached_property
    def _prices(self) -> dict[int, Price]:
        return Price.objects.in_bulk({pk for basis in self._batch for pk in basis.price_ids})

    @functools.cached_property
    def _market_days(self) -> dict[int, StoredDay]:
        ids = {pk for basis in self._batch for pk in basis.market_price_ids}
        return {day.pk: day for day in stored_days(pk__among=list(ids))}
