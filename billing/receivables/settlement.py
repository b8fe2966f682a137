"""Setting customers' money against what they owe. All that changes either ends by calling `settle`.

An allocation that may no longer be right is first lifted: its money and its debt count as free again.
If matching then gives the same allocation, it stays as it is stored. Otherwise it is undone.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef

from billing.models import Invoice
from billing.models.payments import Allocation, Payment, Refund, Reversal
from billing.receivables import _positions, _reallocation, interest, queries
from billing.receivables._matching import Claim, Match, Money, key_of, match
from billing.receivables.ledger.payment_postings import post
from billing.receivables.locks import lock_customers
from core.language import localize
from core.messages import msg
from core.models import User

Kind = Allocation.Kind

_SAME = ("customer_id", "kind", "payment_id", "credit_invoice_id", "invoice_id", "refund_id")


@dataclass(frozen=True, kw_only=True)
class _Decision:
    """What staff want done with allocations that are in force."""

    moves: Sequence[tuple[Allocation, Invoice | Refund, int]] = ()
    """So many yen of each go to another debt."""
    making_room: Sequence[Allocation] = ()
    """These stay as far as the moves leave room."""
    afresh: Sequence[Allocation] = ()
    """These are undone, and their money is applied to the same invoice again."""
    reason: str = ""
    by: User | None = None

    @property
    def allocations(self) -> list[Allocation]:
        return [*(each for each, _, _ in self.moves), *self.making_room, *self.afresh]


@transaction.atomic(savepoint=False)
def settle(customer_ids: Collection[int], *, on: date, new: Sequence[Payment] = ()) -> None:
    """Undoes what rests on a reversed record or a cancelled invoice, then applies all free money.

    One of the `new` payments also takes the place of other money on the invoice that it names, and of
    money that was paid after it and bore interest.

    It takes four queries where nobody has credit. The lock comes first even so: a payment and an invoice
    that commit side by side would otherwise miss each other.
    """
    if customer_ids:
        lock_customers(customer_ids)
        _settle(customer_ids, _Decision(), on=on, new=new)


def _settle(
    customer_ids: Collection[int], decision: _Decision, *, on: date, new: Sequence[Payment] = ()
) -> None:
    """Does the work of `settle`, and carries out what staff decided.

    The caller must hold the customers' locks.
    """
    decided = {each.pk for each in decision.allocations}
    doubted = _reallocation.in_doubt(customer_ids, decided, new)
    crowded_out = _reallocation.crowded_out(doubted)
    lifted = _reallocation.with_what_followed_gas([*doubted, *crowded_out])
    money = _positions.free_money(customer_ids, lifted, new)
    paid_dates = [each.since for sources in money.values() for each in sources.values()]
    debts = _positions.debts(list(money), lifted, last_paid=max(paid_dates)) if money else {}
    claims = _claims(lifted, money, decision, adrift={each.pk for each in crowded_out})
    matches = [
        each
        for customer_id, sources in money.items()
        for each in match(list(sources.values()), debts[customer_id], claims[customer_id])
    ]
    _store_fees(matches, on=on)
    undone = _store(list(map(_allocation, matches)), lifted, decision, on=on)
    if left_behind := _reverse_fees_left_behind(undone, on=on):
        _settle(left_behind, _Decision(), on=on)


def _claims(
    lifted: Sequence[Any],
    money: dict[int, dict[_positions.Origin, Money]],
    decision: _Decision,
    *,
    adrift: Collection[int],
) -> dict[int, list[Claim]]:
    """Says where lifted money goes first: where staff send it, and unless `adrift`, back where it was.

    What paid a cancelled invoice has the first claim on its replacement, so that a rebill makes no
    other bill late.
    """
    claims: dict[int, list[Claim]] = defaultdict(list)
    moved: dict[int, int] = defaultdict(int)
    for allocation, target, amount in decision.moves:
        source = money[allocation.customer_id][_positions.origin_of(allocation)]
        claims[allocation.customer_id].append(Claim(source, key_of(target), amount, is_chosen=True))
        moved[allocation.pk] += amount
    decided = {each.pk for each in decision.allocations}
    for old in lifted:
        if held := money.get(old.customer_id, {}).get(_positions.origin_of(old)):
            key, amount = key_of(old.invoice or old.refund), old.amount - moved[old.pk]
            if old.is_chosen or old.pk in decided or not old.is_invoice_in_force:
                claims[old.customer_id].append(Claim(held, key, amount, old.is_chosen))
            elif old.pk not in adrift:
                held.had_paid.append((key, amount))
            if old.is_excused:
                held.excused_on.add(key)
    return claims


def _store_fees(matches: Iterable[Match], *, on: date) -> None:
    payments = (each.money.payment for each in matches)
    fees = [payment for payment in payments if payment and payment.fee_for_id and payment._state.adding]
    for fee in fees:
        fee.recorded_date = on
        # An assignment is posted on the day that it is made, and so is its fee.
        if fee.fee_for and fee.fee_for.assigned_from_id:
            fee.paid_date = on
    post(*Payment.objects.bulk_create(fees))


def _reverse_fees_left_behind(undone: Sequence[Allocation], *, on: date) -> set[int]:
    """Reverses each bank fee whose transfer no longer pays any of its bill. Returns the customers' ids."""
    same_bill = {f"invoice__{name}": OuterRef(f"invoice__{name}") for name in ("contract", "start_date")}
    stays = Exists(queries.standing_allocations().filter(payment=OuterRef("fee_for"), **same_bill))
    transfers = {each.payment_id for each in undone if each.payment_id}
    fees = list(Payment.objects.filter(~stays, fee_for__in=transfers, reversal__isnull=True))
    reason = localize(msg("Its transfer no longer pays that invoice."))
    post(*Reversal.objects.bulk_create(Reversal(payment=fee, reversal_date=on, note=reason) for fee in fees))
    return {fee.customer_id for fee in fees if fee.customer_id}


