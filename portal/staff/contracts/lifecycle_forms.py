"""The forms of a contract's steps and one-off charges."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from contracts.charges import cancellable
from contracts.lifecycle import extras
from contracts.queries import Tariffs
from core import formats
from core.language import localize
from core.messages import Text
from core.tables import cells
from portal.staff.base import markup
from portal.staff.base.forms import ActionForm, DayField, ParsedField, Section, choice_field
from portal.staff.contracts._credit_form import CreditForm
from portal.staff.contracts.agreement_fields import AgreementFields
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


class ChangeForm(PlanForm):
    effective_date = DayField(label=_("Changes from"))
    exception = exception_field()

    def set_up(self) -> None:
        tariffs, current = Tariffs(), self.record.agreements.last()
        self.offer(AgreementFields(tariffs, current))
        requirement(self, tariffs)
        self.initial = self.agreed.initial() | {"plan": current and current.plan_id}

    def sections(self) -> Iterator[Section]:
        names = ["effective_date", "plan", *self.agreed.fields, "meets_requirement", "exception"]
        yield Section("", [self[name] for name in names])


class MoveOutForm(ActionForm):
    requested_date = DayField(
        label=_("Move-out day asked for"), help_text=_("The first day that is not supplied.")
    )
    received_date = DayField(label=_("Notice received on"), initial=timezone.localdate)
    is_switch = switch(_("The notice came through a switch to another retailer"))
    exception = exception_field()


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
