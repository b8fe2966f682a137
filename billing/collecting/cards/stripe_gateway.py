"""The gateway as Stripe's Checkout, PaymentIntents, Refunds and Disputes."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime

import stripe
from django.utils import timezone

from billing.collecting.cards import _stripe_errors as errors
from billing.collecting.cards.gateway import (
    CARD_GONE,
    AccountFault,
    Charge,
    ChargeState,
    Dispute,
    Event,
    KeyFault,
    Refund,
    RegisteredCard,
    Rejected,
    UnknownCharge,
    UnknownHolder,
)
from billing.collecting.cards.stripe_provider import StripeProvider
from core.messages import Message, msg

logger = logging.getLogger(__name__)
stripe.enable_telemetry = False

# What these requests were written for, whatever the SDK or the account's dashboard defaults to.
_API_VERSION = "2026-12-16.endive"
_DISPUTE_ENDINGS = ("won", "lost", "prevented", "warning_closed")
_STATES = {
    "succeeded": ChargeState.PAID,
    "canceled": ChargeState.CANCELLED,
    "requires_action": ChargeState.NEEDS_AUTHENTICATION,
    "requires_confirmation": ChargeState.PREPARED,
    "requires_payment_method": ChargeState.PREPARED,
}


class StripeGateway(StripeProvider):
    def __init__(
        self,
        *,
        secret_key: str,
        webhook_secret: str,
        url: str,
        timeout: float,
        key_obstacle: Message | None = None,
        allows_test_mode: bool = True,
    ) -> None:
        self._webhook_secret = webhook_secret
        self._key_obstacle, self._allows_test_mode = key_obstacle, allows_test_mode
        self._api = stripe.StripeClient(
            secret_key,
            stripe_version=_API_VERSION,
            base_addresses={"api": url},
            # The SDK would repeat a request without looking it up first.
            max_network_retries=0,
            http_client=stripe.RequestsClient(timeout=timeout),
        ).v1

    def add_holder(self, customer_number: str) -> str:
        with self._request_about():
            return self._api.customers.create({"description": customer_number}).id

    def knows_holder(self, holder: str) -> bool:
        return self._holder(holder) is not None

    def registration_url(self, holder: str, *, done_url: str, back_url: str, language: str) -> str:
        with self._request_for(holder):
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
        with self._request():
            sessions = self._api.checkout.sessions
            setup = sessions.retrieve(registration, {"expand": ["setup_intent.payment_method"]}).setup_intent
        if not isinstance(setup, stripe.SetupIntent) or setup.status != "succeeded":
            return None
        method = setup.payment_method
        if not isinstance(method, stripe.PaymentMethod) or method.type != "card" or not method.card:
            return None
        if not isinstance(method.customer, str):
            return None
        self._check_mode(method)
        return RegisteredCard(
            holder=method.customer,
            reference=method.id,
            brand=method.card.brand,
            last_digits=method.card.last4,
            expiry_month=date(method.card.exp_year, method.card.exp_month, 1),
            registered_at=datetime.fromtimestamp(method.created, UTC),
        )

    def forget_card(self, card: str) -> None:
        with self._request():
            self._api.payment_methods.detach(card)

    def prepare_charge(self, holder: str, *, amount: int, invoice_number: str) -> str:
        with self._request_for(holder):
            intent = self._api.payment_intents.create(
                {
                    "amount": amount,
                    "currency": "jpy",
                    "customer": holder,
                    "allowed_payment_method_types": ["card"],
                    "description": invoice_number,
                }
            )
        self._check_mode(intent)
        return intent.id

    def attempt_charge(self, charge: str, *, card: str, return_url: str = "") -> Charge:
        params: stripe.params.PaymentIntentConfirmParams = {
            "payment_method": card,
            "off_session": not return_url,
            "expand": ["latest_charge"],
        }
        if return_url:
            params["return_url"] = return_url
        try:
            with self._request():
                return self._charge(self._api.payment_intents.confirm(charge, params))
        except errors.Refused as refused:
            return self._after_refusal(charge, card, refused)

    def look_up_charge(self, charge: str) -> Charge:
        with self._request_about(charge):
            return self._charge(self._api.payment_intents.retrieve(charge, {"expand": ["latest_charge"]}))

    def cancel_charge(self, charge: str) -> Charge:
        with suppress(Rejected), self._request():
            return self._charge(self._api.payment_intents.cancel(charge))
        return self.look_up_charge(charge)

    def refund(self, charge: str, *, amount: int, token: str) -> None:
        with self._request():
            self._api.refunds.create(
                {"payment_intent": charge, "amount": amount, "metadata": {"kenshin": token}},
                {"idempotency_key": token},
            )

    def refunds(self, charge: str) -> list[Refund]:
        with self._request_about(charge):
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

    def disputes(self, charge: str = "") -> list[Dispute]:
        params: stripe.params.DisputeListParams = {"limit": 100}
        if charge:
            params["payment_intent"] = charge
        with self._request_about(charge):
            newest_first = list(self._api.disputes.list(params).auto_paging_iter())
        return [_dispute(each) for each in reversed(newest_first)]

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
                case "charge" | "refund" | "dispute":
                    return Event(charge=subject["payment_intent"] or "")
        except (stripe.SignatureVerificationError, ValueError, KeyError, TypeError):
            raise Rejected(msg("This is not an event that Stripe signed.")) from None
        return Event()

    def _after_refusal(self, charge: str, card: str, refused: errors.Refused) -> Charge:
        """Returns the charge's state after Stripe refused an attempt, or raises `AccountFault`.

        It distinguishes a decline, a card that is gone, and another worker that came first.
        """
        found = self.look_up_charge(charge)
        has_moved_on = found.state in (ChargeState.PAID, ChargeState.CANCELLED, ChargeState.PROCESSING)
        if has_moved_on or refused.code == "payment_intent_unexpected_state":
            return found
        if errors.is_cards_own(refused.details):
            return _declined(refused.details, amount=found.amount)
        # The account has the intent, so it is the right one. A detached card's error has no code.
        if refused.is_missing() or (not refused.code and self._is_detached(card)):
            return Charge(state=ChargeState.DECLINED, amount=found.amount, decline_code=CARD_GONE)
        raise AccountFault(refused.cause)

    def _is_detached(self, card: str) -> bool:
        with suppress(Rejected), self._request():
            return not self._api.payment_methods.retrieve(card).customer
        return False

    def _holder(self, holder: str) -> stripe.Customer | None:
        with suppress(Rejected), self._request():
            return self._api.customers.retrieve(holder)
        return None

    def _charge(self, intent: stripe.PaymentIntent) -> Charge:
        self._check_mode(intent)
        state = _STATES.get(intent.status, ChargeState.PROCESSING)
        if state is ChargeState.PAID:
            assert isinstance(intent.latest_charge, stripe.Charge)
            paid_date = timezone.localdate(datetime.fromtimestamp(intent.latest_charge.created, UTC))
            return Charge(state=state, amount=intent.amount_received, paid_date=paid_date)
        if state is ChargeState.PREPARED and errors.is_cards_own(intent.last_payment_error):
            return _declined(intent.last_payment_error, amount=intent.amount)
        url = getattr(getattr(intent.next_action, "redirect_to_url", None), "url", None) or ""
        return Charge(state=state, amount=intent.amount, authentication_url=url)

    def _check_mode(self, found: stripe.PaymentIntent | stripe.PaymentMethod) -> None:
        if not self._allows_test_mode and getattr(found, "livemode", None) is False:
            cause = msg(
                "{reference} is in Stripe's test mode, which cannot pay a real invoice. Set the live key.",
                reference=found.id,
            )
            raise UnknownCharge(cause)

    @contextmanager
    def _request(self) -> Iterator[None]:
        """Turns Stripe's errors into the gateway's.

        A `Refused` passes through; `_request_for` and `_request_about` turn it into a more specific error.
        """
        if self._key_obstacle:
            raise KeyFault(self._key_obstacle)
        try:
            yield
        except stripe.StripeError as error:
            if not errors.is_cards_own(error.error):
                # Its text may quote the key.
                cause = f"{type(error).__name__} {error.code or error.http_status or ''}".strip()
                logger.warning("Stripe: %s (request %s)", cause, error.request_id)
            raise errors.as_gateway_error(error) from None

    @contextmanager
    def _request_for(self, holder: str) -> Iterator[None]:
        try:
            with self._request():
                yield
        except errors.Refused as refused:
            if not refused.is_missing("customer"):
                raise AccountFault(refused.cause) from None
            # Stripe still answers for a customer that it deleted.
            is_deleted = bool(getattr(self._holder(holder), "deleted", False))
            raise UnknownHolder(refused.message, is_deleted=is_deleted) from None

    @contextmanager
    def _request_about(self, charge: str = "") -> Iterator[None]:
        try:
            with self._request():
                yield
        except errors.Refused as refused:
            if not (charge and refused.is_missing()):
                raise AccountFault(refused.cause) from None
            cause = msg(
                "Stripe does not know charge {reference}. The key may be of another account or mode.",
                reference=charge,
            )
            raise UnknownCharge(cause) from None


def _declined(details: object, *, amount: int) -> Charge:
    code = errors.decline_code(details)
    if code == "authentication_required":
        return Charge(state=ChargeState.NEEDS_AUTHENTICATION, amount=amount, decline_code=code)
    may_pass = errors.may_pass(details)
    return Charge(state=ChargeState.DECLINED, amount=amount, decline_code=code, may_pass=may_pass)


def _dispute(dispute: stripe.Dispute) -> Dispute:
    lost = dispute.amount if dispute.status == "lost" else 0
    moves = getattr(dispute, "balance_transactions", None) or []
    # A dispute that was partly won is "lost" too, and only its transactions say by how much.
    if dispute.status in ("lost", "prevented") and moves and all(each.currency == "jpy" for each in moves):
        lost = max(0, -sum(each.amount for each in moves))
    return Dispute(
        reference=dispute.id,
        charge=dispute.payment_intent if isinstance(dispute.payment_intent, str) else "",
        amount=dispute.amount,
        is_open=dispute.status not in _DISPUTE_ENDINGS,
        lost=lost,
    )
