"""What a card provider's gateway answers, and the errors that it raises. Amounts are whole yen."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum, auto

from core.messages import Message, Refusal, msg

CARD_GONE = "card_gone"
"""The decline code for a card that the gateway no longer holds."""


class GatewayError(Refusal):
    pass


class Unanswered(GatewayError):
    """The request may or may not have been carried out."""


class Rejected(GatewayError):
    """The request was not carried out, and repeating it would not help."""


class UnknownHolder(Rejected):
    """The gateway has no such holder. Unless it says that it deleted them, the key may be the wrong one."""

    def __init__(self, *messages: Message, is_deleted: bool = False) -> None:
        super().__init__(*messages)
        self.is_deleted = is_deleted


class AccountFault(GatewayError):
    """The request was not carried out, for a reason that the retailer must mend. No card is to blame.

    `cause` is for staff. The refusal's own message is fit for a customer.
    """

    def __init__(self, cause: Message, *, told: Message | None = None) -> None:
        super().__init__(told or msg("We cannot take cards at the moment. Please try again later."))
        self.cause = cause


class KeyFault(AccountFault):
    """No request at all can be made with this key."""


class UnknownCharge(AccountFault):
    """The charge is not a real one of this account's."""


class ChargeState(Enum):
    PREPARED = auto()
    PROCESSING = auto()
    NEEDS_AUTHENTICATION = auto()
    DECLINED = auto()
    CANCELLED = auto()
    PAID = auto()


@dataclass(frozen=True, kw_only=True)
class Charge:
    state: ChargeState
    amount: int
    paid_date: date | None = None
    decline_code: str = ""
    authentication_url: str = ""
    may_pass: bool = False
    """Of a decline: the issuer says to try again later."""


@dataclass(frozen=True, kw_only=True)
class RegisteredCard:
    holder: str
    reference: str
    brand: str
    last_digits: str
    expiry_month: date
    registered_at: datetime


@dataclass(frozen=True, kw_only=True)
class Refund:
    reference: str
    token: str
    """Empty for one that was made at the gateway."""
    amount: int
    is_done: bool
    has_failed: bool


@dataclass(frozen=True, kw_only=True)
class Dispute:
    reference: str
    charge: str
    amount: int
    is_open: bool
    lost: int = 0
    """What the retailer has lost by it, without fees. Nothing while it is open."""


@dataclass(frozen=True, kw_only=True)
class Event:
    """The registration or charge that a webhook request is about.

    It only says what to look up, so that neither repeats nor order matter.
    """

    registration: str = ""
    charge: str = ""
