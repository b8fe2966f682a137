"""The base class of card providers."""

from abc import ABC, abstractmethod
from typing import ClassVar

from billing.collecting.cards.gateway import Charge, Dispute, Event, Refund, RegisteredCard, Rejected
from core.messages import msg


class CardProvider(ABC):
    """Keeps card numbers and moves the money. Subclass it, and list the class in `KENSHIN_CARD_PROVIDERS`.

    The class says who the provider is, and an instance makes the calls. Amounts are whole yen.

    Holders (customers), cards, registrations and charges are passed by the provider's references to them.
    A reference has at most 150 characters and no colon, and no two of the provider's charges, refunds and
    disputes share one. Another provider may use the same references.

    A call that fails raises one of the errors in `gateway`: `Unanswered` if it may have been carried out,
    `AccountFault` if the retailer's key or account is to blame, and otherwise `Rejected`. A card's own
    error is no exception, but a `Charge` that is declined.
    """

    code: ClassVar[str]
    """Is stored with every reference and ends the webhook's address, so it must never change."""

    name: ClassVar[str]
    """Is shown to staff and customers."""

    signature_header: ClassVar[str] = ""
    """Names the HTTP header whose value `read_event` is given."""

    @classmethod
    @abstractmethod
    def is_configured(cls) -> bool:
        """Returns whether the settings hold all that it needs. Pages ask this, so it makes no request."""

    @classmethod
    def from_settings(cls) -> "CardProvider":
        """Returns an instance that is ready for calls. It makes no request."""
        return cls()

    @classmethod
    def page_origins(cls) -> list[str]:
        """Returns the origins of its own pages. Browsers let the portal's forms lead to no others."""
        return []

    @abstractmethod
    def add_holder(self, customer_number: str) -> str:
        """Makes a record of the customer, and returns its reference."""

    @abstractmethod
    def registration_url(self, holder: str, *, done_url: str, back_url: str, language: str) -> str:
        """Returns the provider's page for typing a card, or raises `UnknownHolder`.

        The page returns to `done_url` with a `registration` in the query: letters, digits, `_` and `-`.
        """

    @abstractmethod
    def registered_card(self, registration: str) -> RegisteredCard | None:
        """Returns the card that was typed on that page, if one was."""

    @abstractmethod
    def forget_card(self, card: str) -> None:
        """Removes a card that will never be charged again."""

    @abstractmethod
    def prepare_charge(self, holder: str, *, amount: int, invoice_number: str) -> str:
        """Returns a new charge's reference, or raises `UnknownHolder`. It moves no money.

        However often the charge is then attempted, it must be paid at most once.
        """

    @abstractmethod
    def attempt_charge(self, charge: str, *, card: str, return_url: str = "") -> Charge:
        """Puts the charge to the card. With `return_url`, the customer is present and can authenticate."""

    @abstractmethod
    def look_up_charge(self, charge: str) -> Charge:
        """Returns how the charge stands, or raises `UnknownCharge`."""

    @abstractmethod
    def cancel_charge(self, charge: str) -> Charge:
        """Cancels the charge, and returns how it stands afterwards, which is paid if it was too late."""

    @abstractmethod
    def refund(self, charge: str, *, amount: int, token: str) -> None:
        """Sends money back. `refunds` must then list the refund with this token."""

    @abstractmethod
    def refunds(self, charge: str) -> list[Refund]:
        """Returns all the charge's refunds, whoever asked for them, oldest first."""

    def knows_holder(self, holder: str) -> bool:
        """Returns whether this account has, or once had, the holder. It is asked after an `UnknownHolder`.

        By default it vouches for nobody, so staff are asked to check the key and no card is given up.
        """
        return False

    def disputes(self, charge: str = "") -> list[Dispute]:
        """Returns the disputes of the charge, or else all of the account's, oldest first.

        By default Kenshin hears of none, and staff reverse the payment of a charge that was lost.
        """
        return []

    def read_event(self, body: bytes, signature: str) -> Event:
        """Returns what a webhook request is about. Raises `Rejected` unless the provider signed it just now.

        By default every request is rejected, and the hourly run alone learns of results.
        """
        raise Rejected(msg("This card provider sends no events."))