def _allocation(found: Match) -> Allocation:
    money, debt = found.money, found.debt
    due = debt.interest_for(money, found.amount - found.gas)
    is_excused = due > 0 and debt.excuses(money)
    return Allocation(
        customer_id=debt.target.customer_id,
        kind=debt.kind,
        payment=money.payment,
        credit_invoice=money.credit_invoice,
        invoice=debt.invoice,
        refund=debt.refund,
        amount=found.amount,
        gas=found.gas,
        interest=0 if is_excused else due,
        is_excused=is_excused,
        is_chosen=found.is_chosen,
    )


def _store(
    wanted: Sequence[Allocation], lifted: Sequence[Allocation], decision: _Decision, *, on: date
) -> list[Allocation]:
    """Stores the wanted allocations in place of the lifted ones, and returns those that it undid.

    It posts the changes, and charges or takes back their late interest.
    """
    afresh = {each.pk for each in decision.afresh}
    stored: dict[Hashable, list[Allocation]] = defaultdict(list)
    for old in lifted:
        stored[old.pk if old.pk in afresh else _substance(old)].append(old)
    added = []
    for allocation in wanted:
        if same := stored[_substance(allocation)]:
            same.pop(0)
        else:
            added.append(allocation)
    undone = sorted((old for each in stored.values() for old in each), key=lambda old: old.pk)
    opposites = [
        Allocation(undoes=old, amount=-old.amount, gas=-old.gas, **{f: getattr(old, f) for f in _SAME})
        for old in undone
    ]
    for allocation in (*opposites, *added):
        allocation.allocation_date, allocation.note, allocation.created_by = on, decision.reason, decision.by
    post(*Allocation.objects.bulk_create([*opposites, *added]))
    interest.take_back(undone, on=on)
    for allocation in added:
        if allocation.interest:
            interest.charge(allocation)
    return undone


def _substance(allocation: Allocation) -> Hashable:
    return tuple(getattr(allocation, name) for name in (*_SAME, "amount", "gas", "is_chosen"))
