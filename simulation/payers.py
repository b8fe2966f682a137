"""What customers do about their bills, slips, cards and reminders."""

from collections import Counter
from datetime import timedelta
from functools import partial

from billing.collecting.cards import charging, paying_now, webhook
from billing.collecting.cards import queries as cards
from billing.collecting.dunning.queries import unpaid
from billing.models import Invoice
from billing.models.cards import CardCharge
from billing.models.dunning import DunningStep
from billing.models.payments import Method
from billing.models.slips import Slip
from core.messages import Refusal
from simulation.bank import Bank
from simulation.cast import Habit, Person
from simulation.checks import debt_of
from simulation.gateway import SimulatedGateway
from simulation.world import World

_TRANSFER_MISHAPS = ("without a code", "to be recalled", "too much", "partial", "twice", "late", "forgotten")
_STORE_MISHAPS = ("withdrawn", "twice", "late", "reported after confirmation", "forgotten")
_RETURN_URL = "/cards/"


class Payers:
    def __init__(self, world: World, bank: Bank, gateway: SimulatedGateway) -> None:
        self.world, self.bank, self.gateway = world, bank, gateway
        self._paid_for: Counter[str] = Counter()

    def read_mail(self) -> None:
        world = self.world
        for invoice in world.unseen("bills", Invoice.objects.defer("inputs", "seller", "buyer")):
            self._plan_for_bill(world.people[invoice.customer_id], invoice)
        for slip in world.unseen("slips", Slip.objects.select_related("invoice")):
            self._plan_for_slip(world.people[slip.invoice.customer_id], slip)
        for step in world.unseen("letters", DunningStep.objects.select_related("invoice")):
            person = world.people[step.invoice.customer_id]
            world.note(f"dunning: {step.kind}", person, step.amount)
            if person.habit is Habit.ERRATIC and world.dice.random() < 0.6:
                world.plan(world.in_days(1, 12), partial(self._pay_arrears, person))
        for charge in world.unseen("charges", cards.charges()):
            person = world.people[charge.card.customer_id]
            if person.habit is Habit.ERRATIC:
                world.plan(world.in_days(1, 5), partial(self._authenticate, person, charge.pk))
                world.plan(world.in_days(6, 25), partial(self._take_back, person, charge.pk))

    def _plan_for_bill(self, person: Person, invoice: Invoice) -> None:
        world = self.world
        if invoice.total <= 0 or person.habit is Habit.DEFAULTING:
            return
        if invoice.payment_method == Method.BANK_TRANSFER:
            if person.habit is Habit.PUNCTUAL:
                early = world.in_days(1, max(1, (invoice.due_date - world.today).days))
                day = world.dice.choice([early, invoice.due_date])
                world.plan(day, partial(self._pay_in_full, person, invoice))
                return
            kind = world.outcome("transfer", "paid", 4, *_TRANSFER_MISHAPS)
            day = invoice.due_date + timedelta(world.dice.randint(1, 30))
            if kind != "late":
                day = world.in_days(1, max(1, (invoice.due_date - world.today).days))
            world.plan(day, partial(self._transfer, person, invoice.total, kind))
        elif person.habit is Habit.ERRATIC and person.method is Method.CARD and world.dice.random() < 0.25:
            world.plan(world.in_days(1, 40), partial(self._pay_by_card_now, person, invoice))

    def _pay_in_full(self, person: Person, invoice: Invoice) -> None:
        """What the bill asks for, whichever invoices the books have set their other money against."""
        if not Invoice.objects.in_force().filter(pk=invoice.pk).exists():
            return
        # A reissue asks only for what its predecessor's payment does not cover.
        debt = debt_of(invoice)
        if (owed := invoice.total - self._paid_for[debt]) > 0:
            self._paid_for[debt] += owed
            self.bank.transfer(person, owed, "paid")

    def _transfer(self, person: Person, total: int, kind: str) -> None:
        world = self.world
        amount = {"partial": total // 2 + 1, "too much": total + 5000, "without a code": total + 1}.get(
            kind, total
        )
        if kind != "forgotten":
            self.bank.transfer(person, amount, kind, with_code=kind != "without a code")
        if kind == "twice":
            world.plan(world.in_days(0, 5), partial(self.bank.transfer, person, amount, "paid again"))
        elif kind == "to be recalled":
            world.plan(world.in_days(1, 20), partial(self.bank.recall_transfer, person, amount, world.today))

    def _pay_arrears(self, person: Person) -> None:
        overdue = unpaid([person.customer.pk]).filter(due_date__lt=self.world.today)
        if owed := sum(bill.outstanding for bill in overdue):
            self.bank.transfer(person, owed, "arrears paid")

    def _plan_for_slip(self, person: Person, slip: Slip) -> None:
        world, due = self.world, slip.invoice.due_date
        if person.habit is Habit.DEFAULTING:
            return
        kind = (
            "paid" if person.habit is Habit.PUNCTUAL else world.outcome("store", "paid", 4, *_STORE_MISHAPS)
        )
        day = world.in_days(0, max(0, (due - world.today).days))
        if kind == "late":
            day = max(due, world.today) + timedelta(world.dice.randint(1, 25))
        if kind != "forgotten":
            world.plan(day, partial(self._pay_slip, person, slip, kind))
        if kind == "twice":
            world.plan(day + timedelta(2), partial(self._pay_slip, person, slip, "paid again"))

    def _pay_slip(self, person: Person, slip: Slip, kind: str) -> None:
        is_void = not Invoice.objects.in_force().filter(pk=slip.invoice_id).exists()
        if not (is_void and person.habit is Habit.PUNCTUAL):
            self.bank.pay_slip(person, slip, kind)

    def _pay_by_card_now(self, person: Person, invoice: Invoice) -> None:
        on, invoice = self.world.today, Invoice.objects.get(pk=invoice.pk)
        try:
            amount = paying_now.amount_to_pay(invoice)
        except Refusal:
            return
        charge = paying_now.open_charge(
            invoice, amount=amount, on=on, by=person.customer.user or self.world.staff
        )
        charging.attempt_with_customer(charge, return_url=_RETURN_URL, on=on)
        self.world.note("card: paid now in the portal", person, amount)

    def _authenticate(self, person: Person, charge_id: int) -> None:
        if charge := cards.awaiting_authentication().filter(pk=charge_id).first():
            charging.begin_authentication(charge, return_url=_RETURN_URL, on=self.world.today)
            self.world.note("card: authentication tried", person)

    def _take_back(self, person: Person, charge_id: int) -> None:
        """A dispute that the retailer loses, or a refund that is made at the gateway."""
        world, charge = self.world, CardCharge.objects.get(pk=charge_id)
        intent = self.gateway.intents.get(charge.reference)
        if not (charge.payment and intent) or intent.refunds or charge.refunds.exists():
            return
        outcome = world.outcome("paid charge", "stands", 6, "charged back", "refunded at the gateway")
        if outcome == "charged back":
            intent.is_charged_back = True
            for _ in range(2):
                webhook.take_event(charge.reference.encode(), signature="", on=world.today)
        elif outcome != "stands":
            self.gateway.refund(charge.reference, amount=world.dice.randint(1, intent.kept), token="")
            for _ in range(2):
                webhook.take_event(charge.reference.encode(), signature="", on=world.today)
        if outcome != "stands":
            world.note(f"card: {outcome}", person)
