"""The forms for pausing dunning, handing over a debt and recording what a collector took."""

from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.models.dunning import DunningPause, Handover
from billing.models.payments import Method, Payment
from billing.receivables import _entry_warnings
from billing.receivables.operations import Receipt
from core.language import localize
from core.messages import Refusal, msg, quoted
from core.tables import cells
from portal._lookups import customer_numbered
from portal.staff.base.forms import ActionForm, DayField, ParsedField, choice_field
from portal.staff.receivables.forms import OnceForm, text_field


def _instalments(text: str) -> list[tuple[date, int]]:
    found = []
    for line in filter(str.strip, text.splitlines()):
        if len(parts := line.split()) != 2:
            raise Refusal(msg("{line} is not a date and an amount.", line=quoted(line)))
        found.append((cells.day(parts[0]), cells.whole_number(parts[1])))
    return found


class _CustomerForm(ActionForm):
    customer = ParsedField(customer_numbered, label=_("customer number"))

    def set_up(self) -> None:
        self.initial = {"customer": self.record.customer.number} if self.record else {}


class PauseForm(_CustomerForm):
    kind = choice_field(_("kind"), DunningPause.Kind.choices)
    reason = text_field(_("Reason"))
    instalments = ParsedField(
        _instalments,
        empty=(),
        required=False,
        label=_("Instalments"),
        help_text=_("One a line, such as 2026-05-29 6000. They add up to what is overdue."),
        widget=widgets.UnfoldAdminTextareaWidget({"rows": 4}),
    )

    def set_up(self) -> None:
        super().set_up()
        self.show_only_if("instalments", field="kind", among=[DunningPause.Kind.INSTALMENTS])


class HandoverForm(_CustomerForm):
    kind = choice_field(_("kind"), Handover.Kind.choices)
    collector = text_field(_("handed over to"), longest=200)
    contact = text_field(_("their contact details"))


class CollectedForm(OnceForm):
    paid_date = DayField(label=_("The day that the customer paid them"), initial=timezone.localdate)
    is_checked = forms.BooleanField(
        label=_("I have checked it, and it is right"), required=False, widget=forms.HiddenInput
    )

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if self.errors or given["is_checked"] or Payment.objects.filter(source=self.source).exists():
            return given
        receipt = Receipt(
            source=self.source,
            method=Method.COLLECTOR,
            amount=given["amount"],
            paid_date=given["paid_date"],
            customer_id=self.record.customer_id,
        )
        if doubts := [localize(doubt) for doubt in _entry_warnings.doubts(receipt, on=timezone.localdate())]:
            self.fields["is_checked"].widget = widgets.UnfoldBooleanSwitchWidget()
            raise forms.ValidationError([*doubts, _("Correct it, or confirm at the end that it is right.")])
        return given
