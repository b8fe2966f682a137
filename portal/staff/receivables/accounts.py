"""The screens for customers' accounts, with refunds, write-offs and waivers, and for payment settings."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice, LedgerEntry
from billing.models.payments import AccountLock, CustomerAccount, Deposit, Payment, Refund, WriteOff
from billing.receivables import _bank_fees, _moving, deposits, operations, queries, write_offs
from billing.receivables.ledger.queries import customer_balance
from contracts.models import Customer
from core import formats
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base._settings import SettingsScreen
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.staff.receivables.forms import (
    DepositForm,
    RefundForm,
    WaiverForm,
    WriteOffForm,
    _FeeForm,
    _MoveForm,
)
from portal.staff.receivables.panels import allocation_table, unpaid_table


def payment_form_url(customer: Customer, amount: int, invoice: Invoice | None = None) -> str:
    query = {"customer": customer.number, "amount": str(amount) if amount > 0 else ""}
    named = {"invoice": invoice.number} if invoice else {}
    return reverse("admin:billing_payment_record", query=query | named)


def _applicable_steps(customer_id: int) -> list[str]:
    """Returns the names of the account's buttons that have something to act on."""
    invoices = Invoice.objects.filter(customer=customer_id)
    applies = {
        "refund": any(operations._refundable(customer_id, on=timezone.localdate())),
        "move": _moving.movable(customer_id).exists(),
        "settle_fee": _bank_fees.left_short(invoices).exists(),
        "write_off": invoices.filter(open__isnull=False).exists(),
    }
    return [step for step, is_so in applies.items() if is_so]


class _PaymentSettingsScreen(SettingsScreen):
    fields = ["fee_tolerance"]


class BalanceFilter(StateFilter):
    states = {
        "owing": (_("Owes money"), Q(pk__in=AccountLock.objects.filter(balance__gt=0))),
        "credit": (_("Has credit"), Q(pk__in=AccountLock.objects.filter(balance__lt=0))),
    }


