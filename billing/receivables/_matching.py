"""Decides which debts one customer's money pays. It reads and writes nothing; `settlement` does both."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from billing.models import Account, Invoice
from billing.models.payments import _DRAWN_METHODS, Allocation, Method, Payment, Refund
from billing.receivables import interest

Kind = Allocation.Kind


def bill_key(pk: int, contract_id: int, start_date: date, end_date: date) -> Hashable:
    """Returns the key of a bill, which is the same for an invoice and all of its reissues."""
    return (contract_id, start_date) if start_date < end_date else pk


def key_of(target: Invoice | Refund) -> Hashable:
    if isinstance(target, Refund):
        return f"refund {target.pk}"
    return bill_key(target.pk, target.contract_id, target.start_date, target.end_date)


@dataclass(eq=False)
class Money:
    """The unallocated part of a payment or of a negative invoice."""

    left: int
    since: date
    payment: Payment | None = None
    credit_invoice: Invoice | None = None
    names: Hashable = None
    """The key of the bill that it was sent for."""
    tolerance: int = 0
    """The yen by which it may fall short of a bill and still settle it."""
    had_paid: list[tuple[Hashable, int]] = field(default_factory=list)
    """Bills and yen that it was lifted from. It goes back to them, unless earlier money takes its place."""

    excused_on: set[Hashable] = field(default_factory=set)
    """Bills on which its delay was found to be the retailer's."""

    def is_from(self, method: Method) -> bool:
        return self.payment is not None and self.payment.method == method


@dataclass(eq=False)
class Debt:
    left: int
    kind: Kind
    invoice: Any = None
    refund: Refund | None = None
    gas_left: int = 0
    statement_id: int | None = None
    is_waived: bool = False
    attempt_date: date | None = None
    """The day of a first debit or charge that has no result yet, or `date.max` if it is yet to be made."""

    @property
    def target(self) -> Invoice | Refund:
        target: Invoice | Refund = self.refund or self.invoice
        return target

    @property
    def key(self) -> Hashable:
        return key_of(self.target)

    @property
    def due_date(self) -> date:
        due: date = self.invoice.due_date
        return due

    def interest_for(self, money: Money, part: int) -> int:
        """Returns the late interest on `part` of the money under the terms alone; see also `excuses`."""
        if self.kind != Kind.PAID or self.is_waived or money.payment is None:
            return 0
        return interest.interest_on(self.invoice, money.payment, part=part)

    def excuses(self, money: Money) -> bool:
        """Returns whether any delay in paying with this money is the retailer's.

        By our own policy, such a delay bears no interest under any terms.
        """
        is_flagged = money.payment is not None and money.payment.is_retailers_delay
        if self.key in money.excused_on or (is_flagged and money.names in (None, self.key)):
            return True
        if self.attempt_date is None or money.payment is None:
            return False
        # For a debit or charge of this bill, its channel has already said whose delay it was.
        if money.names == self.key and any(map(money.is_from, _DRAWN_METHODS)):
            return False
        # Whoever pays this very bill after the attempt expects that the attempt failed, so is not excused.
        # Money that was meant for another bill only spilled over to this one.
        is_meant = money.names == self.key or money.payment.amount == self.invoice.total
        return money.since <= self.attempt_date or not is_meant


class Claim(NamedTuple):
    """Money that goes to a bill or refund before any rule applies."""

    money: Money
    key: Hashable
    amount: int
    is_chosen: bool


class Match(NamedTuple):
    money: Money
    debt: Debt
    amount: int
    gas: int
    is_chosen: bool


def match(money: Sequence[Money], debts: Sequence[Debt], claims: Sequence[Claim]) -> list[Match]:
    """Applies one customer's money to their debts, claims first, and returns what pays what.

    `money` must be earliest first, and invoices oldest first. A bank fee is returned as an unsaved payment.
    """
    account = _Account(debts)
    for claim in claims:
        account.pay_bill(claim.money, claim.key, most=claim.amount, is_chosen=claim.is_chosen)
    # Money that came late waits its turn, since earlier money may spare the bill its interest.
    for each in money:
        if account.is_in_time(each):
            account.pay_bill(each, each.names)
    for each in money:
        account.pay_bill(each, each.names)
        for key, amount in each.had_paid:
            account.pay_bill(each, key, most=amount)
        account.pay_what_it_fits(each)
        account.pay_in_order(each)
    # Last, since the rest may have come in another transfer.
    for each in money:
        account.bear_fee(each)
    return account.matches


