"""Locks a contract, and refuses to record anything about days that are already invoiced."""

from datetime import date

from contracts.models import Contract
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import Plan
from core import locks
from core.messages import Refusal, msg


def locked(contract_id: int) -> Contract:
    """Reads the contract afresh, under the lock that the bill run holds while it invoices the contract."""
    return locks.locked_rows(Contract.objects.all()).get(pk=contract_id)


def is_invoiced(contract: Contract, day: date) -> bool:
    """Returns whether the day is already invoiced. After the final bill, every day is."""
    until = contract.invoiced_until
    return until is not None and (day < until or until == contract.end_date)


def check_uninvoiced(contract: Contract, day: date) -> None:
    if is_invoiced(contract, day):
        until = contract.invoiced_until
        raise Refusal(msg("It cannot change: the contract is invoiced until {date}.", date=until))


def check_open_day(contract: Contract, day: date) -> None:
    if not contract.start_date <= day < (contract.end_date or date.max):
        raise Refusal(msg("The contract does not supply {date}.", date=day))
    check_uninvoiced(contract, day)


def agreed_on(contract: Contract, day: date, tariffs: Tariffs) -> tuple[Plan, Particulars]:
    """Returns the plan and particulars on that day, or on the first unbilled day if that is later."""
    day = max(day, contract.unbilled_from)
    agreement = in_force_on(day, list(contract.agreements.all()))
    if agreement is None:
        raise Refusal(msg("The contract has no plan on {date}.", date=day))
    return tariffs.plan_on(agreement.plan_id, day).rules, agreement.particulars
