"""The screen and forms for entering and deciding applications for supply."""

import copy
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from contracts.importing import values
from contracts.lifecycle import applications
from contracts.lifecycle._displacing import displaced_by
from contracts.lifecycle.eligibility import application_findings, occupants
from contracts.models import Application, Contract, Customer
from contracts.models.contracts import PAYMENT_METHODS
from contracts.models.lifecycle import Consent
from contracts.queries import Tariffs
from core import formats
from core.language import localize
from core.messages import Refusal
from core.money import plain
from core.tables import cells
from metering import points
from portal.customer.service.flows import trial
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm, DayField, ParsedField, Section, choice_field
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import listing
from portal.staff.contracts import lifecycle_forms as fields
from portal.staff.contracts._step_form import Fact, StepForm
from portal.staff.contracts.agreement_fields import AgreementFields, agreed_lines, size_text
from portal.staff.contracts.contract_form import SiteForm, exception_field
from portal.staff.contracts.lifecycle import MenuScreen, acting

Status = Application.Status

_DECIDE = "contracts.change_application"
_SITE = ("customer", "supply_point", "site_address", "reading_day", "has_smart_meter")
_DATES = ("kind", "applied_date", "start_date", "papers_date", "end_date", "term_months")
_DEMAND = ("previous_demand_kw", "expected_kw")
_PAYMENT = ("payment_method", "paper_bill")
_STORED = (*_SITE, *_DATES, *_DEMAND, *_PAYMENT, "meets_requirement")
_TONES: dict[str, markup.Tone] = {
    Status.PENDING: "warning",
    Status.ACCEPTED: "info",
    Status.STARTED: "success",
}
_ACTIONS: dict[str, tuple[str, ...]] = {
    Status.PENDING: ("accept", "refuse", "amend", "withdraw"),
    Status.ACCEPTED: ("start", "withdraw"),
    Status.STARTED: ("withdraw",),
}


class ApplicationForm(SiteForm):
    has_smart_meter = fields.switch("", initial=True)
    kind = choice_field("", dict(Application.Kind.choices))
    applied_date = DayField(initial=timezone.localdate)
    start_date = DayField()
    papers_date = DayField(required=False)
    end_date = DayField(required=False)
    term_months = ParsedField(cells.whole_number, required=False)
    previous_demand_kw = ParsedField(values.demands, empty=[], required=False)
    expected_kw = ParsedField(cells.number, required=False)
    payment_method = choice_field("", PAYMENT_METHODS)
    paper_bill = fields.switch("")

    def set_up(self) -> None:
        tariffs, stored = Tariffs(), self.record
        self.word_as(Application, *_SITE, *_DATES, *_DEMAND, *_PAYMENT)
        self.offer(AgreementFields(tariffs, stored))
        fields.requirement(self, tariffs)
        measured = [
            pk
            for pk, versions in tariffs.plan_versions.items()
            if any(v.rules.size and v.rules.size.measured != "never" for v in versions)
        ]
        for name in _DEMAND:
            self.show_only_if(name, field="plan", among=measured)
        self.initial = {"customer": self.request.GET.get("customer")}
        if stored:
            self.initial = self.agreed.initial() | {
                **{name: getattr(stored, name) for name in _STORED},
                "customer": stored.customer.number,
                "supply_point": points.grouped(stored.supply_point.number),
                "previous_demand_kw": " ".join(map(plain, stored.previous_demand_kw)),
                "plan": stored.plan_id,
            }

    def sections(self) -> Iterator[Section]:
        for title, names in (
            (_("Supply"), _SITE),
            (_("Dates"), _DATES),
            (_("Plan, size and prices"), ["plan", *self.agreed.fields, *_DEMAND, "meets_requirement"]),
            (_("Payment"), _PAYMENT),
        ):
            yield Section(title, [self[name] for name in names])

    def clean_applied_date(self) -> date:
        day: date = self.cleaned_data["applied_date"]
        if day > timezone.localdate():
            raise ValidationError(_("This day is after today."))
        return day

    def save(self) -> Application:
        application = copy.copy(self.record) or Application()
        for name in {*_STORED, "plan"} - {"supply_point"}:
            setattr(application, name, self.cleaned_data[name])
        point = self.cleaned_data["supply_point"]
        return applications.submit(application, supply_point=point, particulars=self.particulars())


