"""The three pages of every flow: the questions, their consequences, and the outcome."""

import hashlib
import json
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_variables

from contracts.models import Contract, Customer
from core import locks
from core.encryption import decrypt, encrypt
from core.language import localize
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from portal._forms import as_error
from portal.customer.views.access import asks_for_password
from portal.models.service import CustomerStep, OperatorMessage

Fact = tuple[str, str]

_QUESTIONS = "portal/service/questions.html"


@dataclass(frozen=True)
class Matter:
    """One section of the disclosure of important matters that a review shows."""

    title: str
    sentences: Sequence[str] = ()
    facts: Sequence[Fact] = ()
    url: str = ""


@dataclass(frozen=True, kw_only=True)
class Review:
    """All that the customer is shown before they confirm."""

    facts: Sequence[Fact]
    # What the customer wrote, in their own words.
    message: str = ""
    costs: Sequence[str] = ()
    consequences: Sequence[str] = ()
    matters: Sequence[Matter] = ()
    # What they must tick.
    agreement: str = ""

    @property
    def text(self) -> str:
        return "\n".join(filter(None, self._lines()))

    def _lines(self) -> Iterator[str]:
        yield from (f"{label}: {value}" for label, value in self.facts)
        yield from (self.message, *self.costs, *self.consequences)
        for matter in self.matters:
            yield f"■ {matter.title}"
            yield from (f"{label}: {value}" for label, value in matter.facts)
            yield from (*matter.sentences, matter.url)
        yield self.agreement and f"☑ {self.agreement}"


class Flow(forms.Form):
    """The base of a self-service form that asks, shows a review and then performs the step.

    A flow with no fields opens on its review. Any method may raise `Refusal`, in the customer's words.
    """

    title: Any
    button: Any
    outcome: Any
    kind: CustomerStep.Kind
    needs_password = False
    # Whether the questions' Back sends the answers so far to `_keep`.
    keeps_answers = False
    customer: Customer
    contract: Contract | None = None

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(label_suffix="")
        self.request, self.today = request, timezone.localdate()
        self.user = request.user if isinstance(request.user, User) else None
        self.intro: list[str] = []
        # Keyed by the name of the field that each heading goes above.
        self.headings: dict[str, str] = {}

    def headed_fields(self) -> list[tuple[str, forms.BoundField]]:
        return [(self.headings.get(field.name, ""), field) for field in self]

    @property
    def acting(self) -> dict[str, Any]:
        return {"on": self.today, "by": self.user}

    @property
    def back_url(self) -> str:
        return (
            reverse("portal:manage", args=[self.contract.pk]) if self.contract else reverse("portal:account")
        )

    def set_up(self) -> None:
        """Fits the fields to the customer, or refuses the whole flow."""

    def _keep(self, answers: dict[str, str]) -> None:
        """Notes answers, checked or not, for `set_up` to offer again. Most flows keep none."""

    def review(self) -> Review:
        raise NotImplementedError

    def perform(self, review: Review) -> None:
        """Carries out the step that the customer confirmed. It runs once, in a transaction."""
        raise NotImplementedError

    def for_operator(self) -> OperatorMessage | None:
        """Returns what staff must pass on to the grid operator, if anything.

        It is called after `perform`. The message is unsaved, and has no step yet.
        """
        return None

    def respond(self, step: CustomerStep) -> HttpResponse:
        """Returns the response to a confirmed step.

        It is called after the commit, and again for a repeated submission, when nothing else of the flow has
        run.
        """
        messages.success(self.request, self.outcome)
        return redirect(self.back_url)


class ContractFlow(Flow):
    contract: Contract

    def __init__(self, request: HttpRequest, contract: Contract) -> None:
        super().__init__(request)
        self.contract, self.customer = contract, contract.customer

    @property
    def site(self) -> Fact:
        contract = self.contract
        address = contract.site_address or contract.customer.address or contract.supply_point.number
        return str(_("Place of use")), address

    def check_running(self) -> None:
        if self.contract.end_date and self.contract.end_date <= self.today:
            raise Refusal(msg("This contract has ended."))


