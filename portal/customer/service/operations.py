"""The steps that a customer may take on their own contract, within what staff may."""

from datetime import date

from django.db import transaction

from contracts.lifecycle import changes, moving_out
from contracts.models import Contract
from contracts.models.lifecycle import ForwardingAddress
from contracts.supply.guards import locked
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from portal.customer.service import queries
from portal.customer.service.refusals import reworded

_NOT_THEIRS = msg("There is nothing here that you can withdraw online. Please contact us if you need to.")


def check_no_end(contract: Contract) -> None:
    """Refuses a contract that already has an end date.

    Otherwise withdrawing a second notice would also undo an end that staff had set.
    """
    if contract.end_date:
        raise Refusal(
            msg("This contract already has an end date. To change it, withdraw the move-out first.")
        )


@transaction.atomic
def move_out(
    contract: Contract, *, day: date, forwarding: ForwardingAddress | None, on: date, by: User | None
) -> Contract:
    contract = _locked(contract)
    if not queries._may_move_move_out(contract, on=on):
        check_no_end(contract)
    with reworded():
        return moving_out._change_notice(
            contract, requested_date=day, received_date=on, by=by, forwarding=forwarding
        )


@transaction.atomic
def withdraw_move_out(contract: Contract, *, on: date, by: User | None) -> None:
    contract = _locked(contract)
    if not queries.may_withdraw_move_out(contract, on=on):
        raise Refusal(_NOT_THEIRS)
    with reworded():
        moving_out.withdraw_notice(contract, on=on, by=by)


@transaction.atomic
def withdraw_change(contract: Contract, *, on: date, by: User | None, day: date | None = None) -> None:
    contract = _locked(contract)
    change = queries.coming_change(contract, on=on, day=day)
    if change is None or not queries.may_withdraw_change(contract, on=on, day=day):
        raise Refusal(_NOT_THEIRS)
    with reworded():
        changes.withdraw_change(contract, on=on, by=by, day=change.effective_date)


def _locked(contract: Contract) -> Contract:
    locks.take(Lock.CONTRACTS)
    return locked(contract.pk)
