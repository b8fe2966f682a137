"""The forms of a contract's steps and one-off charges."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from contracts.charges import cancellable
from contracts.importing import values
from contracts.lifecycle import extras
from contracts.lifecycle.changes import _withdrawable
from contracts.models import Agreement, Contract
from contracts.models.lifecycle import ForwardingAddress
from contracts.queries import Tariffs
from core import formats
from core.language import localize
from core.messages import Text
from core.tables import cells
from portal.customer.service.queries import _coming_changes
from portal.staff.base import _stale, markup
from portal.staff.base.forms import ActionForm, DayField, ParsedField, Section, choice_field
from portal.staff.contracts._credit_form import CreditForm
from portal.staff.contracts._step_form import Fact, StepForm
from portal.staff.contracts.agreement_fields import AgreementFields, size_text
from portal.staff.contracts.contract_form import PlanForm, exception_field


def offer(form: forms.Form, name: str, choices: Mapping[str, object]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = list(choices.items())


def switch(label: Any, **options: Any) -> forms.BooleanField:
    return forms.BooleanField(
        label=label, required=False, widget=widgets.UnfoldBooleanSwitchWidget, **options
    )


def reason(note: object) -> ParsedField:
    return ParsedField(cells.words(300), label=_("Reason"), help_text=note)


def yen(label: object, **options: Any) -> ParsedField:
    return ParsedField(cells.whole_number, label=label, **options)


def requirement(form: PlanForm, tariffs: Tariffs) -> None:
    """Adds the switch that confirms a plan's requirement, shown only for plans that have one."""
    required = {
        plan_id: conditions.requirement
        for plan_id, versions in tariffs.plan_versions.items()
        if versions and (conditions := versions[-1].rules.conditions) and conditions.requirement
    }
    notes = markup.lines(f"{tariffs.plans[pk]}: {localize(text)}" for pk, text in required.items())
    form.fields["meets_requirement"] = switch(_("The plan's requirement is confirmed"), help_text=notes)
    form.show_only_if("meets_requirement", field="plan", among=sorted(required))


class ChangeForm(StepForm, PlanForm):
    effective_date = DayField(label=_("Changes from"))
    exception = exception_field()

    def set_up(self) -> None:
        tariffs, current = Tariffs(), self.record.agreements.exclude(_lapsed(self.record)).last()
        self.offer(AgreementFields(tariffs, current))
        requirement(self, tariffs)
        self.initial = self.agreed.initial() | {"plan": current and current.plan_id}

    def facts(self) -> Iterator[Fact]:
        if booked := list(_booked(self.record)):
            yield _("Already booked"), markup.lines(booked)

    def questions(self) -> Iterator[Section]:
        names = ["effective_date", "plan", *self.agreed.fields, "meets_requirement", "exception"]
        yield Section("", [self[name] for name in names])


def _lapsed(contract: Contract) -> Q:
    return Q(effective_date__gte=contract.end_date or date.max)


def _change_text(change: Agreement) -> str:
    return " · ".join(
        filter(None, [formats.staff_day(change.effective_date), str(change.plan), size_text(change)])
    )


def _booked(contract: Contract) -> Iterator[str]:
    """Yields the contract's coming changes and its move-out."""
    yield from map(_change_text, _coming_changes(contract, on=timezone.localdate()))
    if contract.end_date:
        yield f"{formats.staff_day(contract.end_date)} · {_('Move-out')}"


class _ChangeWithdrawalForm(ActionForm):
    day = forms.TypedChoiceField(
        label=_("Change to withdraw"),
        coerce=cells.day,
        empty_value=None,
        required=False,
        widget=widgets.UnfoldAdminSelectWidget,
    )

    def set_up(self) -> None:
        changes = reversed(_withdrawable(self.record))
        offer(self, "day", {str(each.effective_date): _change_text(each) for each in changes})