@contextmanager
def trial() -> Iterator[None]:
    """Undoes what is done inside, so that a review shows what the operation itself would do."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@dataclass(frozen=True)
class _Draft:
    """The answers that await confirmation, with a digest of the review that was shown.

    It travels encrypted in the review page, because the answers may hold an account number.
    """

    path: str
    token: str
    answers: dict[str, str]
    seen: str

    def sealed(self) -> str:
        return encrypt(json.dumps(["draft", *astuple(self)]).encode())


def run(flow: Flow) -> HttpResponse:
    request = flow.request
    try:
        if request.method != "POST" or "draft" not in request.POST:
            return _ask(flow, request.POST.dict() if request.method == "POST" else None)
        draft = _opened(request)
        if "edit" in request.POST:
            flow.set_up()
            flow.initial = dict(draft.answers)
            return _page(flow, _QUESTIONS)
        return (asks_for_password(_confirm) if flow.needs_password else _confirm)(request, flow, draft)
    except Refusal as refusal:
        causes = [localize(message) for message in refusal.messages]
        status = 409 if request.method == "POST" else 200
        return _page(flow, "portal/service/refused.html", status=status, causes=causes, refusal=refusal)


@sensitive_variables()
def _opened(request: HttpRequest) -> _Draft:
    try:
        match json.loads(decrypt(request.POST["draft"])):
            case ["draft", request.path, token, answers, seen]:
                return _Draft(request.path, token, answers, seen)
    except ValueError:
        pass
    raise Refusal(msg("This page is out of date. Please start again."))


@sensitive_variables()
def _ask(flow: Flow, answers: dict[str, str] | None) -> HttpResponse:
    flow.set_up()
    if answers is not None:
        flow._keep(answers)
        if "back" in answers:
            return redirect(flow.back_url)
    review = None if answers is None and flow.fields else _reviewed(flow, answers or {})
    return _offer(flow, review, token=str(uuid.uuid4()))


def _reviewed(flow: Flow, answers: dict[str, str]) -> Review | None:
    flow.data, flow.is_bound = {name: answers.get(name, "") for name in flow.fields}, True
    if flow.is_valid():
        try:
            return flow.review()
        except Refusal as refusal:
            if not flow.fields:
                raise
            flow.add_error(None, as_error(refusal))
    return None


def _offer(flow: Flow, review: Review | None, *, token: str, problem: object = "") -> HttpResponse:
    if review is None:
        return _page(flow, _QUESTIONS)
    draft = _Draft(flow.request.path, token, dict(flow.data), _digest(review))
    return _page(flow, "portal/service/review.html", review=review, draft=draft.sealed(), problem=problem)


@sensitive_variables()
def _confirm(request: HttpRequest, flow: Flow, draft: _Draft) -> HttpResponse:
    with transaction.atomic():
        locks.take(Lock.STEP, draft.token)
        step = CustomerStep.objects.filter(token=draft.token).first()
        if step is None:
            flow.set_up()
            review = _reviewed(flow, draft.answers)
            if review is None or _digest(review) != draft.seen:
                changed = _("Something has changed since you opened this page. Please check it again.")
                return _offer(flow, review, token=draft.token, problem=changed)
            if review.agreement and not request.POST.get("agreed"):
                return _offer(
                    flow, review, token=draft.token, problem=_("To go ahead, tick the box to agree.")
                )
            flow.perform(review)
            step = CustomerStep.objects.create(
                token=draft.token,
                kind=flow.kind,
                customer=flow.customer,
                contract=flow.contract,
                shown=review.text,
                created_by=flow.user,
            )
            if message := flow.for_operator():
                message.step = step
                message.save()
    return flow.respond(step)


def _digest(review: Review) -> str:
    return hashlib.sha256(review.text.encode()).hexdigest()


def _page(flow: Flow, template: str, *, status: int = 200, **context: object) -> HttpResponse:
    return render(flow.request, template, {"flow": flow, **context}, status=status)
