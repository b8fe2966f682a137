"""The gateway as Stripe's Checkout, PaymentIntents and Refunds."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, date, datetime

import stripe
from django.utils import timezone

from billing.payments.cards.gateway import (
    Charge,
    ChargeState,
    Event,
    Refund,
    RegisteredCard,
    Rejected,
    Unanswered,
)
from core.messages import msg

logger = logging.getLogger(__name__)
stripe.enable_telemetry = False

_STATES = {
    "succeeded": ChargeState.PAID,
    "canceled": ChargeState.CANCELLED,
    "requires_action": ChargeState.NEEDS_AUTHENTICATION,
    "requires_confirmation": ChargeState.PREPARED,
    "requires_payment_method": ChargeState.PREPARED,
}


class StripeGateway:
    def __init__(self, *, secret_key: str, webhook_secret: str, url: str, timeout: float) -> None:
        self._webhook_secret = webhook_secret
        self._api = stripe.StripeClient(
            secret_key,
            base_addresses={"api": url},
            # The SDK would repeat a request without looking it up first.
            max_network_retries=0,
            http_client=stripe.RequestsClient(timeout=timeout),
        ).v1

    def add_holder(self, customer_number: str) -> str:
        with _as_refusals():
            return self._api.customers.create({"description": customer_number}).id

    def registration_url(self, holder: str, *, done_url: str, back_url: str, language: str) -> str:
        with _as_refusals():
            session = self._api.checkout.sessions.create(
                {
                    "mode": "setup",
                    "currency": "jpy",
                    "customer": holder,
                    "allowed_payment_method_types": ["card"],
                    "locale": "en" if language == "en" else "ja",
                    "success_url": done_url + "?registration={CHECKOUT_SESSION_ID}",
                    "cancel_url": back_url,
                }
            )
        assert session.url
        return session.url

    def registered_card(self, registration: str) -> RegisteredCard | None:
        with _as_refusals():
            sessions = self._api.checkout.sessions
            setup = sessions.retrieve(registration, {"expand": ["setup_intent.payment_method"]}).setup_intent
        if not isinstance(setup, stripe.SetupIntent) or setup.status != "succeeded":
            return None
        method = setup.payment_method
        if not isinstance(method, stripe.PaymentMethod) or method.type != "card" or not method.card:
            return None
        if not isinstance(method.customer, str):
            return None
        return RegisteredCard(
            holder=method.customer,
            reference=method.id,
            brand=method.card.brand,
            last_digits=method.card.last4,
            expiry_month=date(method.card.exp_year, method.card.exp_month, 1),
            registered_at=datetime.fromtimestamp(method.created, UTC),
        )

    def forget_card(self, card: str) -> None:
        with _as_refusals():
            self._api.payment_methods.detach(card)

    def prepare_charge(self, holder: str, *, amount: int, invoice_number: str) -> str:
        with _as_refusals():
            return self._api.payment_intents.create(
                {
                    "amount": amount,
                    "currency": "jpy",
                    "customer": holder,
                    "allowed_payment_method_types": ["card"],
                    "description": invoice_number,
                }
            ).id

    def attempt_charge(self, charge: str, *, card: str, return_url: str = "") -> Charge:
        params: stripe.params.PaymentIntentConfirmParams = {
            "payment_method": card,
            "off_session": not return_url,
            "expand": ["latest_charge"],
        }
        if return_url:
            params["return_url"] = return_url
        with suppress(Rejected), _as_refusals():
            return _charge(self._api.payment_intents.confirm(charge, params))
        # A decline, a card that is gone, or another worker that came first.
        found = self.look_up_charge(charge)
        return replace(found, state=ChargeState.DECLINED) if found.state is ChargeState.PREPARED else found

    def look_up_charge(self, charge: str) -> Charge:
        with _as_refusals():
            return _charge(self._api.payment_intents.retrieve(charge, {"expand": ["latest_charge"]}))

    def cancel_charge(self, charge: str) -> Charge:
        with suppress(Rejected), _as_refusals():
            return _charge(self._api.payment_intents.cancel(charge))
        return self.look_up_charge(charge)

    def refund(self, charge: str, *, amount: int, token: str) -> None:
        with _as_refusals():
            self._api.refunds.create(
                {"payment_intent": charge, "amount": amount, "metadata": {"kenshin": token}},
                {"idempotency_key": token},
            )

    def refunds(self, charge: str) -> list[Refund]:
        with _as_refusals():
            newest_first = list(self._api.refunds.list({"payment_intent": charge}).auto_paging_iter())
        return [
            Refund(
                reference=refund.id,
                token=getattr(refund.metadata, "kenshin", ""),
                amount=refund.amount,
                is_done=refund.status == "succeeded",
                has_failed=refund.status in ("failed", "canceled"),
            )
            for refund in reversed(newest_first)
        ]

    def read_event(self, body: bytes, signature: str) -> Event:
        try:
            stripe.WebhookSignature.verify_header(
                body.decode(), signature, self._webhook_secret, stripe.Webhook.DEFAULT_TOLERANCE
            )
            subject = json.loads(body)["data"]["object"]
            match subject["object"]:
                case "checkout.session":
                    return Event(registration=subject["id"])
                case "payment_intent":
                    return Event(charge=subject["id"])
                case "charge" | "refund":
                    return Event(charge=subject["payment_intent"] or "")
        except (stripe.SignatureVerificationError, ValueError, KeyError, TypeError):
            raise Rejected(msg("This is not an event that Stripe signed.")) from None
        return Event()


def _charge(intent: stripe.PaymentIntent) -> Charge:
    state = _STATES.get(intent.status, ChargeState.PROCESSING)
    if state is ChargeState.PAID:
        assert isinstance(intent.latest_charge, stripe.Charge)
        paid_date = timezone.localdate(datetime.fromtimestamp(intent.latest_charge.created, UTC))
        return Charge(state=state, amount=intent.amount_received, paid_date=paid_date)
    # Stripe leaves out what does not apply, and the SDK then has no such attribute.
    error, code = intent.last_payment_error, ""
    if error and state is ChargeState.PREPARED:
        code = getattr(error, "decline_code", None) or getattr(error, "code", None) or ""
        is_authentication = code == "authentication_required"
        state = ChargeState.NEEDS_AUTHENTICATION if is_authentication else ChargeState.DECLINED
    url = getattr(getattr(intent.next_action, "redirect_to_url", None), "url", None) or ""
    return Charge(state=state, amount=intent.amount, decline_code=code, authentication_url=url)


@contextmanager
def _as_refusals() -> Iterator[None]:
    try:
        yield
    except stripe.StripeError as error:
        # Its text may quote the key.
        cause = f"{type(error).__name__} {error.code or error.http_status or ''}".strip()
        if not isinstance(error, stripe.CardError):
            logger.warning("Stripe: %s (request %s)", cause, error.request_id)
        is_final = isinstance(error, stripe.CardError | stripe.InvalidRequestError)
        if is_final and error.http_status not in (409, 429):
            raise Rejected(msg("The card service refused the request. Please contact us.")) from None
        raise Unanswered(msg("The card service did not answer. Please try again later.")) from None
