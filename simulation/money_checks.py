"""Each day's checks of the books against the money that really moved."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from django.db.models import Sum

from billing.collecting.cards.queries import undecided
from billing.models import Account, Invoice, LedgerEntry
from billing.models.cards import CardRefund
from billing.models.dunning import DunningStep
from billing.models.payments import Allocation
from billing.receivables.queries import in_suspense
from simulation.cast import Habit, Person
from simulation.checks import debt_of
from simulation.gateway import SimulatedGateway
from simulation.staff import payer_of
from simulation.world import World

_HOLDING_MONEY = (Account.BANK, Account.AGENT, Account.CARD)


def check_money(world: World, gateway: SimulatedGateway) -> Iterator[str]:
    """What each person paid is on their account or in suspense, and each channel's money is booked."""
    held: Counter[str] = Counter()
    booked: Counter[Person] = Counter()
    sums = LedgerEntry.objects.values_list("customer", "debit", "credit").annotate(Sum("amount"))
    for customer_id, debit, credit, yen in sums:
        for account, other, signed in ((debit, credit, yen), (credit, debit, -yen)):
            held[account] += signed
            if account in (*_HOLDING_MONEY, Account.SUSPENSE) and other == Account.RECEIVABLE:
                booked[world.people[customer_id]] += signed
    for payment in in_suspense():
        booked[payer_of(world, payment.payer)] += payment.unassigned
    by_card = _heard_of(gateway)
    for person in world.people.values():
        if booked[person] != (paid := person.paid + by_card[person]):
            yield f"{person} has paid {paid} yen, but the books have {booked[person]}."
    for account in _HOLDING_MONEY:
        if held[account] != (real := by_card.total() if account is Account.CARD else world.cash[account]):
            yield f"The account '{account}' holds {real} yen, but the ledger says {held[account]}."


def _heard_of(gateway: SimulatedGateway) -> Counter[Person]:
    """An answer that was lost is excused only while the books say that they await it."""
    charges = set(undecided().values_list("reference", flat=True))
    waiting = CardRefund.objects.filter(status=CardRefund.Status.WAITING)
    tokens = set(map(str, waiting.values_list("token", flat=True)))
    kept: Counter[Person] = Counter()
    for reference, intent in gateway.intents.items():
        if reference not in charges:
            kept[intent.person] += intent.kept + sum(r.amount for r in intent.refunds if r.token in tokens)
    return kept


def check_drawn_once(world: World, gateway: SimulatedGateway) -> Iterator[str]:
    """Debits and card charges never add up to more than the bills, each at the most that it ever was."""
    bills: dict[int, dict[str, int]] = defaultdict(dict)
    for invoice in Invoice.objects.only("number", "contract", "customer", "start_date", "end_date", "total"):
        own, debt = bills[invoice.customer_id], debt_of(invoice)
        own[debt] = max(own.get(debt, 0), invoice.total)
    for pk, person in world.people.items():
        drawn = person.debited + sum(each.kept for each in gateway.intents.values() if each.person is person)
        if drawn > (billed := sum(bills[pk].values())):
            yield f"{drawn} yen was drawn from {person}, who was billed {billed}."


def check_the_punctual(world: World) -> Iterator[str]:
    """Whoever pays each bill in full by its due date never gets a letter or interest."""
    for step in world.unseen("the punctual's letters", DunningStep.objects.select_related("invoice")):
        if (person := world.people[step.invoice.customer_id]).habit is Habit.PUNCTUAL:
            yield f"{person} pays in full and on time, but was dunned for invoice {step.invoice}."
    for each in world.unseen("interest", Allocation.objects.filter(interest__gt=0)):
        world.note("late interest charged", person := world.people[each.customer_id], each.interest)
        if person.habit is Habit.PUNCTUAL:
            yield f"{person} pays in full and on time, but was charged interest for invoice {each.invoice}."