class AccountScreen(ReadOnlyScreen):
    list_display = ["number", "name", "kana", "balance_figure"]
    list_display_links = ["number", "name"]
    list_filter = [BalanceFilter]
    search_fields = ["number", "name", "kana"]
    search_help_text = _("Name, kana or any number")
    ordering = ["number"]
    actions_detail: Any = ("pay", "refund", "move", "settle_fee", "write_off", "waive", "take_deposit")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        accounts: QuerySet[Any] = super().get_queryset(request).annotate(owed=customer_balance())
        return accounts

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        """Returns only the payment button. The rest are links on the page, since the header has no room."""
        return [each for each in super().get_actions_detail(request, object_id) if each.path == "pay"]

    def _links(self, request: HttpRequest, account: Any, steps: Iterable[str], query: str = "") -> list[str]:
        """Returns links to those of these buttons that the user may press."""
        buttons = {step: getattr(self, step) for step in steps}
        return [
            markup.anchor(markup.record_url(account, step) + query, button.short_description)
            for step, button in buttons.items()
            if self.allows(request, button.permission)
        ]

    @admin.display(description=_("Balance owed"), ordering="owed")
    def balance_figure(self, account: Any) -> str:
        return formats.staff_yen(account.owed)

    def panels(self, request: HttpRequest, account: Any) -> Iterator[Panel]:
        customer = markup.link(Customer(pk=account.pk), str(account))
        owed = self.balance_figure(account)
        facts = [(_("customer"), customer), (_("Balance owed"), owed)]
        if links := self._links(request, account, [*_applicable_steps(account.pk), "waive", "take_deposit"]):
            facts.append((_("Available actions"), markup.in_a_row(links)))
        yield Facts(_("Customer's account"), facts)
        yield from unpaid_table(account.pk)
        if reported := queries.awaiting_confirmation().filter(customer=account.pk).order_by("paid_date"):
            rows = [
                [formats.staff_day(r.paid_date), r.get_method_display(), formats.staff_yen(r.amount)]
                for r in reported
            ]
            headers = [_("paid on"), _("payment method"), _("amount")]
            yield Table(_("Reported, but not yet confirmed"), headers, rows, numbers=[2])
        yield from listing(request, Payment, customer=account.pk)
        yield from listing(request, Refund, customer=account.pk)
        yield from listing(request, WriteOff, customer=account.pk)
        yield from listing(request, Deposit, pk__in=Deposit.objects.filter(contract__customer=account.pk))
        yield from allocation_table(account.allocations.all())
        yield from listing(request, LedgerEntry, customer=account.pk)

    @link_action(_("Record a payment"), path="pay", icon="payments", permission="billing.add_payment")
    def pay(self, request: HttpRequest, account: Any) -> HttpResponse:
        return redirect(payment_form_url(account, account.owed))

    @form_action(
        _("Record a refund"),
        path="refund",
        icon="currency_exchange",
        permission="billing.add_refund",
        form=RefundForm,
        intro=_(
            "This sends no money: pay it yourself, or put it in a refund file next. What exceeds the credit "
            "is taken off bills that are not yet due, and the customer owes that again."
        ),
    )
    def refund(self, request: HttpRequest, form: RefundForm) -> HttpResponse:
        given = _arguments(form, "amount", "note")
        operations.refund(form.record.pk, **given, source=form.source, reopens_bills=True)
        return _done(request, form.record, _("The refund was recorded."))

    @form_action(
        _("Move money between invoices"),
        path="move",
        icon="swap_horiz",
        permission="billing.add_reversal",
        form=_MoveForm,
        intro=_(
            "It counts as paid on its own day, and late interest is worked out again. "
            "Other money that has paid the invoice makes room, and goes to what is unpaid."
        ),
    )
    def move(self, request: HttpRequest, form: _MoveForm) -> HttpResponse:
        given = _arguments(form, "allocation", "to", "reason")
        amount = form.cleaned_data["amount"] or min(given["allocation"].amount, given["to"].total)
        _moving.move_money(**given, amount=amount)
        return _done(request, form.record, _("The money was moved."))

    @form_action(
        _("Settle the gap as a bank fee"),
        path="fee",
        icon="price_check",
        permission="billing.write_off",
        form=_FeeForm,
        intro=_(
            "The payer's bank kept a fee out of the transfer. The invoice is paid, and you bear the fee."
        ),
    )
    def settle_fee(self, request: HttpRequest, form: _FeeForm) -> HttpResponse:
        _bank_fees.settle_as_fee(**_arguments(form, "invoice", "amount"), source=form.source)
        return _done(request, form.record, _("The gap was settled as a bank fee."))

    @form_action(
        _("Write off"),
        path="write-off",
        icon="money_off",
        permission="billing.write_off",
        form=WriteOffForm,
        intro=_("What is outstanding becomes a bad debt. Money that comes later still recovers it."),
    )
    def write_off(self, request: HttpRequest, form: WriteOffForm) -> HttpResponse:
        write_offs.write_off(**_arguments(form, "invoice", "reason"))
        return _done(request, form.record, _("The invoice was written off."))

    @form_action(
        _("Waive late interest"),
        path="waive",
        icon="percent",
        permission="billing.add_interestwaiver",
        form=WaiverForm,
        intro=_("No interest is charged for paying this invoice late. Any already charged is credited."),
    )
    def waive(self, request: HttpRequest, form: WaiverForm) -> HttpResponse:
        write_offs.waive_interest(**_arguments(form, "invoice", "reason"))
        return _done(request, form.record, _("The late interest was waived."))

    @form_action(
        _("Take a deposit"),
        path="deposit",
        icon="savings",
        permission="billing.add_deposit",
        form=DepositForm,
        intro=_("Record a deposit that has reached the bank. The terms limit its amount and its length."),
    )
    def take_deposit(self, request: HttpRequest, form: DepositForm) -> HttpResponse:
        given = _arguments(form, "contract", "amount", "monthly_charge", "return_date")
        deposits.take_deposit(**given, source=form.source)
        return _done(request, form.record, _("The deposit was recorded."))


def _done(request: HttpRequest, account: CustomerAccount, outcome: Any) -> HttpResponse:
    messages.success(request, outcome)
    return redirect(markup.record_url(account))


def _arguments(form: ActionForm, *names: str) -> dict[str, Any]:
    """Returns the named fields' values, with today's date and the acting user, as keyword arguments."""
    given = {name: form.cleaned_data[name] for name in names}
    return given | {"on": timezone.localdate(), "by": staff_user(form.request)}
