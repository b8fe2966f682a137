"""Released names of the bill run that Kenshin itself no longer uses."""

from collections.abc import Iterator
from typing import Any

from billing.accounting.reports.posted import invoice_sums
from billing.invoicing._stored_inputs import StoredInputs
from billing.invoicing.drafting.prices import PriceLookup
from billing.models import Invoice
from core.periods import Period

Steps = Iterator[None]


class RecordedPrices:
    """The prices as invoices used them, whatever has replaced them since."""

    def lookup_for(self, invoice: Invoice) -> PriceLookup:
        return StoredInputs([invoice]).prices(invoice)


def invoice_sum(period: Period, amount: Any) -> int:
    return invoice_sums(period, amount)[0]
