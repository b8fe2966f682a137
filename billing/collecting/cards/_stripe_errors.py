"""Whose fault an error of Stripe's is: the card's, the key's, the account's, or nobody's."""

import re

import stripe

from billing.collecting.cards.gateway import AccountFault, GatewayError, KeyFault, Rejected, Unanswered
from core.messages import Message, msg

_OF_THE_ACCOUNT = {
    "account_closed",
    "account_invalid",
    "action_blocked",
    "api_key_expired",
    "approval_required",
    "balance_insufficient",
    "capability_not_active",
    "livemode_mismatch",
    "payment_method_unactivated",
    "platform_api_key_expired",
    "secret_key_required",
    "test_mode_live_card",
    "testmode_charges_only",
    "tls_version_unsupported",
}
NOT_AUTHENTICATED = {"authentication_failure", "payment_intent_authentication_failure"}
# These are the card's own, whatever type they come with.
_OF_THE_CARD = {
    *NOT_AUTHENTICATED,
    "authentication_required",
    "card_declined",
    "expired_card",
    "expired_payment_method",
    "payment_intent_payment_attempt_failed",
    "three_d_secure_authentication_not_supported",
}
_PASSING = {
    "approve_with_id",
    "issuer_not_available",
    "processing_error",
    "reenter_transaction",
    "try_again_later",
}
_KEY = re.compile(r"\b(?:[srp]k|whsec)_\S+")
_LONGEST_TEXT = 300


class Refused(Rejected):
    """Stripe turned one request down. What that means depends on the request."""

    def __init__(self, error: stripe.StripeError) -> None:
        super().__init__(msg("The card service refused the request. Please contact us."))
        self.details, self.code, self.cause = error.error, error.code, _cause(error)

    def is_missing(self, param: str = "") -> bool:
        return self.code == "resource_missing" and param in ("", _field(self.details, "param"))


def as_gateway_error(error: stripe.StripeError) -> GatewayError:
    if isinstance(error, stripe.AuthenticationError):
        words = msg("Stripe does not accept STRIPE_SECRET_KEY. Set a valid key. {cause}", cause=_cause(error))
        return KeyFault(words)
    if isinstance(error, stripe.PermissionError) or _codes(error.error) & _OF_THE_ACCOUNT:
        return AccountFault(_cause(error))
    if isinstance(error, stripe.CardError | stripe.InvalidRequestError):
        return Refused(error)
    return Unanswered(msg("The card service did not answer. Please try again later."))


def is_cards_own(details: object) -> bool:
    """Returns whether the card is to blame, given an error's details or an intent's last payment error."""
    codes = _codes(details)
    is_of_a_card = _field(details, "type") == "card_error" or bool(codes & _OF_THE_CARD)
    return is_of_a_card and not codes & _OF_THE_ACCOUNT


def decline_code(details: object) -> str:
    code = _field(details, "decline_code") or _field(details, "code")
    return "not_authenticated" if code in NOT_AUTHENTICATED else code


def may_pass(details: object) -> bool:
    """Returns whether a decline is worth another attempt. The issuer's advice, if any, decides."""
    advice = _field(details, "advice_code")
    return advice == "try_again_later" if advice else decline_code(details) in _PASSING


def _codes(details: object) -> set[str]:
    return {_field(details, "code"), _field(details, "decline_code")}


def _field(details: object, name: str) -> str:
    # Stripe leaves out what does not apply, and the SDK then has no such attribute.
    return str(getattr(details, name, None) or "")


def _cause(error: stripe.StripeError) -> Message:
    codes = [error.http_status, decline_code(error.error), error.request_id]
    # Its text may quote the key, and always does where that is what was refused.
    text = "" if isinstance(error, stripe.AuthenticationError) else error.user_message or ""
    said = f"({', '.join(str(each) for each in codes if each)}) {_KEY.sub('…', text)[:_LONGEST_TEXT]}"
    return msg("Stripe answered: {answer}", answer=said.strip())
