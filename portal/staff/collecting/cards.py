"""The staff screen for card charges, with their refunds, disputes and faults of the provider's account."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from billing.collecting.cards import _faults, _providers, charging, queries, refunds, webhook
from billing.collecting.cards.gateway import AccountFault
from billing.models import Invoice
from billing.models.cards import _STRIPE, CardAccountFault, CardCharge, CardDispute
from billing.models.collections import Collection
from billing.receivables import operations
from billing.receivables._channels.cards import reserved_for_card_refunds
from contracts.models import Customer
from core import formats
from core.language import localize
from core.messages import Refusal
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing, may_view
from portal.staff.receivables.forms import OnceForm

Outcome = Collection.Outcome

_TONES: dict[str, markup.Tone] = {Outcome.PAID: "success", Outcome.FAILED: "danger", Outcome.UNKNOWN: "info"}
_LOST = CardDispute.objects.latest_of_each().filter(status=CardDispute.Status.LOST)


def _wording(for_stripe_alone: object, for_any_provider: object) -> object:
    """Returns the text of a button or form, which is the same for every charge."""
    return lazy(lambda: str(for_stripe_alone if _providers.is_stripe_alone() else for_any_provider), str)()


class OutcomeFilter(StateFilter):
    states = {each.value: (each.label, Q(collection__outcome=each)) for each in Outcome} | {
        "disputed": (_("Dispute open"), Q(pk__in=queries._open_disputes().values("charge"))),
        "lost": (_("Dispute lost"), Q(pk__in=_LOST.values("charge"))),
    }


class CardRefundForm(OnceForm):
    def set_up(self) -> None:
        credit, ahead = operations._refundable(self.record.card.customer_id, on=timezone.localdate())
        # Reopening a bill is for staff to choose, so only credit is filled in.
        free = credit - reserved_for_card_refunds(self.record.card.customer_id)
        self.initial["amount"] = max(0, min(free, queries.refundable(self.record))) or None
        self.fields["amount"].help_text = _(
            "Credit: %(credit)s. Gone to bills that are not yet due: %(ahead)s."
        ) % {"credit": formats.staff_yen(credit), "ahead": formats.staff_yen(ahead)}


class CardChargeScreen(ReadOnlyScreen):
    brief_display = ["day", "card_name", "state", "amount_figure"]
    list_display = ["day", "customer", "invoice", "provider_name", *brief_display[1:]]
    list_select_related = ["collection__invoice", "card__customer"]
    list_filter = [OutcomeFilter]
    search_fields = [
        *(f"card__customer__{name}" for name in ("number", "name", "kana")),
        "collection__invoice__number",
        "reference",
    ]
    search_help_text = _("Name, kana or any number")
    ordering = ["-pk"]
    actions_detail: Any = ("refund", "look_up", "call_off")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        charges: QuerySet[Any] = super().get_queryset(request)
        marked: QuerySet[Any] = charges.annotate(is_lost=Exists(_LOST.filter(charge=OuterRef("pk"))))
        return marked

    def _applicable(self, charge: CardCharge) -> dict[str, object]:
        can_be_asked = bool(charge.reference) and charge.provider in _providers.configured()
        return {
            "refund": can_be_asked and queries.refundable(charge),
            "look-up": can_be_asked,
            "call-off": charge.collection.outcome == Outcome.UNKNOWN
            and (can_be_asked or not charge.reference),
        }

    @admin.display(description=_("date"), ordering="collection__attempt_date")
    def day(self, charge: CardCharge) -> str:
        return formats.staff_day(charge.collection.attempt_date)

    @admin.display(description=_("customer"))
    def customer(self, charge: CardCharge) -> Customer:
        return charge.card.customer

    @admin.display(description=_("invoice"))
    def invoice(self, charge: CardCharge) -> Invoice:
        return charge.collection.invoice

    @admin.display(description=_("Card"))
    def card_name(self, charge: CardCharge) -> str:
        return str(charge.card)

    @admin.display(description=_("Card provider"), ordering="provider")
    def provider_name(self, charge: CardCharge) -> str:
        return _providers.name_of(charge.provider)

    @admin.display(description=_("amount"), ordering="collection__amount")
    def amount_figure(self, charge: CardCharge) -> str:
        return formats.staff_yen(charge.collection.amount)

    @admin.display(description=_("status"))
    def state(self, charge: CardCharge) -> str:
        collection = charge.collection
        if getattr(charge, "is_lost", False):
            return markup.badge(_("Dispute lost"), "danger")
        if collection.outcome == Outcome.UNKNOWN and charge.authentication_date:
            return markup.badge(_("Awaiting authentication"), "warning")
        if collection.outcome == Outcome.UNKNOWN and charge.retry_date:
            return markup.badge(_("To be tried again"), "warning")
        return markup.badge(collection.get_outcome_display(), _TONES.get(collection.outcome, "neutral"))

    @admin.display(description=_("Reason"))
    def cause(self, charge: CardCharge) -> str:
        return localize(charge.collection.cause) if charge.collection.cause else ""

    def panels(self, request: HttpRequest, charge: CardCharge) -> Iterator[Panel]:
        is_waiting = charge.collection.outcome == Outcome.UNKNOWN
        provider = self.provider_name(charge)
        if faults := _faults_of(charge):
            yield Facts(_("%(provider)s needs your attention") % {"provider": provider}, faults)
        retry = ["retry_date"] if is_waiting and not charge.authentication_date else []
        names = ("declined_date", *retry, "authentication_date", "payment", "reference")
        details = [name for name in names if getattr(charge, name)]
        cause = ["cause"] if charge.collection.cause else []
        yield self.facts(
            _("card charge"),
            charge,
            "customer",
            "invoice",
            *self.brief_display,
            "provider_name",
            *cause,
            *details,
        )
        rows = [
            [
                formats.staff_day(each.refund_date),
                each.get_status_display(),
                each.created_by or provider,
                each.reference or formats.NOTHING,
                formats.staff_yen(each.amount),
            ]
            for each in charge.refunds.select_related("created_by").order_by("pk")
        ]
        if rows:
            headers = [_("date"), _("status"), _("recorded by"), _("transaction reference"), _("amount")]
            yield Table(_("refunds"), headers, rows, numbers=[4])
        yield from _disputes(charge)

    @form_action(
        _("Refund to the card"),
        path="refund",
        icon="undo",
        permission="billing.add_cardrefund",
        form=CardRefundForm,
        intro=_(
            "This sends money back to the card, out of the customer's credit. Any more comes off bills that "
            "are not yet due, which are then open again. It cannot be undone."
        ),
    )
    def refund(self, request: HttpRequest, form: CardRefundForm) -> HttpResponse:
        given = {name: form.cleaned_data[name] for name in ("amount", "token")}
        with _causes_shown():
            refunds.request_refund(form.record, **given, on=timezone.localdate(), by=staff_user(request))
        names = {"provider": self.provider_name(form.record)}
        messages.success(request, _("The refund will be sent to %(provider)s shortly.") % names)
        return redirect(markup.record_url(form.record))

    @form_action(
        _wording(_("Look up at Stripe"), _("Look up at the card provider")),
        path="look-up",
        icon="sync",
        permission="billing.add_payment",
        intro=_wording(
            _("Records what Stripe knows of this charge, its refunds and its disputes. It charges nothing."),
            _(
                "Records what its provider knows of this charge, its refunds and its disputes. "
                "It charges nothing."
            ),
        ),
    )
    def look_up(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        if form.record.reference:
            with _causes_shown():
                webhook.catch_up(form.record, on=timezone.localdate())
        messages.success(request, _("The charge is up to date."))
        return redirect(markup.record_url(form.record))

    @form_action(
        _("Call off the charge"),
        path="call-off",
        icon="block",
        permission="billing.add_payment",
        intro=_wording(
            _(
                "The charge fails, and the customer is told to pay another way. If Stripe does not know the "
                "charge, first make sure that no other Stripe account of yours took the money. "
                "Waive the late interest if the delay was yours."
            ),
            _(
                "The charge fails, and the customer is told to pay another way. If its provider does not "
                "know the charge, first make sure that no other account of yours there took the money. "
                "Waive the late interest if the delay was yours."
            ),
        ),
    )
    def call_off(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        if form.record.collection.outcome == Outcome.UNKNOWN:
            with _causes_shown():
                charging._call_off(form.record, on=timezone.localdate())
        outcome = Collection.objects.get(card_charge=form.record).get_outcome_display()
        messages.info(request, _("The charge now stands as: %(status)s") % {"status": outcome})
        return redirect(markup.record_url(form.record))


@contextmanager
def _causes_shown() -> Iterator[None]:
    """Turns an account fault into a refusal that gives staff its cause. A customer gets only an apology."""
    try:
        yield
    except AccountFault as fault:
        raise Refusal(fault.cause) from None


def _account_faults(request: HttpRequest) -> list[dict[str, object]]:
    """Returns the account faults that hold up card payments, for the list of today's work."""
    return [
        {
            "title": _title(each),
            "provider": _providers.name_of(each.provider),
            "cause": localize(each.cause),
            "since": each.first_seen_at,
        }
        for each in (_faults.standing() if may_view(request, CardCharge) else ())
    ]


