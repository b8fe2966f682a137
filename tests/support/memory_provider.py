"""A second card provider, in memory. It defines only what a provider must; `Memory` adds the rest."""

from dataclasses import replace
from datetime import date

from django.utils import timezone

from billing.collecting.cards.gateway import (
    Charge,
    ChargeState,
    Event,
    Refund,
    RegisteredCard,
    Rejected,
    Unanswered,
)
from billing.collecting.cards.provider import CardProvider
from core.messages import msg


class Account:
    """What the provider holds. A reference that is not its own is a `KeyError`."""

    def __init__(self):
        self.is_configured, self.loses_answers = True, False
        self.objects, self.refunds, self.disputes, self.forgotten = {}, {}, [], []
        self.next_references = []
        """Those to give out first, so that they can be the same as another provider's."""

    def add(self, thing):
        reference = self.next_references.pop(0) if self.next_references else f"m-{len(self.objects)}"
        self.objects[reference] = thing
        return reference

    def taken(self):
        charges = (each for each in self.objects.values() if isinstance(each, Charge))
        return [each.amount for each in charges if each.state is ChargeState.PAID]


class Least(CardProvider):
    code, name = "memory", "Memory Pay"
    account = None

    @classmethod
    def is_configured(cls):
        return cls.account.is_configured

    def add_holder(self, customer_number):
        return self.account.add(customer_number)

    def registration_url(self, holder, *, done_url, back_url, language):
        """The customer types their card at once, so this is the way back."""
        assert holder in self.account.objects
        return f"{done_url}?registration={self.account.add(holder)}"

    def registered_card(self, registration):
        return RegisteredCard(
            holder=self.account.objects[registration],
            reference=registration,
            brand="jcb",
            last_digits="0505",
            expiry_month=date(2030, 8, 1),
            registered_at=timezone.now(),
        )

    def forget_card(self, card):
        self.account.forgotten.append(card)

    def prepare_charge(self, holder, *, amount, invoice_number):
        assert holder in self.account.objects
        return self.account.add(Charge(state=ChargeState.PREPARED, amount=amount))

    def attempt_charge(self, charge, *, card, return_url=""):
        assert card in self.account.objects
        found = self._end(charge, state=ChargeState.PAID, paid_date=timezone.localdate())
        if self.account.loses_answers:
            raise Unanswered(msg("The card service did not answer. Please try again later."))
        return found

    def look_up_charge(self, charge):
        return self.account.objects[charge]

    def cancel_charge(self, charge):
        return self._end(charge, state=ChargeState.CANCELLED)

    def _end(self, charge, **ending):
        if self.account.objects[charge].state is ChargeState.PREPARED:
            self.account.objects[charge] = replace(self.account.objects[charge], **ending)
        return self.account.objects[charge]

    def refund(self, charge, *, amount, token):
        reference = self.account.add(self.account.objects[charge].amount)
        made = Refund(reference=reference, token=token, amount=amount, is_done=True, has_failed=False)
        self.account.refunds.setdefault(charge, []).append(made)

    def refunds(self, charge):
        assert charge in self.account.objects
        return self.account.refunds.get(charge, [])


class Memory(Least):
    signature_header = "Memory-Signature"

    @classmethod
    def page_origins(cls):
        return ["https://pay.example"]

    def disputes(self, charge=""):
        return [each for each in self.account.disputes if charge in ("", each.charge)]

    def read_event(self, body, signature):
        if signature != "signed":
            raise Rejected(msg("The card service refused the request. Please contact us."))
        return Event(charge=body.decode())
