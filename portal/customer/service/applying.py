"""Applying for supply, as a stranger or for another site, and withdrawing an application."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from contracts.importing import values
from contracts.lifecycle import applications, online
from contracts.lifecycle.offers import Offer, offer_of
from contracts.models import Application, Customer
from contracts.models.contracts import PAYMENT_METHODS
from contracts.queries import Tariffs
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import Particulars
from core import formats
from core.language import localize
from core.messages import Refusal, msg
from metering import points
from portal.customer.service import _kept_answers, disclosure, fields, mailbox, queries, rate_limits
from portal.customer.service.details import postal_address
from portal.customer.service.flows import Fact, Flow, Review, trial
from portal.customer.service.plan_change import plan_text
from portal.customer.service.refusals import reworded
from portal.models.service import CustomerStep, OperatorMessage

Kind = Application.Kind

_FURTHEST = timedelta(days=90)
LINK_FAILED = "application_link_failed"


def application_facts(application: Application) -> Iterator[Fact]:
    yield _("Name on the contract"), application.customer.name
    yield _("Place of use"), application.site_address or application.customer.address
    yield _("Supply point number"), points.grouped(application.supply_point.number)
    yield _("Plan"), plan_text(application.plan, application.particulars)
    yield _("Supply starts on"), formats.day(application.start_date)


class Applying(Flow):
    title = gettext_lazy("Apply for electricity")
    button = gettext_lazy("Send the application")
    outcome = gettext_lazy("We have your application. We will email you when we have decided.")
    kind = CustomerStep.Kind.APPLICATION
    keeps_answers = True

    def __init__(self, request: HttpRequest, offer: Offer, tariffs: Tariffs) -> None:
        super().__init__(request)
        self.offer, self.tariffs = offer, tariffs
        self.customers = list(self.user.customers.order_by("number")) if self.user else []
        self.application: Application | None = None

    @property
    def back_url(self) -> str:
        return reverse(
            "portal:apply", query={"area": self.offer.rules.area} if self.offer.rules.area else None
        )

    def set_up(self) -> None:
        self.headings = {"kind": _("The supply"), "customer": _("About you"), "name": _("About you")}
        self.headings["payment_method"] = _("Paying")
        self.fields |= self._about_the_supply() | self._about_the_applicant()
        terms = self.offer.terms
        free = [method for method in terms.due_dates.methods if not queries.needs_consent(terms, method)]
        methods = [method for method in queries.usable_methods(terms) if method in free] or free
        if not methods:
            raise Refusal(msg("This cannot be done online. Please contact us, and we will help."))
        self.fields["payment_method"] = fields.choice(
            _("How you will pay"), [(m.value, PAYMENT_METHODS[m]) for m in methods]
        )
        if free != terms.due_dates.methods:
            self.fields["payment_method"].help_text = localize(queries.STORE_NEEDS_CONSENT)
        self.fields["paper_bill"] = forms.BooleanField(
            label=_("Also send my bills by post"), help_text=disclosure.paper_fee(terms), required=False
        )
        kept = _kept_answers.read(self.request.session)
        self.initial.update({name: kept[key] for name in self.fields if (key := self._kept_as(name)) in kept})

    def _keep(self, answers: dict[str, str]) -> None:
        given = {self._kept_as(name): answers.get(name, "") for name in self.fields}
        _kept_answers.add(self.request.session, given)

    def _kept_as(self, name: str) -> str:
        """Keeps sizes apart by their unit, so that 40 A is not offered to another plan as 40 kVA."""
        return self.offer.size.unit if name == "size" and self.offer.size else name

    def _about_the_supply(self) -> dict[str, forms.Field]:
        kinds = [
            (Kind.SWITCH.value, _("I am switching from another retailer")),
            (Kind.MOVE_IN.value, _("I am moving in")),
        ]
        asked = {
            "kind": fields.choice(_("Your situation"), kinds),
            "start_date": fields.day(
                _("Supply starts on"), first=self.today + timedelta(1), last=self.today + _FURTHEST
            ),
            **({} if self.customers else {"postal_code": fields.postal_code(_("Postal code"))}),
            "site_address": fields.address(_("Address to supply")),
            "supply_point": fields.text(
                _("Supply point number"),
                points.parse_number,
                msg("Write the 22 digits of the supply point number."),
                hint=_(
                    "22 digits, on your present bill or the notice left at your new home. "
                    "If you cannot find it, contact us."
                ),
                inputmode="numeric",
                autocomplete="off",
            ),
            "reading_day": fields.day_of_month(
                _("Meter-reading day"), hint=_("The day of the month, if your present bill gives it.")
            ),
        }
        if self.offer.size:
            asked["size"] = fields.size(
                self.offer.size, hint=_("It is on your present bill, or on your main breaker.")
            )
        return asked

    def _about_the_applicant(self) -> dict[str, forms.Field]:
        if self.customers:
            self.initial["customer"] = str(self.customers[0].pk)
            return {
                "customer": fields.choice(
                    _("Name on the contract"), [(c.pk, c) for c in self.customers], coerce=int
                )
            }
        asked = {
            "name": fields.line(_("Name on the contract"), 200, autocomplete="name"),
            "kana": fields.kana(),
            "phone": fields.phone(),
        }
        if self.user is None:
            wrong, hint = (
                msg("Write an email address such as name@example.com."),
                _("We will send a link to confirm it."),
            )
            asked["email"] = fields.text(
                _("Email address"), values.email, wrong, hint=hint, inputmode="email", autocomplete="email"
            )
        return asked

    def _applicant(self) -> Customer:
        """Returns the customer who is applying: the one chosen, or a new, unsaved one.

        A stranger is always a new customer, with no email and so no sign-in until they confirm it.
        """
        given = self.cleaned_data
        if self.customers:
            return next(each for each in self.customers if each.pk == given["customer"])
        return Customer(
            **{name: given[name] for name in ("name", "kana", "phone", "postal_code")},
            address=given["site_address"],
            email=self.user.email if self.user else "",
            language=get_language() or settings.LANGUAGE_CODE,
        )

    def _apply(self) -> tuple[Application, Offer]:
        given = self.cleaned_data
        stated = ("kind", "start_date", "site_address", "payment_method", "paper_bill")
        application = Application(
            **{name: given[name] for name in stated},
            customer=self._applicant(),
            plan=self.offer.plan,
            applied_date=self.today,
            unconfirmed_email=given.get("email", ""),
        )
        with reworded():
            offer = offer_of(self.offer.plan, given["start_date"], self.tariffs)
            particulars = Particulars.model_validate(offer.sized(given.get("size")))
            point: dict[str, Any] = {name: given[name] for name in ("supply_point", "reading_day")}
            return online.apply(application, **point, particulars=particulars), offer

    def review(self) -> Review:
        rate_limits.count("reviews", rate_limits.visitor(self.request), most=120, seconds=rate_limits.HOUR)
        with trial():
            application, offer = self._apply()
            customer, facts = application.customer, list(application_facts(application))
            answers = [
                (_("Name in kana"), customer.kana),
                (_("Phone number"), customer.phone),
                (_("Email address"), application.unconfirmed_email or customer.email),
                (_("Postal address"), postal_address(customer.postal_code, customer.address)),
            ]
        facts = [
            facts[0],
            *(fact for fact in answers if fact[1]),
            *facts[1:],
            (_("How you will pay"), application.get_payment_method_display()),
            (_("Paper bills"), _("Yes") if application.paper_bill else _("No")),
        ]
        return Review(
            facts=facts,
            costs=list(disclosure.lock_in(offer)),
            consequences=list(_next_steps(application)),
            matters=disclosure.important_matters(offer, application.particulars, application.payment_method),
            agreement=_(
                "I have read these matters, and agree to the plan and the supply terms, "
                "and to receiving the contract's papers by email and on this site."
            ),
        )

    def perform(self, review: Review) -> None:
        if self.user:
            rate_limits.count("sites", str(self.user.pk), most=50, seconds=rate_limits.DAY)
        else:
            rate_limits.count(
                "applications", rate_limits.visitor(self.request), most=5, seconds=rate_limits.HOUR
            )
            rate_limits.count("mailbox", self.cleaned_data["email"], most=3, seconds=rate_limits.DAY)
        self.application, offer = self._apply()
        self.customer = self.application.customer
        online.record_consent(self.application, offer, text=review.text, now=timezone.now(), by=self.user)

    def for_operator(self) -> OperatorMessage:
        application = self.application
        assert application
        return OperatorMessage(
            application=application, supply_point=application.supply_point, asked_date=application.start_date
        )

    def respond(self, step: CustomerStep) -> HttpResponse:
        _kept_answers.forget(self.request.session)
        if self.user:
            messages.success(self.request, self.outcome)
            return redirect("portal:account")
        if self.application:
            self.request.session[LINK_FAILED] = not mailbox.send_link(self.application)
        return redirect("portal:applied")


def _next_steps(application: Application) -> Iterator[str]:
    yield _("The contract is made when we accept your application. You can withdraw it until supply starts.")
    if application.kind == Kind.SWITCH:
        yield _(
            "We tell your present retailer for you. They may charge for leaving, "
            "and you may lose their points, discounts or a plan that you cannot take again."
        )
    if application.payment_method == PaymentMethod.CARD:
        yield _("Once we accept, sign in to register your card. Until you do, we send another way to pay.")
    elif application.payment_method == PaymentMethod.DIRECT_DEBIT:
        yield _(
            "Once supply starts, sign in to give your bank account, unless we have it. "
            "Until then, we send another way to pay."
        )


class ApplicationWithdrawal(Flow):
    title = gettext_lazy("Withdraw your application")
    button = title
    outcome = gettext_lazy("Your application is withdrawn. We have sent you a confirmation.")
    kind = CustomerStep.Kind.APPLICATION_WITHDRAWN

    def __init__(self, request: HttpRequest, application: Application) -> None:
        super().__init__(request)
        self.application, self.customer = application, application.customer

    def review(self) -> Review:
        if self.application.status not in queries.OPEN:
            raise Refusal(msg("This application can no longer be withdrawn online."))
        return Review(
            facts=list(application_facts(self.application)),
            consequences=[
                _(
                    "We will not supply this address, and you pay nothing. "
                    "Make sure that another retailer will."
                )
            ],
        )

    def perform(self, review: Review) -> None:
        with reworded():
            applications.withdraw(self.application, sent_date=self.today, **self.acting)
