"""The forms for a refund's payee and for a refund file."""

import re
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.collecting.bank import kana
from billing.collecting.bank.accounts import AccountDetails
from billing.collecting.refunds import _refund_transfers
from billing.models._refund_files import RefundFile
from billing.models.debits import AccountType, BankSettings, Mandate
from billing.models.payments import Refund
from core import formats
from core.calendars import BANK_HOLIDAYS
from core.messages import Refusal, msg
from core.periods import DAY
from core.tables.cells import normalized
from portal.staff.base.forms import ActionForm, DayField, ParsedField, choice_field

_MOST_OFFERED = 200
_ANOTHER = "another"
_ACCOUNT_FIELDS = ("bank_code", "branch_code", "account_type", "account_number", "holder")


def _describe(refund: Refund) -> str:
    return f"{formats.staff_day(refund.refund_date)} {refund.customer} {formats.staff_yen(refund.amount)}"


class PayeeForm(ActionForm):
    """Asks for the account of the refund that the address names, or else first for the refund."""

    def set_up(self) -> None:
        named = self.request.GET.get("refund", "")
        self.refund = Refund.objects.filter(pk=named).first() if re.fullmatch("[0-9]{1,18}", named) else None
        if self.refund:
            self._ask_for_account(self.refund)
            return
        latest = _refund_transfers.not_yet_ordered()[:_MOST_OFFERED]
        self.fields["refund"] = choice_field(
            _("refund"),
            [(each.pk, _describe(each)) for each in latest],
            help_text=_("Record it on the customer's account first. Older ones are listed there too."),
        )

    def _ask_for_account(self, refund: Refund) -> None:
        in_use = Mandate.objects.filter(customer=refund.customer_id, end_date=None).order_by("pk")
        self.mandates = {str(each.pk): each for each in in_use}
        offered = [(key, f"{each} {each.holder}") for key, each in self.mandates.items()]
        payees = [*offered, (_ANOTHER, _("Another account"))]
        self.fields |= {
            "shown": forms.CharField(
                label=_("refund"),
                initial=_describe(refund),
                disabled=True,
                required=False,
                widget=widgets.UnfoldAdminTextInputWidget,
            ),
            "payee": choice_field(_("Pay into"), payees, initial=payees[0][0]),
            "bank_code": ParsedField(normalized, label=_("bank code")),
            "branch_code": ParsedField(
                normalized,
                label=_("branch code"),
                help_text=_("For Japan Post Bank (9900), you may give the 記号 here and the 番号 below."),
            ),
            "account_type": choice_field(
                _("account type"), AccountType.choices, initial=AccountType.ORDINARY
            ),
            "account_number": ParsedField(
                normalized,
                label=_("account number"),
                widget=widgets.UnfoldAdminTextInputWidget({"autocomplete": "off"}),
            ),
            "holder": ParsedField(
                kana.to_zengin,
                label=_("account holder"),
                initial=refund.customer.kana,
                help_text=_("In kana, as the bank has it. It is changed to the letters that banks use."),
            ),
            "is_unpaid": forms.BooleanField(
                label=_("This refund has not been paid in any other way"), widget=widgets.UnfoldBooleanWidget
            ),
        }
        for name in _ACCOUNT_FIELDS:
            self.show_only_if(name, field="payee", among=[_ANOTHER])

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("payee", _ANOTHER) != _ANOTHER:
            # Its fields are hidden, so an error in one could be neither seen nor mended.
            for name in _ACCOUNT_FIELDS:
                self.errors.pop(name, None)
        return self.cleaned_data

    @property
    def payee(self) -> AccountDetails | Mandate:
        given = self.cleaned_data
        return self.mandates.get(given["payee"]) or AccountDetails(**{n: given[n] for n in _ACCOUNT_FIELDS})


def _consignor_code(text: str) -> str:
    if not re.fullmatch("[0-9]{1,10}", code := normalized(text)):
        raise Refusal(msg("A consignor code has up to ten digits."))
    return code.zfill(10)


class FileForm(ActionForm):
    pay_date = DayField(label=_("pay day"))
    consignor_code = ParsedField(
        _consignor_code,
        label=_("consignor code"),
        help_text=_("From your bulk transfer (総合振込) contract. It may differ from the one for debits."),
    )

    def set_up(self) -> None:
        latest = RefundFile.objects.defer("encrypted_content").order_by("pk").last()
        holder = latest or BankSettings.objects.first()
        self.initial = {
            "pay_date": BANK_HOLIDAYS.nth_open_day(timezone.localdate() + DAY, 2).isoformat(),
            "consignor_code": holder.consignor_code if holder else "",
        }
