"""The forms for payments, remittances, refunds, write-offs, waivers and deposits."""

import uuid
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.models import Account, Invoice, LedgerEntry
from billing.models.payments import _ENTERED_METHODS, Method
from billing.receivables import _bank_fees, _entry_warnings, _moving, operations, queries
from billing.receivables.ledger.queries import balance
from billing.receivables.operations import Receipt, check_amount
from contracts.models import Contract
from core import formats
from core.language import localize
from core.messages import Refusal
from core.tables import cells
from portal._forms import as_error
from portal._lookups import customer_numbered, invoice_numbered
from portal.staff.base.forms import ActionForm, DayField, ParsedField, choice_field

_AWAY_FROM_BANK = [(account.value, account.label) for account in (Account.AGENT, Account.CARD)]


def _amount(text: str) -> int:
    amount = cells.whole_number(text)
    check_amount(amount)
    return amount


def _invoice_number_field() -> ParsedField:
    return ParsedField(
        invoice_numbered,
        label=_("For invoice number"),
        required=False,
        help_text=_("Leave it empty to pay the invoice that the amount fits, or else the earliest due."),
    )


def text_field(label: Any, *, longest: int = 300, required: bool = True) -> forms.CharField:
    widget = widgets.UnfoldAdminTextInputWidget
    return forms.CharField(label=label, max_length=longest, required=required, widget=widget)


class OnceForm(ActionForm):
    """A form for an amount, with a token so that sending it twice records it once."""

    _edits_record = False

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
    invoice = _invoice_number_field()
    paid_date = DayField(label=_("paid on"), initial=timezone.localdate)
    method = choice_field(_("payment method"), [(each.value, each.label) for each in _ENTERED_METHODS])
    account = choice_field(_("received into"), [(Account.BANK.value, Account.BANK.label), *_AWAY_FROM_BANK])
    payer = text_field(_("payer"), longest=200, required=False)
    note = text_field(_("note"), required=False)
    is_checked = forms.BooleanField(
        label=_("I have checked it, and it is right"), required=False, widget=forms.HiddenInput
    )

    field_order = ["customer", "invoice"]

    def set_up(self) -> None:
        given = {name: self.request.GET.get(name) for name in ("customer", "invoice", "amount")}
        self.initial = {"method": Method.BANK_TRANSFER, **given}

    @property
    def receipt(self) -> Receipt:
        given = self.cleaned_data
        same = ("invoice", "method", "account", "amount", "paid_date", "payer", "note")
        customer_id = given["customer"].pk if given["customer"] else None
        if given["invoice"] and not customer_id:
            customer_id = given["invoice"].customer_id
        return Receipt(source=self.source, customer_id=customer_id, **{name: given[name] for name in same})

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        today = timezone.localdate()
        try:
            operations._check_paid_date(self.cleaned_data["paid_date"], on=today)
        except Refusal as refusal:
            raise forms.ValidationError({"paid_date": as_error(refusal)}) from None
        doubts = [localize(doubt) for doubt in _entry_warnings.doubts(self.receipt, on=today)]
        if doubts and not self.cleaned_data["is_checked"]:
            self.fields["is_checked"].widget = widgets.UnfoldBooleanSwitchWidget()
            raise forms.ValidationError([*doubts, _("Correct it, or confirm at the end that it is right.")])
        return self.cleaned_data


class AssignmentForm(OnceForm):
    customer = ParsedField(customer_numbered, label=_("customer number"))
    invoice = _invoice_number_field()

    field_order = ["customer", "invoice"]

    def set_up(self) -> None:
        self.initial = {"customer": self.request.GET.get("customer"), "amount": self.record.unassigned}


