"""The forms for bank settings, mandates and debit requests."""

import re
from dataclasses import fields
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.collecting.bank import accounts, kana
from billing.collecting.bank.accounts import AccountDetails
from billing.collecting.debits import _debit_ids, queries
from billing.collecting.debits.debit_requests import next_debit_date
from billing.models.debits import AccountType, BankSettings
from billing.receivables._channels import debit_days as _debit_days
from contracts.models import Contract
from core.messages import Refusal, msg, quoted
from core.tables.cells import normalized
from metering import points
from portal._forms import as_error
from portal.staff.base.forms import ActionForm, DayField, ParsedField
from portal.staff.receivables.forms import AssignmentForm

ACCOUNT_FIELDS = [field.name for field in fields(AccountDetails)]
DEBIT_FIELDS = [
    "consignor_code",
    "debit_days",
    "retry_days",
    "cut_off_days",
    "lead_days",
    "requests_by_hand",
    "post_branch",
    "lists_only_failures",
]


def _consignor_code(text: str) -> str:
    if not re.fullmatch("[0-9]{1,10}", code := normalized(text)):
        raise Refusal(msg("A consignor code has up to ten digits."))
    return code.zfill(10)


def _days_of_month(text: str) -> list[int]:
    days = set()
    for word in re.findall(r"[^\s,、・]+", normalized(text)):
        day = "31" if word in ("末", "末日", "月末") else word.removesuffix("日")
        if not (re.fullmatch("[0-9]{1,2}", day) and 1 <= int(day) <= 31):
            raise Refusal(msg("{value} is not a day of the month, from 1 to 31.", value=quoted(word)))
        days.add(int(day))
    return sorted(days)


class _DaysField(ParsedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(_days_of_month, required=False, **options)

    def to_python(self, value: Any) -> Any:
        return super().to_python(self.prepare_value(value)) or []

    def prepare_value(self, value: Any) -> Any:
        return " ".join(map(str, value)) if isinstance(value, list) else value


def debit_id_field(*, required: bool = False) -> ParsedField:
    hint = _("Leave it empty unless the bank already has one for this mandate.")
    return ParsedField(
        _debit_ids.parse,
        empty="",
        required=required,
        label=_("customer number at the bank"),
        help_text="" if required else hint,
    )


def _debited_before_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("already debited under this number"),
        help_text=_("By a former system, for example. Its next debit is then not marked as a new account."),
        required=False,
        widget=widgets.UnfoldBooleanWidget,
    )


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

    debit_days = _DaysField(
        label=_("debit days"),
        help_text=_(
            "The days of the month in your contract, such as 27, or 12 27. 31 is the last day, and a holiday "
            "moves to the next business day. Leave it empty if any business day will do."
        ),
    )
    retry_days = _DaysField(
        label=_("second attempt days"),
        help_text=_(
            "The days on which a debit that lacked funds is tried once more. Leave it empty for none."
        ),
    )

    class Meta:
        model = BankSettings
        fields = [*ACCOUNT_FIELDS, *DEBIT_FIELDS]

    def clean(self) -> dict[str, Any]:
        if not self.errors and self.cleaned_data["lead_days"] < self.cleaned_data["cut_off_days"]:
            self.add_error("lead_days", _("A request must be made no later than the cut-off."))
        if not self.errors:
            try:
                accounts.fill(self.instance, self.details)
                number = accounts.number_of(self.details)
            except Refusal as refusal:
                raise as_error(refusal) from None
            self.instance.account_number = number
            self.cleaned_data |= {name: getattr(self.instance, name) for name in ACCOUNT_FIELDS}
        return self.cleaned_data


class _MandateForm(ActionForm):
    """The base of the mandate forms: whom it is for, and the customer number that the bank has.

    A subclass puts the account's fields between those.
    """

    customer = AssignmentForm.base_fields["customer"]
    supply_point = ParsedField(
        points.parse_number,
        required=False,
        label=_("supply point"),
        help_text=_("For a mandate that serves one contract only. Leave it empty for all of the customer's."),
    )
    debit_id = debit_id_field()
    was_debited_before = _debited_before_field()

    def set_up(self) -> None:
        self.initial["customer"] = self.request.GET.get("customer", "")

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        given["contract_id"] = None
        if given.get("customer") and given.get("supply_point"):
            own = Contract.objects.filter(
                customer=given["customer"], supply_point__number=given["supply_point"]
            )
            if contract := own.order_by("start_date").last():
                given["contract_id"] = contract.pk
            else:
                self.add_error("supply_point", _("The customer has no contract at this supply point."))
        return given


class MandateForm(AccountFields, _MandateForm):
    field_order = ["customer", "supply_point", *ACCOUNT_FIELDS]


class PostMandateForm(_MandateForm):
    symbol = ParsedField(normalized, label=_("symbol (記号)"), help_text=_("Five digits, such as 14030."))
    number = ParsedField(
        normalized,
        label=_("number (番号)"),
        help_text=_("Up to eight digits, ending in 1."),
        widget=widgets.UnfoldAdminTextInputWidget({"autocomplete": "off"}),
    )
    holder = AccountFields.base_fields["holder"]
    field_order = ["customer", "supply_point", "symbol", "number", "holder"]

    @property
    def details(self) -> AccountDetails:
        return accounts.post_account(
            **{name: self.cleaned_data[name] for name in ("symbol", "number", "holder")}
        )


class DebitIdForm(ActionForm):
    debit_id = debit_id_field(required=True)
    was_debited_before = _debited_before_field()

    def set_up(self) -> None:
        self.initial = {name: getattr(self.record, name) for name in self.fields}


class RequestForm(ActionForm):
    debit_date = DayField(label=_("debit day"))

    def set_up(self) -> None:
        if bank := BankSettings.objects.first():
            today = timezone.localdate()
            due = (
                day for day in _debit_days.dates_to_request(bank, on=today) if not queries.request_for(day)
            )
            self.initial["debit_date"] = next(due, next_debit_date(bank, on=today)).isoformat()


class WithdrawalForm(ActionForm):
    def set_up(self) -> None:
        if self.record.downloaded_date:
            self.fields["is_known_unsent"] = forms.BooleanField(
                label=_("The file was never sent, or the bank has confirmed that it is cancelled"),
                widget=widgets.UnfoldBooleanWidget,
            )
