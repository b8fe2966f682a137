"""What Kenshin needs of a card gateway. Amounts are whole yen."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum, auto
from typing import Protocol, runtime_checkable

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
    """Only says what to look up, so that neither repeats nor order matter."""

    registration: str = ""
    charge: str = ""


class Gateway(Protocol):
    """Holders, cards, registrations and charges are passed by the gateway's references to them.

    Only a card's own error is a decline. One of the key or the account raises `AccountFault`.
    """

    def add_holder(self, customer_number: str) -> str: ...

    def knows_holder(self, holder: str) -> bool:
        """Whether this account has, or once had, them. Asked only after an `UnknownHolder`."""

    def registration_url(self, holder: str, *, done_url: str, back_url: str, language: str) -> str:
        """The gateway's own page. It returns to `done_url` with a `registration` in the query."""

    def registered_card(self, registration: str) -> RegisteredCard | None: ...

    def forget_card(self, card: str) -> None: ...

    def prepare_charge(self, holder: str, *, amount: int, invoice_number: str) -> str:
        """Moves no money. However often the charge is then attempted, it is paid at most once."""

    def attempt_charge(self, charge: str, *, card: str, return_url: str = "") -> Charge:
        """With `return_url`, the customer is present and can authenticate."""

    def look_up_charge(self, charge: str) -> Charge: ...

    def cancel_charge(self, charge: str) -> Charge:
        """Returns how it stands afterwards, which is paid if it was too late."""

    def refund(self, charge: str, *, amount: int, token: str) -> None: ...

    def refunds(self, charge: str) -> list[Refund]: ...

    def read_event(self, body: bytes, signature: str) -> Event:
        """Raises `Rejected` unless the gateway signed it just now."""


@runtime_checkable
class ReadsDisputes(Protocol):
    """A gateway that can also tell of disputes."""

    def disputes(self, charge: str = "") -> list[Dispute]:
        """Those of the charge, or else all of the account's, oldest first."""
