"""What billing adds to the pages of customers and contracts."""

from collections.abc import Iterator

from django.http import HttpRequest
from django.utils.translation import gettext as _

from billing.ledger.queries import balance
from billing.models import Hold, Invoice, LedgerEntry
from billing.runs.queries import open_holds
from contracts.models import Contract, Customer, Notice
from core.admin import formats
from core.admin.panels import Facts, Panel
from core.admin.screens import listing, may_view, panels_for


@panels_for(Customer)
def customer_account(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    yield from listing(request, Hold, pk__in=open_holds().filter(contract__customer=customer))
    if may_view(request, LedgerEntry):
        owed = formats.yen(balance(customer.ledger_entries.all()))
        ledger = formats.list_url(LedgerEntry, customer=customer.pk)
        yield Facts(_("Customer's account"), [(_("Balance owed"), formats.anchor(ledger, owed))])
    yield from listing(request, Invoice, customer=customer.pk)
    yield from listing(request, Notice, customer=customer.pk)


@panels_for(Contract)
def contract_billing(request: HttpRequest, contract: Contract) -> Iterator[Panel]:
    yield from listing(request, Hold, pk__in=open_holds().filter(contract=contract))
    yield from listing(request, Invoice, contract=contract.pk)
