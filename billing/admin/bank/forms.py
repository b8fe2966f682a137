import re
from dataclasses import fields
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.admin.money.forms import AssignmentForm
from billing.models.debits import AccountType, BankSettings
from billing.payments.bank import accounts, kana
from billing.payments.bank.accounts import AccountDetails
from billing.payments.bank.debit_requests import next_debit_date
from core.admin.forms import ActionForm, DayField, ParsedField, as_error
from core.messages import Refusal, msg
from core.tables.cells import normalized

ACCOUNT_FIELDS = [field.name for field in fields(AccountDetails)]


def _consignor_code(text: str) -> str:
    if not re.fullmatch("[0-9]{1,10}", code := normalized(text)):
        raise Refusal(msg("A consignor code has up to ten digits."))
    return code.zfill(10)


class AccountFields(forms.Form):
    bank_code = ParsedField(normalized, label=_("bank code"))
    branch_code = ParsedField(normalized, label=_("branch code"))
    account_type = forms.ChoiceField(
        label=_("account type"), choices=AccountType.choices, widget=widgets.UnfoldAdminSelectWidget
    )
    account_number = ParsedField(
        normalized,
        label=_("account number"),
        widget=widgets.UnfoldAdminTextInputWidget({"autocomplete": "off"}),
    )
    holder = ParsedField(
        kana.to_zengin,
        label=_("account holder"),
        help_text=_("In kana, as the bank has it. It is changed to the letters that banks use."),
    )

    @property
    def details(self) -> AccountDetails:
        return AccountDetails(**{name: self.cleaned_data[name] for name in ACCOUNT_FIELDS})


class SettingsForm(AccountFields, forms.ModelForm):  # type: ignore[type-arg]  # Not generic at run time.
    consignor_code = ParsedField(
        _consignor_code,
        empty="",
        required=False,
        label=_("consignor code"),
        help_text=_("From your direct debit contract with the bank. Without it, no debits are requested."),
    )

    class Meta:
        model = BankSettings
        fields = [*ACCOUNT_FIELDS, "consignor_code", "lead_days", "lists_only_failures"]

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            try:
                accounts.fill(self.instance, self.details)
                number = accounts.number_of(self.details)
            except Refusal as refusal:
                raise as_error(refusal) from None
            self.cleaned_data |= {"account_number": number, "holder": self.instance.holder}
        return self.cleaned_data


class MandateForm(AccountFields, ActionForm):
    customer = AssignmentForm.base_fields["customer"]
    field_order = ["customer"]

    def set_up(self) -> None:
        self.initial["customer"] = self.request.GET.get("customer", "")


class RequestForm(ActionForm):
    debit_date = DayField(label=_("debit day"))

    def set_up(self) -> None:
        if bank := BankSettings.objects.first():
            self.initial["debit_date"] = next_debit_date(bank, on=timezone.localdate()).isoformat()


class WithdrawalForm(ActionForm):
    def set_up(self) -> None:
        if self.record.downloaded_date:
            self.fields["is_known_unsent"] = forms.BooleanField(
                label=_("The file was never sent, or the bank has confirmed that it is cancelled"),
                widget=widgets.UnfoldBooleanWidget,
            )