class StartForm(ActionForm):
    start_date = DayField(label=_("Supply starts on"))

    def set_up(self) -> None:
        self.initial["start_date"] = self.record.start_date


class AcceptanceForm(StartForm):
    exception = exception_field()


class RefusalForm(ActionForm):
    reason = fields.reason(_("The customer sees it."))


class WithdrawalForm(StepForm):
    sent_date = DayField(label=_("The day that the customer sent word"), initial=timezone.localdate)

    def facts(self) -> Iterator[Fact]:
        if self.record.status == Status.ACCEPTED and (sitting := displaced_by(self.record)):
            yield _("Contract that was ended for it"), markup.link(sitting, sitting.customer)


class _StalledFilter(admin.SimpleListFilter):
    title = _("Start of supply")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("stalled", _("Supply that cannot start"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset & applications._stalled(on=timezone.localdate()) if self.value() else queryset


class ApplicationScreen(MenuScreen):
    brief_display = ["point", "plan", "start_date", "state"]
    list_display = ["point", "customer", "kind", "plan", "applied_date", "start_date", "state"]
    list_select_related = ["customer", "supply_point", "plan"]
    list_filter = ["status", "kind", _StalledFilter]
    search_fields = ["supply_point__number", "customer__number", "customer__name", "customer__kana"]
    ordering = ["-pk"]
    actions_list: Any = ("create",)
    actions_detail: Any = (
        "accept",
        "start",
        {"title": _("Other steps"), "items": ["amend", "refuse", "withdraw"]},
    )

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        application = self.get_object(request, str(object_id))
        offered = _ACTIONS.get(application.status, ()) if application else ()
        if application and application.contract_id and not application.papers_date:
            offered = ()
        return [each for each in super().get_actions_detail(request, object_id) if each.path in offered]

    @admin.display(description=_("supply point number"), ordering="supply_point__number")
    def point(self, application: Application) -> str:
        return points.grouped(application.supply_point.number)

    @admin.display(description=_("status"), ordering="status")
    def state(self, application: Application) -> str:
        return markup.badge(application.get_status_display(), _TONES.get(application.status, "neutral"))

    def panels(self, request: HttpRequest, application: Application) -> Iterator[Panel]:
        tariffs = Tariffs()
        if application.status == Status.PENDING:
            yield _eligibility(application, tariffs)
        if applications._stalled(on=timezone.localdate()).filter(pk=application.pk).exists():
            yield Table(_("Supply that cannot start"), [], [[cause] for cause in _why_stalled(application)])
        outcome = ("decided_date", "decided_by", "reason", "withdrawn_date", "contract")
        names = (*_SITE, "unconfirmed_email", *_DATES, *_PAYMENT, *outcome)
        stated = [name for name in names if getattr(application, name) not in (None, "")]
        facts = self.facts(_("application"), application, "state", *stated)
        if last := applications.cooling_off_last_date(application, tariffs):
            facts = Facts(
                facts.title, [*facts.rows, (_("Last day for cooling-off"), formats.staff_day(last))]
            )
        yield facts
        yield Facts(
            _("Plan, size and prices"),
            [
                (_("plan"), markup.link(application.plan)),
                (_("contract size"), size_text(application) or formats.NOTHING),
                (
                    _("Agreed prices and options"),
                    markup.lines(agreed_lines(application, tariffs)) or formats.NOTHING,
                ),
            ],
        )
        yield from _consent(application)

    @form_action(
        _("Add an application"),
        path="add",
        icon="add",
        permission="contracts.add_application",
        form=ApplicationForm,
        intro=_("For a new customer or a new tenant. The next page shows whether the terms allow it."),
    )
    def create(self, request: HttpRequest, form: ApplicationForm) -> HttpResponse:
        application = form.save()
        self.log_addition(request, application, [{"added": {}}])
        return redirect(markup.record_url(application))

    @form_action(
        _("Amend the application"), path="amend", icon="edit", permission=_DECIDE, form=ApplicationForm
    )
    def amend(self, request: HttpRequest, form: ApplicationForm) -> HttpResponse:
        return self._done(request, form.save(), _("The application was saved."))

    @form_action(
        _("Accept the application"),
        path="accept",
        icon="check",
        permission=_DECIDE,
        form=AcceptanceForm,
        intro=_("The customer is told. Supply starts by itself on that day."),
    )
    def accept(self, request: HttpRequest, form: AcceptanceForm) -> HttpResponse:
        applications.accept(form.record, **form.cleaned_data, **acting(request))
        return self._done(request, form.record, _("The application was accepted."))

    @form_action(
        _("Refuse the application"), path="refuse", icon="block", permission=_DECIDE, form=RefusalForm
    )
    def refuse(self, request: HttpRequest, form: RefusalForm) -> HttpResponse:
        applications.refuse(form.record, **form.cleaned_data, **acting(request))
        return self._done(request, form.record, _("The application was refused."))

    @form_action(
        _("Start supply"),
        path="start",
        icon="bolt",
        permission=_DECIDE,
        form=StartForm,
        intro=_("Makes the contract now. Change the day if the grid operator has moved it."),
    )
    def start(self, request: HttpRequest, form: StartForm) -> HttpResponse:
        contract = applications.start_supply(form.record, **form.cleaned_data, **acting(request))
        self._done(request, form.record, _("The contract was added."))
        return redirect(markup.record_url(contract))

    @form_action(
        _("Withdraw or cool off"),
        path="withdraw",
        icon="undo",
        permission=_DECIDE,
        form=WithdrawalForm,
        intro=_("Once supply has started, only cooling-off can undo it, and then nothing is billed."),
    )
    def withdraw(self, request: HttpRequest, form: WithdrawalForm) -> HttpResponse:
        sitting = displaced_by(form.record)
        applications.withdraw(form.record, **form.cleaned_data, **acting(request))
        if sitting:
            _say_what_became_of(request, sitting)
        return self._done(request, form.record, _("The application was withdrawn."))

    def _done(self, request: HttpRequest, application: Application, what: Any) -> HttpResponse:
        self.log_change(request, application, str(what))
        messages.success(request, what)
        return redirect(markup.record_url(application))


def _eligibility(application: Application, tariffs: Tariffs) -> Table:
    waivable = markup.badge(_("Needs a reason for an exception"), "warning")
    firm = markup.badge(_("Cannot be accepted"), "danger")
    rows = [
        [waivable if each.is_waivable else firm, localize(each.message)]
        for each in application_findings(application, tariffs, on=timezone.localdate())
    ]
    passed = [markup.badge(_("Can be accepted"), "success"), _("It passes every check of the terms.")]
    return Table(_("Eligibility"), [], rows or [passed])


def _why_stalled(application: Application) -> list[object]:
    try:
        with trial():
            applications.start_supply(
                application, start_date=application.start_date, on=timezone.localdate(), by=None
            )
    except Refusal as refusal:
        in_the_way = [markup.link(each) for each in occupants(application)]
        return [*map(localize, refusal.messages), *in_the_way]
    return [
        _("Its day has passed and nothing is in its way. Use Start supply, and check that the schedule runs.")
    ]


def _say_what_became_of(request: HttpRequest, sitting: Contract) -> None:
    sitting.refresh_from_db()
    words = {"customer": sitting.customer, "day": formats.staff_day(sitting.end_date)}
    if sitting.end_date:
        messages.warning(request, _("The contract of %(customer)s ends on %(day)s.") % words)
    else:
        messages.info(request, _("The contract of %(customer)s goes on, and they are told.") % words)


def _consent(application: Application) -> Iterator[Panel]:
    if consent := Consent.objects.filter(application=application).first():
        yield Facts(
            _("Consent given online"),
            [
                (_("Agreed at"), date_format(timezone.localtime(consent.given_at), "DATETIME_FORMAT")),
                (_("Done by"), consent.given_by or _("The applicant, not signed in")),
                (_("plan version"), markup.link(consent.plan_version)),
                (_("terms version"), markup.link(consent.terms_version)),
            ],
        )
        yield Table(_("What the customer was shown"), [], [[markup.lines(consent.text.splitlines())]])


def applications_of(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    return listing(request, Application, customer=customer.pk)
