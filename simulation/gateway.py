"""A card gateway in memory, which loses answers and knows what was really taken."""

from dataclasses import dataclass, field, replace
from datetime import timedelta

from billing.collecting.cards.gateway import (
    Charge,
    ChargeState,
    Dispute,
    Event,
    Refund,
    RegisteredCard,
    Rejected,
    Unanswered,
)
from core.messages import msg
from core.periods import month_of
from simulation.cast import Habit, Person
from simulation.world import Breach, World

_SILENCE = msg("The card service did not answer. Please try again later.")
_REFUSAL = msg("The card service refused the request. Please contact us.")


@dataclass
class Intent:
    person: Person
    invoice_number: str
    charge: Charge
    refunds: list[Refund] = field(default_factory=list)
    is_charged_back: bool = False

    @property
    def is_paid(self) -> bool:
        return self.charge.state is ChargeState.PAID

    @property
    def kept(self) -> int:
        if not self.is_paid or self.is_charged_back:
            return 0
        return self.charge.amount - sum(refund.amount for refund in self.refunds)


class SimulatedGateway:
    """A holder's reference, and a registration's, is the customer number."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.intents: dict[str, Intent] = {}

    def add_holder(self, customer_number: str) -> str:
        return customer_number

    def knows_holder(self, holder: str) -> bool:
        return True

    def registration_url(self, holder: str, *, done_url: str, back_url: str, language: str) -> str:
        return holder

    def registered_card(self, registration: str) -> RegisteredCard:
        return RegisteredCard(
            holder=registration,
            reference=f"card {registration} {self.world.today}",
            brand="visa",
            last_digits="4242",
            expiry_month=month_of(self.world.today + timedelta(days=1500)),
            registered_at=self.world.now,
        )

    def forget_card(self, card: str) -> None:
        pass

    def prepare_charge(self, holder: str, *, amount: int, invoice_number: str) -> str:
        person = next(each for each in self.world.people.values() if str(each) == holder)
        reference = f"charge {len(self.intents)}"
        self.intents[reference] = Intent(
            person, invoice_number, Charge(state=ChargeState.PREPARED, amount=amount)
        )
        return reference

    def attempt_charge(self, charge: str, *, card: str, return_url: str = "") -> Charge:
        intent = self.intents[charge]
        if intent.charge.state in (ChargeState.PAID, ChargeState.CANCELLED):
            return intent.charge
        outcome = "paid" if return_url else self._outcome(intent.person)
        self.world.note(f"card: {outcome}", intent.person, intent.charge.amount)
        if outcome == "declined":
            intent.charge = replace(intent.charge, state=ChargeState.DECLINED, decline_code="expired_card")
        elif outcome == "authentication asked for":
            intent.charge = replace(intent.charge, state=ChargeState.NEEDS_AUTHENTICATION)
        elif outcome != "request lost":
            # A customer may themselves pay a bill again whose charge went to an older one.
            alike = (each for each in self.intents.values() if each.invoice_number == intent.invoice_number)
            if not return_url and any(each.kept for each in alike):
                raise Breach(f"The card of {intent.person} was charged twice for {intent.invoice_number}.")
            intent.charge = replace(intent.charge, state=ChargeState.PAID, paid_date=self.world.today)
        if outcome.endswith("lost"):
            raise Unanswered(_SILENCE)
        return intent.charge

    def _outcome(self, person: Person) -> str:
        if person.habit is Habit.DEFAULTING:
            return "declined"
        faults = ["paid, answer lost", "request lost"]
        if person.habit is Habit.ERRATIC:
            faults = ["declined", *faults, "authentication asked for"]
        return self.world.outcome(f"card of {person.habit}", "paid", 6, *faults)

    def look_up_charge(self, charge: str) -> Charge:
        return self.intents[charge].charge

    def cancel_charge(self, charge: str) -> Charge:
        intent = self.intents[charge]
        if not intent.is_paid:
            intent.charge = replace(intent.charge, state=ChargeState.CANCELLED)
        return intent.charge

    def refund(self, charge: str, *, amount: int, token: str) -> None:
        intent = self.intents[charge]
        if amount > intent.kept:
            raise Rejected(_REFUSAL)
        outcome = (
            self.world.outcome("refund", "refunded", 2, "refunded, answer lost") if token else "refunded"
        )
        reference = f"{charge} refund {len(intent.refunds)}"
        intent.refunds.append(
            Refund(reference=reference, token=token, amount=amount, is_done=True, has_failed=False)
        )
        self.world.note(f"card: {outcome}", intent.person, amount)
        if outcome.endswith("lost"):
            raise Unanswered(_SILENCE)

    def refunds(self, charge: str) -> list[Refund]:
        return list(self.intents[charge].refunds)

    def disputes(self, charge: str = "") -> list[Dispute]:
        asked = {charge: self.intents[charge]} if charge else self.intents
        lost = {name: each.charge.amount for name, each in asked.items() if each.is_charged_back}
        return [
            Dispute(reference=f"{name} dispute", charge=name, amount=yen, is_open=False, lost=yen)
            for name, yen in lost.items()
        ]

    def read_event(self, body: bytes, signature: str) -> Event:
        return Event(charge=body.decode())