class RemittanceForm(OnceForm):
    account = choice_field(_("Collected by"), _AWAY_FROM_BANK)
    fee = ParsedField(cells.whole_number, label=_("Fee kept, in yen"), initial=0)
    remitted_date = DayField(label=_("Received on"), initial=timezone.localdate)

    field_order = ["account"]

    def set_up(self) -> None:
        entries = LedgerEntry.objects.all()
        held = {
            each.value: formats.staff_yen(balance(entries, each)) for each in (Account.AGENT, Account.CARD)
        }
        words = _("Not yet remitted: %(agent)s by agents, and %(card)s by card companies.")
        self.fields["amount"].help_text = words % held

    def clean_remitted_date(self) -> Any:
        if self.cleaned_data["remitted_date"] > timezone.localdate():
            raise forms.ValidationError(_("The day cannot be in the future."))
        return self.cleaned_data["remitted_date"]


class RefundForm(OnceForm):
    note = text_field(_("note"), required=False)

    def set_up(self) -> None:
        credit, ahead = operations._refundable(self.record.pk, on=timezone.localdate())
        self.initial = {"amount": credit or None}
        self.fields["amount"].help_text = _(
            "Credit: %(credit)s. Gone to bills that are not yet due: %(ahead)s."
        ) % {"credit": formats.staff_yen(credit), "ahead": formats.staff_yen(ahead)}


class ReasonForm(ActionForm):
    _edits_record = False

    reason = text_field(_("Reason"))


class _InvoiceField(forms.ModelChoiceField):  # type: ignore[type-arg]  # Not generic at run time.
    def label_from_instance(self, invoice: Any) -> str:
        amounts = f"{formats.staff_yen(invoice.outstanding)} / {formats.staff_yen(invoice.total)}"
        return f"{invoice.number} ({formats.staff_month(invoice.bill_month)}) {amounts}"


class _AllocationField(forms.ModelChoiceField):  # type: ignore[type-arg]  # Not generic at run time.
    def label_from_instance(self, allocation: Any) -> str:
        origin, invoice = allocation.payment or allocation.credit_invoice, allocation.invoice
        return f"{invoice.number} {formats.staff_yen(allocation.amount)} ← {origin}"


class _MoveForm(ReasonForm):
    amount = ParsedField(
        _amount, label=_("Amount in yen"), required=False, help_text=_("Leave it empty to move all of it.")
    )

    def set_up(self) -> None:
        money = _moving.movable(self.record.pk).select_related("payment", "credit_invoice", "invoice")
        money = money.defer("invoice__inputs").order_by("-pk")
        shown = self.request.GET.get("invoice", "")
        payable = Invoice.objects.in_force().filter(customer=self.record.pk, total__gt=0).defer("inputs")
        select: dict[str, Any] = {"empty_label": formats.NOTHING, "widget": widgets.UnfoldAdminSelectWidget}
        self.fields["allocation"] = _AllocationField(
            money,
            label=_("Money, and the invoice that it is on"),
            initial=next((each for each in money if str(each.invoice_id) == shown), None),
            error_messages={"invalid_choice": _("That money has been moved or reversed. Choose again.")},
            **select,
        )
        self.fields["to"] = _InvoiceField(
            queries.with_outstanding(payable).order_by("-end_date"),
            label=_("To invoice (outstanding / total)"),
            **select,
        )
        self.order_fields(["allocation", "to", "amount"])


class _FeeForm(OnceForm):
    """The form that settles an invoice's shortfall as a bank fee.

    The amount is the gap that was shown, so that a stale form settles no other.
    """

    def set_up(self) -> None:
        short = _bank_fees.left_short(Invoice.objects.filter(customer=self.record.pk))
        shown = self.request.GET.get("invoice", "")
        first = next((each for each in short if str(each.pk) == shown), short[0] if short else None)
        self.fields["invoice"] = _InvoiceField(
            short,
            label=_("Invoice (outstanding / total)"),
            initial=first,
            empty_label=formats.NOTHING,
            widget=widgets.UnfoldAdminSelectWidget,
        )
        self.initial = {"amount": first.outstanding if first else None}
        self.order_fields(["invoice"])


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
