"""Changes to customers, contracts, prices and the catalogue."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.contrib.auth.hashers import make_password
from django.db import transaction

from contracts import email_changes
from contracts._places import keep_places
from contracts.models import (
    Agreement,
    Application,
    Contract,
    Customer,
    Plan,
    PlanVersion,
    Price,
    TermsSet,
    TermsVersion,
)
from contracts.models.lifecycle import ForwardingAddress
from contracts.prices.series import check_price
from contracts.queries import Tariffs, in_force_on
from contracts.supply.guards import locked
from contracts.tariffs import catalogue
from contracts.tariffs.companions import check_stands_alone
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import DEMAND_MONTHS, Particulars, check_particulars, check_payment_method
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from core.schema import Frozen
from metering.storing.points import supply_point_ids

# The day that households could first choose a retailer: early enough for any history.
CATALOGUE_EFFECTIVE_DATE = date(2016, 4, 1)


def as_definition(data: Frozen) -> dict[str, Any]:
    """Returns validated data in the form that is stored.

    Decimals become strings, so nothing passes through a float.
    """
    return data.model_dump(mode="json", exclude_defaults=isinstance(data, Particulars))


@transaction.atomic
def install_catalogue(*, now: datetime) -> int:
    """Publishes the shipped terms and plans whose codes are free. Returns how many plans were added."""
    shipped = catalogue.load()
    first = {"effective_date": CATALOGUE_EFFECTIVE_DATE, "published_at": now}
    locks.take(Lock.CATALOGUE)
    terms_sets = TermsSet.objects.in_bulk(field_name="code")
    for code, terms in shipped.terms.items():
        if code not in terms_sets:
            terms_sets[code] = TermsSet.objects.create(
                code=code, name_ja=terms.name.ja, name_en=terms.name.en
            )
            TermsVersion.objects.create(terms=terms_sets[code], definition=as_definition(terms), **first)
    taken = set(Plan.objects.values_list("code", flat=True))
    plans = Plan.objects.bulk_create(
        Plan(code=code, name_ja=rules.name.ja, name_en=rules.name.en, terms=terms_sets[rules.terms])
        for code, rules in shipped.plans.items()
        if code not in taken
    )
    PlanVersion.objects.bulk_create(
        PlanVersion(plan=plan, definition=as_definition(shipped.plans[plan.code]), **first) for plan in plans
    )
    return len(plans)


def link_sign_ins(customers: Sequence[Customer]) -> None:
    """Sets each customer's `user` to the sign-in of their email, without saving them.

    A new sign-in has no password, so only whoever reads that mailbox can set one. Customers that share
    an email share a sign-in.
    """
    emails = {customer.email.lower() for customer in customers if customer.email}
    users = User.objects.in_bulk(emails, field_name="email")
    if new := sorted(emails - set(users)):
        accounts = [User(email=email, password=make_password(None)) for email in new]
        User.objects.bulk_create(accounts, batch_size=2000, ignore_conflicts=True)
        users = User.objects.in_bulk(emails, field_name="email")
    for customer in customers:
        customer.user = users.get(customer.email.lower())


def check_dates(contract: Contract) -> None:
    start, end, takeover = contract.start_date, contract.end_date, contract.takeover_date
    if end and end <= start:
        raise Refusal(
            msg("The contract ends on {end}, which is not after its start, {start}.", start=start, end=end)
        )
    if takeover and not start <= takeover <= (end or date.max):
        raise Refusal(msg("It is billed until {date}, which is outside the contract.", date=takeover))
    if end and contract.invoiced_until and end < contract.invoiced_until:
        raise Refusal(
            msg(
                "It is already invoiced until {date}, so it cannot end earlier.", date=contract.invoiced_until
            )
        )


def check_contract(contract: Contract, *, plan: Plan, particulars: Particulars, tariffs: Tariffs) -> None:
    """Refuses a contract that could not be billed. Overlaps are the database's to refuse."""
    check_dates(contract)
    if not 1 <= contract.reading_day <= 31:
        raise Refusal(msg("The reading day {day} is not from 1 to 31.", day=contract.reading_day))
    if len(contract.previous_demand_kw) > DEMAND_MONTHS:
        raise Refusal(msg("Give the maximum demand of at most the last 11 months."))
    rules = tariffs.plan_on(plan.pk, contract.unbilled_from).rules
    check_stands_alone(rules)
    check_particulars(rules, particulars)
    terms = tariffs.terms_on(plan.pk, contract.unbilled_from).rules
    check_payment_method(terms, PaymentMethod(contract.payment_method))


@transaction.atomic
def save_customer(customer: Customer) -> None:
    email_changes.check_new_address(customer)
    email_changes.tell_former_address(customer)
    link_sign_ins([customer])
    if Customer.objects.filter(pk=customer.pk).exclude(address=customer.address).exists():
        keep_places([customer.pk])
    customer.save()


@transaction.atomic
def add_price(*, series: str, first_month: date, last_month: date, value: Decimal, is_made_up: bool) -> Price:
    check_price(series, first_month, last_month, value)
    locks.take(Lock.PRICES)
    return Price.objects.create(
        series=series, first_month=first_month, last_month=last_month, value=value, is_made_up=is_made_up
    )


