"""Paying one bill by card now."""

from collections.abc import Iterator

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.collecting.cards import charging, paying_now
from billing.collecting.cards import queries as cards
from billing.collecting.cards.gateway import AccountFault, Unanswered
from billing.collecting.slips.queries import DRAWN_METHODS
from billing.models import Invoice
from billing.models.slips import Slip
from billing.receivables._channels.first_attempts import waits_without_interest
from core import formats
from core.messages import Refusal, msg
from portal.customer.service import card_pages
from portal.customer.service.flows import ContractFlow, Review
from portal.models.service import CustomerStep

Kind = CustomerStep.Kind


class CardPayment(ContractFlow):
    title = gettext_lazy("Pay this bill by card")
    kind = Kind.CARD_PAYMENT

    def __init__(self, request: HttpRequest, invoice: Invoice) -> None:
        super().__init__(request, invoice.contract)
        # The invoice stays its own customer's, whoever has the contract now.
        self.invoice, self.customer = invoice, invoice.customer
        self.card = cards.cards_in_use().filter(customer=self.customer).first()
        self.needs_password = self.card is None

    @property
    def back_url(self) -> str:
        return reverse("portal:bill", args=[self.invoice.number])

    def review(self) -> Review:
        self.amount = paying_now.amount_to_pay(self.invoice)
        amount = formats.yen(self.amount)
        facts = [self.site, (_("Invoice number"), self.invoice.number), (_("Amount to pay"), amount)]
        if self.card is None:
            self.kind, self.button = Kind.CARD, _("Go on to register a card")
            consequences = [
                card_pages._where_card_is_typed(),
                _("You then come back here to confirm the payment. How you pay other bills does not change."),
            ]
            return Review(facts=facts, consequences=consequences)
        self.button = _("Pay %(amount)s now") % {"amount": amount}
        return Review(
            facts=[*facts, (_("Card"), str(self.card))],
            costs=list(self._warnings()),
            consequences=list(self._consequences()),
        )

    def _warnings(self) -> Iterator[str]:
        if Slip.objects.filter(invoice=self.invoice).exists():
            yield _(
                "This bill has a payment slip. If you have paid with it, stop here. If not, throw it away."
            )
        is_excused = Invoice.objects.filter(waits_without_interest(), pk=self.invoice.pk).exists()
        if self.invoice.due_date < self.today and not is_excused:
            yield _("It was due on %(day)s. Any late interest goes on a later bill.") % {
                "day": formats.day(self.invoice.due_date)
            }

    def _consequences(self) -> Iterator[str]:
        yield _("Your card is charged now, with no fee. Your card issuer may ask you to confirm it.")
        if self.invoice.payment_method in DRAWN_METHODS and self.invoice.due_date >= self.today:
            yield _("Once it is paid, nothing is taken for this bill on its due date.")

    def perform(self, review: Review) -> None:
        if self.card:
            paying_now.open_charge(self.invoice, amount=self.amount, **self.acting)

    def respond(self, step: CustomerStep) -> HttpResponse:
        if step.kind == Kind.CARD:
            return card_pages.to_registration(self.request, self.customer, back=self.request.path)
        charge = cards.charges().filter(collection__invoice=self.invoice, asked_by__isnull=False).latest("pk")
        result = card_pages.address("portal:card_charge", charge.pk)
        try:
            issuers_page = charging.attempt_with_customer(charge, return_url=result, on=self.today)
        except (Unanswered, AccountFault) as error:
            if isinstance(error, AccountFault) and not cards.undecided().filter(pk=charge.pk).exists():
                raise
            raise Refusal(
                msg(
                    "The card service did not answer, so we do not know the result yet. "
                    "Please do not pay again: we will find out, and email you."
                )
            ) from None
        return redirect(issuers_page or reverse("portal:card_charge", args=[charge.pk]))