def _title(fault: CardAccountFault) -> str:
    if fault.provider == _STRIPE and _providers.is_stripe_alone():
        return fault.get_work_display()
    return f"{_providers.name_of(fault.provider)}: {fault.get_work_display()}"


def _faults_of(charge: CardCharge) -> list[tuple[object, object]]:
    """Returns the title and cause of whatever holds up this charge at its own provider."""
    if cause := _providers.obstacle(charge.provider):
        return [(_faults.Work.ALL.label, localize(cause))]
    if charge.collection.outcome != Outcome.UNKNOWN:
        return []
    faults = _faults.standing().filter(provider=charge.provider)
    return [(each.get_work_display(), localize(each.cause)) for each in faults]


def _disputes(charge: CardCharge) -> Iterator[Panel]:
    changes = list(charge.disputes.order_by("pk"))
    if not changes:
        return
    rows = [
        [
            formats.staff_day(each.heard_date),
            each.get_status_display(),
            each.reference,
            *map(formats.staff_yen, (each.amount, each.lost, each.taken)),
        ]
        for each in changes
    ]
    headers: list[object] = [_("date"), _("status"), _("transaction reference")]
    lost_there = _("Lost at %(provider)s") % {"provider": _providers.name_of(charge.provider)}
    headers += [_("Disputed"), lost_there, _("Taken off the payment")]
    lost = {each.reference: each.lost for each in changes if each.status != CardDispute.Status.OPEN}
    unbooked = sum(lost.values()) - sum(each.taken for each in changes)
    totals = [(_("Lost, and not booked by the dispute"), formats.staff_yen(unbooked))] if unbooked else []
    yield Table(_("Disputes"), headers, rows, numbers=[3, 4, 5], totals=totals)


def _invoice_charges(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    if invoice.payment_method == "card":
        yield from listing(request, CardCharge, pk__in=CardCharge.objects.filter(collection__invoice=invoice))


def _customer_card(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    if may_view(request, CardCharge) and (card := queries.cards_in_use().filter(customer=customer).first()):
        shown, provider = f"{card} ({card.expiry_month:%m/%Y})", _providers.name_of(card.provider)
        yield Facts(_("Payment card"), [(_("Card"), shown), (_("Card provider"), provider)])
