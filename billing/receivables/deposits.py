"""Deposits (保証金): taking one within the terms' limits, using it for arrears, and returning it."""

from datetime import date
from fractions import Fraction
from typing import Any

from django.db import transaction
from django.db.models import BigIntegerField, Case, F, OuterRef, Prefetch, QuerySet, When

from billing.models import Account, Invoice
from billing.models.payments import Deposit, DepositRelease, Method
from billing.receivables import queries
from billing.receivables.ledger.payment_postings import post
from billing.receivables.ledger.queries import sum_of
from billing.receivables.locks import lock_customers
from billing.receivables.operations import Receipt, check_amount, check_repeat, record_payment
from contracts.models import Contract, TermsVersion
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.deposits import DepositRule
from core.messages import Refusal, msg
from core.models import User
from core.periods import months_later


def with_held(deposits: QuerySet[Deposit]) -> QuerySet[Any]:
    """Adds `held`: the yen on deposit, without the interest since the last release."""
    releases = DepositRelease.objects.filter(deposit=OuterRef("pk"), reversal__isnull=True)
    held = F("amount") + sum_of(releases, F("interest") - F("used") - F("returned"))
    standing = When(reversal__isnull=True, then=held)
    return deposits.annotate(held=Case(standing, default=0, output_field=BigIntegerField()))


def held_deposits() -> QuerySet[Any]:
    return with_held(Deposit.objects.all()).filter(held__gt=0)


def due_for_return(*, on: date) -> list[Deposit]:
    """Returns the held deposits that are due to be paid back.

    That is when their term or contract has ended, or after a use if their terms return what is left.
    """
    standing = Prefetch("releases", DepositRelease.objects.filter(reversal__isnull=True))
    return [
        deposit
        for deposit in held_deposits().select_related("contract").prefetch_related("terms_version", standing)
        if deposit.return_date <= on
        or _has_ended(deposit.contract, on)
        or (deposit.releases.all() and _rule(deposit.terms_version).returns_rest)
    ]


def interest_earned(rule: DepositRule, *, amount: int, since: date, on: date) -> int:
    """Returns the interest on a deposit, in yen.

    It is compounded on each anniversary, runs by the day over 365 after the last one, and is cut to the yen
    once.
    """
    years = on.year - since.year - (months_later(since, 12 * (on.year - since.year)) > on)
    days = (on - months_later(since, 12 * years)).days
    rate = Fraction(rule.yearly_rate)
    return int(amount * (1 + rate) ** years * (1 + rate * days / 365)) - amount


@transaction.atomic
def take_deposit(
    contract: Contract,
    *,
    amount: int,
    monthly_charge: int,
    source: str,
    on: date,
    return_date: date | None = None,
    by: User | None = None,
) -> Deposit:
    """Records a deposit that reached the bank.

    Without `return_date`, it is held for as long as the terms allow.
    """
    check_amount(amount)
    check_amount(monthly_charge)
    lock_customers([contract.customer_id])
    if known := Deposit.objects.filter(source=source).first():
        check_repeat(source, recorded=(known.contract_id, known.amount), given=(contract.pk, amount))
        return known
    if _has_ended(contract, on):
        raise Refusal(msg("A contract that has ended takes no deposit."))
    day, agreements = max(on, contract.start_date), list(contract.agreements.all())
    terms = Tariffs().terms_on((in_force_on(day, agreements) or agreements[0]).plan_id, day)
    rule = _rule(terms)
    most = rule.most_months * monthly_charge
    if amount + sum(each.held for each in held_deposits().filter(contract=contract)) > most:
        limit = {"amount": f"{most:,}", "months": rule.most_months}
        raise Refusal(msg("Deposits may add up to {amount} yen, the charge for {months} months.", **limit))
    latest = months_later(on, 12 * rule.longest_years)
    if not on < (return_date or latest) <= latest:
        raise Refusal(msg("The deposit must be returned after {first} and by {last}.", first=on, last=latest))
    deposit = Deposit.objects.create(
        source=source,
        contract=contract,
        terms_version=terms,
        amount=amount,
        monthly_charge=monthly_charge,
        received_date=on,
        return_date=return_date or latest,
        created_by=by,
    )
    post(deposit)
    return deposit


def use_deposit(
    deposit: Deposit, *, on: date, by: User | None = None, _only: Invoice | None = None
) -> DepositRelease:
    """Pays the customer's arrears, or `_only` one invoice, from the deposit and its interest.

    The rest stays on deposit.
    """
    return _release(deposit, returns_rest=False, on=on, by=by, only=_only)


def return_deposit(deposit: Deposit, *, on: date, by: User | None = None) -> DepositRelease:
    """Records that the deposit was paid back with its interest, less the customer's arrears."""
    return _release(deposit, returns_rest=True, on=on, by=by)


def preview_release(deposit: Deposit, *, on: date) -> DepositRelease:
    """Returns the unsaved release that returning the deposit would make.

    Once the contract has ended, all that is unpaid counts as arrears.
    """
    held = with_held(Deposit.objects.filter(pk=deposit.pk)).get().held
    if not held:
        raise Refusal(msg("Nothing is left of this deposit."))
    releases = deposit.releases.filter(reversal__isnull=True)
    since = max(releases.values_list("release_date", flat=True), default=deposit.received_date)
    if on < since:
        raise Refusal(msg("The deposit cannot be released before {date}.", date=since))
    interest = interest_earned(_rule(deposit.terms_version), amount=held, since=since, on=on)
    unpaid = queries.open_invoices(Invoice.objects.filter(customer=deposit.contract.customer_id))
    if not _has_ended(deposit.contract, on):
        unpaid = unpaid.filter(due_date__lt=on)
    used = min(held + interest, sum(unpaid.values_list("outstanding", flat=True)))
    return DepositRelease(
        deposit=deposit, release_date=on, interest=interest, used=used, returned=held + interest - used
    )


@transaction.atomic
def _release(
    deposit: Deposit, *, returns_rest: bool, on: date, by: User | None, only: Invoice | None = None
) -> DepositRelease:
    customer_id = deposit.contract.customer_id
    lock_customers([customer_id])
    release = preview_release(deposit, on=on)
    if only:
        release.used = min(release.used, queries.outstanding_on(only))
    if not returns_rest:
        if not release.used:
            raise Refusal(msg("The customer has no arrears to use the deposit for."))
        release.returned = 0
    release.created_by = by
    release.save()
    post(release)
    if release.used:
        own = queries.open_invoices(Invoice.objects.filter(contract=deposit.contract))
        receipt = Receipt(
            source=f"deposit:{release.pk}",
            method=Method.DEPOSIT,
            account=Account.DEPOSITS,
            amount=release.used,
            paid_date=on,
            customer_id=customer_id,
            # It secures its own contract before the customer's others.
            invoice=only
            or (own if _has_ended(deposit.contract, on) else own.filter(due_date__lt=on)).first(),
        )
        record_payment(receipt, on=on, by=by)
    return release


def _has_ended(contract: Contract, on: date) -> bool:
    return contract.end_date is not None and contract.end_date <= on


def _rule(terms: TermsVersion) -> DepositRule:
    if rule := terms.rules.deposits:
        return rule
    raise Refusal(msg("The contract's terms do not provide for a deposit."))
