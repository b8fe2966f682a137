from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.money.forms import OnceForm
from billing.models import Invoice
from billing.models.cards import CardCharge
from billing.models.collections import Collection
from billing.payments.cards import queries, refunds, webhook
from billing.payments.cards.connection import cards_are_offered
from contracts.models import Customer
from core.admin import formats
from core.admin.actions import form_action, staff_user
from core.admin.filters import StateFilter
from core.admin.forms import ActionForm
from core.admin.panels import Facts, Panel, Table
from core.admin.screens import ReadOnlyScreen, listing, may_view, panels_for
from core.language import localize

Outcome = Collection.Outcome

_TONES: dict[str, formats.Tone] = {Outcome.PAID: "success", Outcome.FAILED: "danger", Outcome.UNKNOWN: "info"}


class OutcomeFilter(StateFilter):
    states = {each.value: (each.label, Q(collection__outcome=each)) for each in Outcome}


class CardRefundForm(OnceForm):
    def set_up(self) -> None:
        self.initial["amount"] = queries.refundable(self.record)


@admin.register(CardCharge)
class CardChargeScreen(ReadOnlyScreen):
    brief_display = ["day", "card_name", "state", "amount_figure"]
    list_display = ["day", "customer", "invoice", *brief_display[1:]]
    list_select_related = ["collection__invoice", "card__customer"]
    list_filter = [OutcomeFilter]
    search_fields = [
        *(f"card__customer__{name}" for name in ("number", "name", "kana")),
        "collection__invoice__number",
        "reference",
    ]
    search_help_text = _("Name, kana or any number")
    ordering = ["-pk"]
    actions_detail: Any = ("refund", "look_up")

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        charge = self.get_object(request, str(object_id))
        if not (charge and charge.reference and cards_are_offered()):
            return []
        buttons = super().get_actions_detail(request, object_id)
        return [each for each in buttons if each.path != "refund" or queries.refundable(charge)]

    @admin.display(description=_("date"), ordering="collection__attempt_date")
    def day(self, charge: CardCharge) -> str:
        return formats.day(charge.collection.attempt_date)

    @admin.display(description=_("customer"))
    def customer(self, charge: CardCharge) -> Customer:
        return charge.card.customer

    @admin.display(description=_("invoice"))
    def invoice(self, charge: CardCharge) -> Invoice:
        return charge.collection.invoice

    @admin.display(description=_("Card"))
    def card_name(self, charge: CardCharge) -> str:
        return str(charge.card)

    @admin.display(description=_("amount"), ordering="collection__amount")
    def amount_figure(self, charge: CardCharge) -> str:
        return formats.yen(charge.collection.amount)

    @admin.display(description=_("status"))
    def state(self, charge: CardCharge) -> str:
        collection = charge.collection
        if collection.outcome == Outcome.UNKNOWN and charge.authentication_date:
            return formats.badge(_("Awaiting authentication"), "warning")
        return formats.badge(collection.get_outcome_display(), _TONES.get(collection.outcome, "neutral"))

    @admin.display(description=_("Reason"))
    def cause(self, charge: CardCharge) -> str:
        return localize(charge.collection.cause) if charge.collection.cause else ""

    def panels(self, request: HttpRequest, charge: CardCharge) -> Iterator[Panel]:
        details = [name for name in ("authentication_date", "payment", "reference") if getattr(charge, name)]
        cause = ["cause"] if charge.collection.cause else []
        yield self.facts(
            _("card charge"), charge, "customer", "invoice", *self.brief_display, *cause, *details
        )
        rows = [
            [
                formats.day(each.refund_date),
                each.get_status_display(),
                each.created_by or "Stripe",
                each.reference or formats.NOTHING,
                formats.yen(each.amount),
            ]
            for each in charge.refunds.select_related("created_by").order_by("pk")
        ]
        if rows:
            headers = [_("date"), _("status"), _("recorded by"), _("transaction reference"), _("amount")]
            yield Table(_("refunds"), headers, rows, numbers=[4])

    @form_action(
        _("Refund to the card"),
        path="refund",
        icon="undo",
        permission="billing.add_cardrefund",
        form=CardRefundForm,
        intro=_("This sends money back to the card, out of the customer's credit. It cannot be undone."),
    )
    def refund(self, request: HttpRequest, form: CardRefundForm) -> HttpResponse:
        given = {name: form.cleaned_data[name] for name in ("amount", "token")}
        refunds.request_refund(form.record, **given, on=timezone.localdate(), by=staff_user(request))
        messages.success(request, _("The refund will be sent to Stripe shortly."))
        return redirect(formats.record_url(form.record))

    @form_action(
        _("Look up at Stripe"),
        path="look-up",
        icon="sync",
        permission="billing.add_payment",
        intro=_("Records what Stripe knows of this charge and its refunds. It charges nothing."),
    )
    def look_up(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        if form.record.reference:
            webhook.catch_up(form.record, on=timezone.localdate())
        messages.success(request, _("The charge is up to date."))
        return redirect(formats.record_url(form.record))


@panels_for(Invoice)
def _invoice_charges(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    if invoice.payment_method == "card":
        yield from listing(request, CardCharge, pk__in=CardCharge.objects.filter(collection__invoice=invoice))


@panels_for(Customer)
def _customer_card(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    if may_view(request, CardCharge) and (card := queries.cards_in_use().filter(customer=customer).first()):
        yield Facts(_("Payment card"), [(_("Card"), f"{card} ({card.expiry_month:%m/%Y})")])
