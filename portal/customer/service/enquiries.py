"""Asking staff for what cannot be done online, and their answer."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from contracts.models import Contract, Notice
from contracts.queries import Tariffs, in_force_on
from core.language import localize
from core.messages import Refusal, msg
from core.models import User
from portal.customer.service import fields, queries
from portal.customer.service.flows import ContractFlow, Review
from portal.models.service import CustomerStep, Enquiry

LONGEST = 2000
_MOST_WAITING = 3


@transaction.atomic
def ask(contract: Contract, question: str, *, on: date) -> None:
    asked = Enquiry.objects.create(
        contract=contract, customer_id=contract.customer_id, question=question, asked_date=on
    )
    _tell(asked, "enquiry_received")


@transaction.atomic
def answer(enquiry: Enquiry, text: str, *, on: date, by: User) -> None:
    enquiry = Enquiry.objects.select_for_update().get(pk=enquiry.pk)
    if enquiry.answered_date:
        raise Refusal(msg("This enquiry has already been answered."))
    enquiry.answer, enquiry.answered_date, enquiry.answered_by = text, on, by
    enquiry.save()
    _tell(enquiry, "enquiry_answered")


def _tell(enquiry: Enquiry, kind: str) -> None:
    context = {"question": enquiry.question, "answer": enquiry.answer}
    Notice.objects.create(
        customer_id=enquiry.customer_id, kind=kind, reference=str(enquiry.pk), context=context
    )


class Asking(ContractFlow):
    """The flow that sends staff an enquiry. `?plan=CODE` starts the message with that plan."""

    title = gettext_lazy("Ask us about this contract")
    button = gettext_lazy("Send the enquiry")
    outcome = gettext_lazy("We have your enquiry. We will answer by email and on this page.")
    kind = CustomerStep.Kind.ENQUIRY

    def set_up(self) -> None:
        if queries.enquiries(self.contract).filter(answered_date=None).count() >= _MOST_WAITING:
            raise Refusal(msg("We have yet to answer your earlier enquiries. If it is urgent, please call."))
        self.intro = [
            _(
                "Some changes are made by agreement: a size in kVA or kW, a high-voltage plan, "
                "a plan with a requirement, or the name on the contract. Tell us what you need."
            )
        ]
        self.fields["question"] = fields.paragraphs(
            _("Your enquiry"),
            LONGEST,
            hint=_(
                "For a change, say what you would like and from when. "
                "Do not write a card number, an account number or a password."
            ),
        )
        self._start_with_plan(self.request.GET.get("plan"))

    def _start_with_plan(self, code: str | None) -> None:
        tariffs = Tariffs()
        for pk, plan in tariffs.plans.items():
            if plan.code == code and (version := in_force_on(self.today, tariffs.plan_versions[pk])):
                rules = version.rules
                wish = _("I would like to change to %(plan)s.") % {"plan": localize(rules.name)}
                self.initial["question"] = wish
                if needs := rules.conditions and rules.conditions.requirement:
                    asked = _("Please say how you meet this plan's requirement: %(needs)s")
                    self.intro = [asked % {"needs": localize(needs)}]

    def review(self) -> Review:
        return Review(
            facts=[self.site],
            message=self.cleaned_data["question"],
            consequences=[
                _("We answer by email, and on your contract's page."),
                _("Sending this does not change your contract."),
            ],
        )

    def perform(self, review: Review) -> None:
        ask(self.contract, review.message, on=self.today)
