"""What billing adds to the pages of customers, contracts and invoices."""

from collections.abc import Iterator

from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing.runs.queries import open_holds
from billing.models import Hold, Invoice, LedgerEntry
from billing.models.payments import Allocation, CustomerAccount, Deposit, InterestWaiver, Payment, WriteOff
from billing.receivables import _bank_fees, _waivers
from billing.receivables.ledger.queries import balance
from billing.receivables.queries import with_state
from contracts.models import Contract, Customer
from core import formats
from portal.staff.base import markup
from portal.staff.base.panels import Facts, Panel
from portal.staff.base.screens import listing, may_view, screen_of
from portal.staff.collecting.bank._debit_notes import debit_notes
from portal.staff.contracts.usage import usage_panels
from portal.staff.receivables.accounts import AccountScreen, _applicable_steps, payment_form_url
from portal.staff.receivables.panels import _state_with_debit, allocation_table, unpaid_table


def customer_account(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    if may_view(request, LedgerEntry) or may_view(request, CustomerAccount):
        owed = balance(customer.ledger_entries.all())
        ledger = markup.list_url(LedgerEntry, customer=customer.pk)
        shown = (
            markup.anchor(ledger, formats.staff_yen(owed))
            if may_view(request, LedgerEntry)
            else formats.staff_yen(owed)
        )
        links = _links(request, customer, owed, ["take_deposit", *_applicable_steps(customer.pk)])
        yield Facts(_("Customer's account"), [(_("Balance owed"), shown), *links])
    if may_view(request, CustomerAccount):
        yield from unpaid_table(customer.pk)
    yield from listing(request, Hold, pk__in=open_holds().filter(contract__customer=customer))


def customer_billing(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    yield from usage_panels(request, customer)
    yield from listing(request, Invoice, customer=customer.pk)
    yield from listing(request, Payment, customer=customer.pk)


def contract_billing(request: HttpRequest, contract: Contract) -> Iterator[Panel]:
    yield from listing(request, Hold, pk__in=open_holds().filter(contract=contract))
    yield from listing(request, Invoice, contract=contract.pk)
    yield from listing(request, Deposit, contract=contract.pk)


def invoice_settlement(request: HttpRequest, record: Invoice) -> Iterator[Panel]:
    stored = Invoice.objects.filter(pk=record.pk).annotate(is_waived=_waivers.is_waived())
    invoice = with_state(stored, on=timezone.localdate()).get()
    note = debit_notes([record.pk], on=timezone.localdate()).get(record.pk)
    rows: list[tuple[object, object]] = [
        (_("status"), _state_with_debit(invoice, note)),
        (_("Paid so far"), formats.staff_yen(invoice.paid)),
        (_("Outstanding"), formats.staff_yen(invoice.outstanding)),
    ]
    applies = {
        "move": invoice.paid,
        "settle_fee": _bank_fees.left_short(Invoice.objects.filter(pk=record.pk)).exists(),
        "write_off": invoice.outstanding,
    }
    steps = [step for step, is_so in applies.items() if is_so]
    if invoice.is_waived:
        waiver = invoice.interest_waiver
        shown = f"{formats.staff_day(waiver.waiver_date)} {waiver.note}"
        is_linked = may_view(request, InterestWaiver)
        rows.append((_("Late interest waived"), markup.link(waiver, shown) if is_linked else shown))
    elif invoice.total > 0 and not invoice.is_cancelled:
        steps.append("waive")
    links = _links(request, record.customer, invoice.outstanding, steps, record)
    yield Facts(_("Payment of this invoice"), [*rows, *links])
    yield from listing(request, WriteOff, invoice=record.pk)
    if may_view(request, Payment):
        yield from allocation_table(Allocation.objects.filter(Q(invoice=record) | Q(credit_invoice=record)))


def _links(
    request: HttpRequest, customer: Customer, owed: int, steps: list[str], invoice: Invoice | None = None
) -> Iterator[tuple[object, object]]:
    """Yields a row of links to the actions on the customer's account that this user may take."""
    account, screen = CustomerAccount(pk=customer.pk), screen_of(CustomerAccount)
    assert isinstance(screen, AccountScreen)
    links: list[str] = []
    query = f"?invoice={invoice.pk}" if invoice else ""
    if screen_of(Payment).allows(request, "billing.add_payment"):
        links.append(markup.anchor(payment_form_url(customer, owed, invoice), _("Record a payment")))
    links += screen._links(request, account, steps, query)
    if may_view(request, CustomerAccount):
        links.append(markup.link(account, _("Settlement history")))
    if links:
        yield _("Available actions"), markup.in_a_row(links)
