import uuid
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.models import Account, Invoice
from billing.models.payments import Method
from billing.payments import queries
from billing.payments.operations import check_amount
from contracts.models import Contract, Customer
from core.admin import formats
from core.admin.forms import ActionForm, DayField, ParsedField, choice_field
from core.messages import Refusal, msg, quoted
from core.tables import cells

_AWAY_FROM_BANK = [(account.value, account.label) for account in (Account.AGENT, Account.CARD)]


def _amount(text: str) -> int:
    amount = cells.whole_number(text)
    check_amount(amount)
    return amount


def customer_numbered(text: str) -> Customer:
    if customer := Customer.objects.filter(number=cells.normalized(cells.words(100)(text))).first():
        return customer
    raise Refusal(msg("There is no customer {number}.", number=quoted(text)))


def text_field(label: Any, *, longest: int = 300, required: bool = True) -> forms.CharField:
    widget = widgets.UnfoldAdminTextInputWidget
    return forms.CharField(label=label, max_length=longest, required=required, widget=widget)


class OnceForm(ActionForm):
    """Carries a token, so that sending it twice records once."""

    token = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4)
    amount = ParsedField(_amount, label=_("Amount in yen"))

    @property
    def source(self) -> str:
        return f"staff:{self.cleaned_data['token']}"


class PaymentForm(OnceForm):
    customer = ParsedField(
        customer_numbered,
        label=_("customer number"),
        required=False,
        help_text=_("Leave it empty to keep the money in suspense."),
    )
    paid_date = DayField(label=_("paid on"), initial=timezone.localdate)
    method = choice_field(_("payment method"), [c for c in Method.choices if c[0] != Method.DEPOSIT])
    account = choice_field(_("received into"), [(Account.BANK.value, Account.BANK.label), *_AWAY_FROM_BANK])
    payer = text_field(_("payer"), longest=200, required=False)
    note = text_field(_("note"), required=False)

    field_order = ["customer"]

    def set_up(self) -> None:
        given = {name: self.request.GET.get(name) for name in ("customer", "amount")}
        self.initial = {"method": Method.BANK_TRANSFER, **given}


class AssignmentForm(OnceForm):
    customer = ParsedField(customer_numbered, label=_("customer number"))

    field_order = ["customer"]

    def set_up(self) -> None:
        self.initial = {"customer": self.request.GET.get("customer"), "amount": self.record.unassigned}


class RemittanceForm(OnceForm):
    account = choice_field(_("Collected by"), _AWAY_FROM_BANK)
    fee = ParsedField(cells.whole_number, label=_("Fee kept, in yen"), initial=0)
    remitted_date = DayField(label=_("Received on"), initial=timezone.localdate)

    field_order = ["account"]

    def clean_remitted_date(self) -> Any:
        if self.cleaned_data["remitted_date"] > timezone.localdate():
            raise forms.ValidationError(_("The day cannot be in the future."))
        return self.cleaned_data["remitted_date"]


class RefundForm(OnceForm):
    note = text_field(_("note"), required=False)

    def set_up(self) -> None:
        self.initial = {"amount": -self.record.owed if self.record.owed < 0 else None}


class ReasonForm(ActionForm):
    reason = text_field(_("Reason"))


class _InvoiceField(forms.ModelChoiceField):  # type: ignore[type-arg]  # Not generic at run time.
    def label_from_instance(self, invoice: Any) -> str:
        amounts = f"{formats.yen(invoice.outstanding)} / {formats.yen(invoice.total)}"
        return f"{invoice.number} ({formats.month(invoice.bill_month)}) {amounts}"


class WaiverForm(ReasonForm):
    def invoices(self) -> Any:
        return queries.with_outstanding(Invoice.objects.in_force().filter(total__gt=0)).order_by("-end_date")

    def set_up(self) -> None:
        self.fields["invoice"] = _InvoiceField(
            self.invoices().filter(customer=self.record.pk),
            label=_("Invoice (outstanding / total)"),
            initial=self.request.GET.get("invoice"),
            empty_label=formats.NOTHING,
            widget=widgets.UnfoldAdminSelectWidget,
        )
        self.order_fields(["invoice"])


class WriteOffForm(WaiverForm):
    def invoices(self) -> Any:
        return queries.open_invoices(Invoice.objects.all())


class DepositForm(OnceForm):
    monthly_charge = ParsedField(_amount, label=_("expected monthly charge"))
    return_date = DayField(
        label=_("to be returned on"),
        required=False,
        help_text=_("Leave it empty for the longest that the terms allow."),
    )

    def set_up(self) -> None:
        self.fields["contract"] = forms.ModelChoiceField(
            Contract.objects.filter(customer=self.record.pk).select_related("customer", "supply_point"),
            label=_("contract"),
            empty_label=None,
            widget=widgets.UnfoldAdminSelectWidget,
        )
        self.order_fields(["contract", "monthly_charge"])