class _Account:
    def __init__(self, debts: Sequence[Debt]) -> None:
        self.matches: list[Match] = []
        self._last_paid: dict[Money, Debt] = {}
        self._by_key: dict[Hashable, list[Debt]] = defaultdict(list)
        self._by_kind: dict[Kind, list[Debt]] = defaultdict(list)
        for debt in debts:
            self._by_key[debt.key].append(debt)
            self._by_kind[debt.kind].append(debt)
        self._by_due_date = sorted(self._by_kind[Kind.PAID], key=lambda debt: debt.due_date)

    def is_in_time(self, money: Money) -> bool:
        return all(
            debt.excuses(money) or not debt.interest_for(money, money.left)
            for debt in self._by_key[money.names]
        )

    def pay_bill(
        self, money: Money, key: Hashable, *, most: int | None = None, is_chosen: bool = False
    ) -> None:
        """Pays what is open of the bill, and then what was written off."""
        most = money.left if most is None else most
        for debt in self._by_key[key]:
            most -= self._pay(money, debt, most=most, is_chosen=is_chosen)

    def pay_what_it_fits(self, money: Money) -> None:
        """Pays the invoices that add up to the money, exactly or else but for a bank fee."""
        is_whole = money.payment is not None and money.left == money.payment.amount
        if not is_whole or money.names is not None or money.is_from(Method.DEPOSIT):
            return
        gaps = ((sum(debt.left for debt in debts) - money.left, debts) for debts in self._sums())
        fitting = [(gap, debts) for gap, debts in gaps if 0 <= gap <= money.tolerance]
        cleared = [debt for debt in _open(self._by_due_date) if _clears_in_time(money, debt)]
        # People pay the printed total though some credit has gone to it, and they round up.
        fitting += [(0, [debt]) for debt in cleared if debt.invoice.total == money.left]
        soonest = cleared[0].due_date if cleared else date.max
        fitting = [(gap, debts) for gap, debts in fitting if not gap or debts[0].due_date <= soonest]
        if fitting:
            # Of equals, the one that is due first: any other choice could make a punctual payer late.
            _gap, debts = min(fitting, key=lambda fit: (fit[0] > 0, fit[1][0].due_date))
            # The largest is last, so that it has all of any gap.
            for debt in sorted(debts, key=lambda debt: debt.left):
                self._pay(money, debt)

    def _sums(self) -> Iterator[list[Debt]]:
        """Yields the debts that people pay in one go: an invoice, a statement, or all due on one day."""
        groups: dict[Hashable, list[Debt]] = defaultdict(list)
        for debt in _open(self._by_due_date):
            yield [debt]
            groups[debt.due_date].append(debt)
            if debt.statement_id:
                groups[debt.statement_id].append(debt)
        yield from groups.values()

    def pay_in_order(self, money: Money) -> None:
        """Pays refunds that are owed back, then open invoices, then what was written off."""
        for debt in self._by_kind[Kind.REFUNDED]:
            self._pay(money, debt)
        if not money.left:
            return
        is_deposit = money.is_from(Method.DEPOSIT)
        if is_deposit:
            self._pay_own_contracts_arrears(money)
        # A deposit is used for arrears, which are what is due first.
        for debt, turn in self._turns(by_contract=not is_deposit):
            if money.left and turn < debt.due_date:
                self._clear_those_due_sooner(money, than=debt.due_date)
            self._pay(money, debt)
        for debt in self._by_kind[Kind.RECOVERED]:
            self._pay(money, debt)

    def _pay_own_contracts_arrears(self, deposit: Money) -> None:
        secured = {debt.invoice.contract_id for debt in self._by_key[deposit.names]}
        for debt in _open(self._by_due_date):
            if debt.invoice.contract_id in secured and debt.due_date < deposit.since:
                self._pay(deposit, debt)

    def _turns(self, *, by_contract: bool) -> list[tuple[Debt, date]]:
        """Returns the open invoices in the order of paying, each with the date that sets its place.

        They go by due date, but with `by_contract` none comes later than the newer ones of its contract.
        """
        soonest: dict[int, date] = {}
        turns = []
        for debt in _open(reversed(self._by_kind[Kind.PAID])):
            contract_id = debt.invoice.contract_id
            soonest[contract_id] = min(debt.due_date, soonest.get(contract_id, date.max))
            turns.append((debt, soonest[contract_id] if by_contract else debt.due_date))
        turns.reverse()
        return sorted(turns, key=lambda each: each[1])

    def _clear_those_due_sooner(self, money: Money, *, than: date) -> None:
        """Pays the bills due before `than` that the money clears in full and on time.

        An older bill that can wait must never take that money.
        """
        for debt in _open(self._by_due_date):
            if debt.due_date < than and _clears_in_time(money, debt):
                self._pay(money, debt)

    def bear_fee(self, money: Money) -> None:
        debt = self._last_paid.get(money)
        if money.payment and debt and debt.kind == Kind.PAID and 0 < debt.left <= money.tolerance:
            fee = bank_fee(money.payment, debt.invoice, debt.left, source=f"fee:{money.payment.pk}")
            self._pay(Money(debt.left, money.since, fee), debt)

    def _pay(self, money: Money, debt: Debt, *, most: int | None = None, is_chosen: bool = False) -> int:
        amount = min(money.left, debt.left, money.left if most is None else most)
        if amount <= 0:
            return 0
        # Gas is settled first.
        gas = min(amount, debt.gas_left)
        money.left -= amount
        debt.left -= amount
        debt.gas_left -= gas
        self._last_paid[money] = debt
        self.matches.append(Match(money, debt, amount, gas, is_chosen))
        return amount


def bank_fee(transfer: Payment, invoice: Invoice, amount: int, *, source: str) -> Payment:
    """Returns an unsaved payment for the fee that the payer's bank kept of a transfer.

    It pays the invoice as the transfer does, but out of the retailer's expenses.
    """
    return Payment(
        source=source,
        method=Method.BANK_FEE,
        account=Account.FEES,
        amount=amount,
        paid_date=transfer.paid_date,
        customer_id=invoice.customer_id,
        invoice=invoice,
        fee_for=transfer,
    )


def _clears_in_time(money: Money, debt: Debt) -> bool:
    return money.since <= debt.due_date and debt.left <= money.left


def _open(debts: Iterable[Debt]) -> Iterator[Debt]:
    return (debt for debt in debts if debt.left)