@dataclass(frozen=True, kw_only=True)
class ContractDetails:
    """All that staff enter about a contract."""

    customer: Customer
    supply_point: str
    site_address: str
    start_date: date
    end_date: date | None
    takeover_date: date | None
    reading_day: int
    payment_method: str
    paper_bill: bool
    previous_demand_kw: list[Decimal]
    plan: Plan
    particulars: Particulars


def unbilled_agreement(contract: Contract) -> Agreement | None:
    """Returns the agreement in force on the first day that has no invoice."""
    return in_force_on(contract.unbilled_from, list(contract.agreements.all()))


def fixed_details(contract: Contract) -> list[str]:
    """Returns the fields of `ContractDetails` that cannot change, as invoices were computed from them.

    A final bill also fixes the end, the plan and the particulars.
    """
    if contract.invoiced_until is None:
        # A successor starts where the invoices in the former name end.
        return ["supply_point", "start_date", "takeover_date"] if contract.predecessor_id else []
    fixed = ["customer", "supply_point", "start_date", "takeover_date", "previous_demand_kw"]
    is_closed = contract.invoiced_until == contract.end_date
    return [*fixed, "end_date", "plan", "particulars"] if is_closed else fixed


@transaction.atomic
def add_contract(details: ContractDetails) -> Contract:
    locks.take(Lock.CONTRACTS)
    contract = Contract()
    _save_contract(contract, details)
    _agree(contract, details, effective_date=contract.start_date)
    return contract


@transaction.atomic
def correct_contract(
    contract: Contract, details: ContractDetails, *, seen_invoiced_until: date | None
) -> Contract:
    """Corrects the days that have no invoice. `seen_invoiced_until` is what whoever corrects it last saw."""
    locks.take(Lock.CONTRACTS)
    # The bill run holds this lock while it invoices the contract.
    contract = locked(contract.pk)
    if contract.invoiced_until != seen_invoiced_until:
        raise Refusal(msg("An invoice was issued while you were editing. Open the contract again."))
    agreement = unbilled_agreement(contract)
    stored = {
        "supply_point": contract.supply_point.number,
        "plan": agreement and agreement.plan,
        "particulars": agreement and agreement.particulars,
    }
    for name in fixed_details(contract):
        if getattr(details, name) != (stored[name] if name in stored else getattr(contract, name)):
            until = contract.unbilled_from
            raise Refusal(msg("It cannot change: the contract is invoiced until {date}.", date=until))
    if details.customer != contract.customer:
        check_may_change_hands(contract)
    if details.customer != contract.customer or details.end_date is None:
        ForwardingAddress.objects.filter(contract=contract).delete()

    _save_contract(contract, details)
    if contract.invoiced_until is None:
        _move_first_agreement(contract)
    if (details.plan, details.particulars) != (stored["plan"], stored["particulars"]):
        _agree(contract, details, effective_date=contract.invoiced_until or contract.start_date)
    return contract


def check_may_change_hands(contract: Contract) -> None:
    """Refuses to give the contract to another customer if it has a deposit.

    It is for a contract with no invoice, which passes on itself instead of getting a successor. A deposit is
    booked to whoever paid it.
    """
    if contract.deposits.exists():
        raise Refusal(
            msg("This contract has a deposit, so its name can be changed only after its first bill.")
        )


def _save_contract(contract: Contract, details: ContractDetails) -> None:
    """Applies the details to the contract, checks it and saves it.

    The caller holds the lock on all contracts, so no overlap can appear after the check.
    """
    held = (contract.supply_point_id, contract.start_date, contract.end_date)
    for name, value in vars(details).items():
        if name not in ("supply_point", "plan", "particulars"):
            setattr(contract, name, value)
    check_contract(contract, plan=details.plan, particulars=details.particulars, tariffs=Tariffs())
    contract.supply_point_id = supply_point_ids([details.supply_point])[details.supply_point]
    others = Contract.objects.filter(supply_point=contract.supply_point_id).exclude(pk=contract.pk)
    overlapping = others.filter(start_date__lt=contract.end_date or date.max).exclude(
        end_date__lte=contract.start_date
    )
    if other := overlapping.first():
        raise Refusal(
            msg("It overlaps the contract that supplies this point from {date}.", date=other.start_date)
        )
    if held != (contract.supply_point_id, contract.start_date, contract.end_date):
        _check_not_promised(contract)
    contract.save()


def _check_not_promised(contract: Contract) -> None:
    """Refuses days that an accepted application is to have, which could then never start."""
    accepted = Application.objects.filter(
        supply_point=contract.supply_point_id,
        status=Application.Status.ACCEPTED,
        start_date__lt=contract.end_date or date.max,
    )
    if promised := accepted.exclude(end_date__lte=contract.start_date).order_by("start_date").first():
        raise Refusal(msg("An application for this point is accepted from {date}.", date=promised.start_date))


def _move_first_agreement(contract: Contract) -> None:
    """Moves the contract's first agreement to the day that the contract starts."""
    first, *later = contract.agreements.all()
    if later and later[0].effective_date <= contract.start_date:
        day = later[0].effective_date
        raise Refusal(msg("The contract must start before its change of plan on {date}.", date=day))
    if first.effective_date != contract.start_date:
        first.effective_date = contract.start_date
        first.save()


def _agree(contract: Contract, details: ContractDetails, *, effective_date: date) -> None:
    agreed = {"plan": details.plan, "definition": as_definition(details.particulars)}
    Agreement.objects.update_or_create(contract=contract, effective_date=effective_date, defaults=agreed)
