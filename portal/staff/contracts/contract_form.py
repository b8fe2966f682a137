"""The forms for a contract, its plan and its backup or reserve supply."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import Model
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from contracts.importing import values
from contracts.models import Contract, Customer, Plan
from contracts.models.contracts import PAYMENT_METHODS
from contracts.operations import ContractDetails, fixed_details, unbilled_agreement
from contracts.queries import Tariffs
from contracts.tariffs.particulars import Particulars
from core import formats, locks
from core.messages import Refusal, msg, quoted
from core.money import plain
from core.tables import cells
from metering import points
from portal.staff.base.forms import ActionForm, DayField, ParsedField, Section
from portal.staff.contracts.agreement_fields import AgreementFields

_SUPPLY = ("customer", "supply_point", "site_address", "reading_day", "start_date", "end_date")
_PAYMENT = ("payment_method", "paper_bill")
_TAKEOVER = ("takeover_date", "previous_demand_kw")


def customer_numbered(text: str) -> Customer:
    if customer := Customer.objects.filter(number=values.customer_number(text)).first():
        return customer
    raise Refusal(msg("There is no customer {number}. Add the customer first.", number=quoted(text)))


def exception_field() -> ParsedField:
    return ParsedField(
        cells.words(300),
        empty="",
        required=False,
        label=_("Reason for an exception"),
        help_text=_("Only where the terms allow one. It goes on record."),
    )


class PlanField(forms.ModelChoiceField[Plan]):
    def label_from_instance(self, obj: Plan) -> str:
        return f"{obj} ({obj.code})"


class PlanForm(ActionForm):
    """A form with a choice of plan, and the fields that the chosen one needs."""

    plan = PlanField(Plan.objects.none(), label=_("plan"), widget=widgets.UnfoldAdminSelectWidget)

    def offer(self, agreed: AgreementFields, **only: object) -> None:
        self.agreed, choice = agreed, self.fields["plan"]
        assert isinstance(choice, PlanField)
        choice.queryset = Plan.objects.filter(pk__in=agreed.plan_ids, **only).order_by("code")
        self.fields |= agreed.fields
        for name, plans in agreed.plans.items():
            self.show_only_if(name, field="plan", among=sorted(plans))
        for field in self.fields.values():
            field.label = capfirst(field.label)

    def clean(self) -> dict[str, Any]:
        """Drops the errors in other plans' fields, which are hidden and do not count."""
        plan = self.cleaned_data.get("plan")
        for name, plans in self.agreed.plans.items():
            if plan is None or plan.pk not in plans:
                self.errors.pop(name, None)
        return self.cleaned_data

    def particulars(self) -> Particulars:
        plan, current = self.cleaned_data["plan"], self.agreed.current
        relevant = {"plan", *(name for name, plans in self.agreed.plans.items() if plan.pk in plans)}
        if current and relevant.isdisjoint(self.changed_data):
            return current.particulars
        return self.agreed.particulars(plan.pk, self.cleaned_data)

    def word_as(self, model: type[Model], *names: str) -> None:
        for name in names:
            field, stored = self.fields[name], model._meta.get_field(name)
            field.label = field.label or getattr(stored, "verbose_name", name)
            field.help_text = field.help_text or getattr(stored, "help_text", "")


class CompanionForm(PlanForm):
    start_date = DayField(label=_("supply starts"))
    exception = exception_field()

    def set_up(self) -> None:
        self.tariffs, main = Tariffs(), unbilled_agreement(self.record)
        self.offer(AgreementFields(self.tariffs, None, companions=True), terms=main and main.plan.terms_id)
        self.fields["exception"] = self.fields.pop("exception")
        self.initial["start_date"] = self.record.unbilled_from


class SiteForm(PlanForm):
    """A plan form that also asks who is supplied, and where."""

    customer = ParsedField(customer_numbered, label=_("customer number"))
    supply_point = ParsedField(
        points.parse_number,
        label=_("supply point number"),
        help_text=_("22 digits, with or without hyphens."),
    )
    site_address = ParsedField(cells.words(300), empty="", required=False)
    reading_day = ParsedField(cells.whole_number, help_text=_("The day of the month, from 1 to 31."))


class ContractForm(SiteForm):
    start_date = DayField()
    end_date = DayField(required=False)
    payment_method = forms.ChoiceField(choices=PAYMENT_METHODS, widget=widgets.UnfoldAdminSelectWidget)
    paper_bill = forms.BooleanField(required=False, widget=widgets.UnfoldBooleanSwitchWidget)
    takeover_date = DayField(required=False)
    previous_demand_kw = ParsedField(values.demands, empty=[], required=False)
    # How far it was invoiced when the form was opened.
    invoiced_until = ParsedField(cells.day, required=False, widget=forms.HiddenInput)

    def set_up(self) -> None:
        self.word_as(Contract, *_SUPPLY, *_PAYMENT, *_TAKEOVER)
        self.offer(AgreementFields(Tariffs(), unbilled_agreement(self.record) if self.record else None))
        if self.record:
            self._start_from(self.record)
        else:
            self.initial["customer"] = self.request.GET.get("customer")

    def _start_from(self, contract: Contract) -> None:
        self.initial = self.agreed.initial() | {
            **{name: getattr(contract, name) for name in (*_SUPPLY, *_PAYMENT, *_TAKEOVER, "invoiced_until")},
            "customer": contract.customer.number,
            "supply_point": points.grouped(contract.supply_point.number),
            "previous_demand_kw": " ".join(map(plain, contract.previous_demand_kw)),
            "plan": self.agreed.current and self.agreed.current.plan_id,
        }
        fixed = fixed_details(contract)
        for name in [*fixed, *(self.agreed.fields if "plan" in fixed else ())]:
            if name in self.fields:
                self.fields[name].disabled = True
        if contract.invoiced_until and "plan" not in fixed:
            note = gettext("A change of plan, size or prices applies from %(date)s, the first unbilled day.")
            self.fields["plan"].help_text = note % {"date": formats.staff_day(contract.invoiced_until)}

    def sections(self) -> Iterator[Section]:
        constants = [name for name in self.agreed.fields if name.startswith("adjustment-")]
        for title, names in (
            (_("Supply"), _SUPPLY),
            (_("Plan, size and prices"), ["plan", *(n for n in self.agreed.fields if n not in constants)]),
            (_("Constants of the fuel and market adjustment"), constants),
            (_("Payment"), _PAYMENT),
            (_("Taken over from another system"), _TAKEOVER),
        ):
            yield Section(title, [self[name] for name in names])

    def _take_locks(self) -> None:
        locks.take(locks.Lock.CONTRACTS)
        locks.take_rows(Contract.objects.filter(pk=self.record.pk))

    def details(self) -> ContractDetails:
        given = {name: self.cleaned_data[name] for name in (*_SUPPLY, *_PAYMENT, *_TAKEOVER, "plan")}
        return ContractDetails(**given, particulars=self.particulars())
