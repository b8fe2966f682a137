"""Released names of the bill run that Kenshin itself no longer uses."""

from collections.abc import Iterator

from billing.invoicing._stored_inputs import StoredInputs
from billing.invoicing.drafting.prices import PriceLookup
from billing.models import Invoice

Steps = Iterator[None]


class RecordedPrices:
    """The prices as invoices used them, whatever has replaced them since."""

    def lookup_for(self, invoice: Invoice) -> PriceLookup:
        return StoredInputs([invoice]).prices(invoice)