class _MoveOutWithdrawalForm(StepForm):
    # The day that the page showed, so that a stale one withdraws no newer notice.
    shown_date = forms.DateField(required=False, widget=forms.HiddenInput)

    def set_up(self) -> None:
        self.initial["shown_date"] = self.record.end_date and self.record.end_date.isoformat()

    def clean(self) -> None:
        if self.cleaned_data.get("shown_date") not in (None, self.record.end_date):
            self.data = {**dict(self.data.items()), "shown_date": self.initial["shown_date"]}
            self.add_error(None, _stale.refusal())

    def facts(self) -> Iterator[Fact]:
        yield _("Move-out day"), formats.staff_day(self.record.end_date)
        if lapsed := self.record.agreements.filter(_lapsed(self.record)):
            yield _("Takes effect again"), markup.lines(map(_change_text, lapsed))


class MoveOutForm(StepForm):
    requested_date = DayField(
        label=_("Move-out day asked for"), help_text=_("The first day that is not supplied.")
    )
    received_date = DayField(label=_("Notice received on"), initial=timezone.localdate)
    is_switch = switch(_("The notice came through a switch to another retailer"))
    postal_code = ParsedField(values.postal_code, empty="", required=False, label=_("New postal code"))
    address = ParsedField(
        cells.words(300),
        empty="",
        required=False,
        label=_("New address"),
        help_text=_("Post goes there from the move-out day. The place of use stays as it is."),
    )
    exception = exception_field()

    def set_up(self) -> None:
        given = ForwardingAddress.objects.filter(contract=self.record).values("postal_code", "address")
        self.initial = {"requested_date": self.record.end_date, **(given.first() or {})}

    def facts(self) -> Iterator[Fact]:
        if booked := list(_booked(self.record)):
            yield _("Already booked"), markup.lines(booked)

    def clean(self) -> dict[str, Any]:
        for name, other in (("postal_code", "address"), ("address", "postal_code")):
            if self.cleaned_data.get(other) and self.cleaned_data.get(name) == "":
                self.add_error(name, _("Give both the postal code and the address, or neither."))
        return self.cleaned_data


_SIGNED = _("In yen, with any tax. A credit is negative.")
_SEEN = _("The customer sees it.")


class ChargeForm(CreditForm):
    label = ParsedField(cells.words(100), label=_("Name on the bill"))
    amount = yen(_("Amount"), help_text=_SIGNED)
    is_taxable = switch(_("Includes consumption tax"), initial=True)
    reason = reason(_SEEN)


class TrueUpForm(CreditForm):
    amount = yen(_("Amount"), help_text=_SIGNED)
    reason = reason(_SEEN)


class ConstructionForm(ActionForm):
    LENGTHS = {
        "overhead": _("New overhead line (m)"),
        "overhead_restrung": _("Restrung overhead line (m)"),
        "underground": _("New underground line (m)"),
        "underground_restrung": _("Restrung underground line (m)"),
    }

    def set_up(self) -> None:
        by_table = extras.has_price_table(self.record, on=timezone.localdate())
        for name, label in self.LENGTHS.items() if by_table else ():
            self.fields[name] = ParsedField(cells.number, empty=0, label=label, required=False)
        self.fields["amount"] = yen(
            _("What the grid operator bills"), help_text=_SIGNED, required=not by_table
        )
        self.fields["reason"] = reason(_SEEN)

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("amount") is not None and any(map(self.cleaned_data.get, self.LENGTHS)):
            self.add_error("amount", _("Give the lengths or an amount, not both."))
        return self.cleaned_data


class CancellationForm(ActionForm):
    charge = choice_field(_("Charge"), {})
    reason = reason(_SEEN)

    def set_up(self) -> None:
        self.charges = {str(charge.pk): charge for charge in cancellable(self.record)}
        described = {
            key: " ".join(
                [
                    formats.staff_day(c.charge_date),
                    localize(Text(c.label_ja, c.label_en)),
                    formats.staff_yen(c.amount),
                ]
            )
            for key, c in self.charges.items()
        }
        offer(self, "charge", described)
