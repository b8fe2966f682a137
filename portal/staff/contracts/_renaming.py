"""The forms of a change of name, which is reviewed before it is made, and of its withdrawal."""

from collections.abc import Iterator

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.lifecycle.succession import change_name
from contracts.lifecycle._taking_back import former_name
from contracts.models.contracts import PAYMENT_METHODS
from core import formats
from core.messages import Refusal, msg
from portal._forms import as_error
from portal.customer.service.flows import trial
from portal.staff.base import markup
from portal.staff.base.forms import ParsedField, Section, choice_field
from portal.staff.contracts import lifecycle_forms as fields
from portal.staff.contracts._step_form import Fact, StepForm
from portal.staff.contracts.contract_form import customer_numbered


class NameForm(StepForm):
    """It is valid only when sent from a page that showed this very successor and day."""

    to = ParsedField(customer_numbered, label=_("The successor's customer number"))
    payment_method = choice_field(_("The successor's payment method"), PAYMENT_METHODS)
    reason = fields.reason(_("Such as an inheritance or a merger."))
    reviewed = forms.CharField(required=False, widget=forms.HiddenInput)

    is_in_review = False

    def set_up(self) -> None:
        self.initial["payment_method"] = self.record.payment_method

    def is_valid(self) -> bool:
        if not super().is_valid():
            return False
        shown = f"{self.cleaned_data['to'].pk} {self.record.unbilled_from}"
        if self.cleaned_data.pop("reviewed", "") == shown:
            return True
        try:
            with trial():
                change_name(self.record, **self.cleaned_data, on=timezone.localdate(), by=None)
        except Refusal as refusal:
            self.add_error(None, as_error(refusal))
        else:
            self.data, self.is_in_review = {**dict(self.data.items()), "reviewed": shown}, True
        return False

    def sections(self) -> Iterator[Section]:
        if self.is_in_review:
            yield self.stated(
                _("Check the successor, then confirm. Nothing has changed yet"),
                self._review(),
                prefix="review",
            )
        yield from super().sections()

    def _review(self) -> Iterator[Fact]:
        to = self.cleaned_data["to"]
        contacts = filter(None, [to.kana, to.address, to.phone, to.email])
        yield _("Goes on in the name of"), markup.lines([to, *map(markup.remark, contacts)])
        yield _("Billed to the successor from"), formats.staff_day(self.record.unbilled_from)
        if booked := list(fields._booked(self.record)):
            yield _("Stays booked"), markup.lines(booked)


class TakingBackForm(StepForm):
    # Whose the contract was when the form was opened, so that a stale one withdraws no earlier change.
    holder = forms.IntegerField(widget=forms.HiddenInput)

    def set_up(self) -> None:
        name = former_name(self.record)
        if name is None:
            raise Refusal(msg("The contract has no change of name that can be withdrawn."))
        self.former, self.initial["holder"] = name.customer, self.record.customer_id

    def clean(self) -> None:
        if self.cleaned_data.get("holder") != self.record.customer_id:
            self.add_error(None, as_error(Refusal(msg("This page is out of date. Please start again."))))

    def facts(self) -> Iterator[Fact]:
        yield _("Goes back to"), self.former
        if booked := list(fields._booked(self.record)):
            yield _("Stays booked"), markup.lines(booked)
