"""Says which of a contract's buttons have something to act on."""

from datetime import date

from django.utils import timezone

from contracts.charges import cancellable
from contracts.lifecycle import _ends
from contracts.lifecycle._taking_back import former_name
from contracts.lifecycle.changes import _withdrawable
from contracts.lifecycle.first_year import open_occasions
from contracts.lifecycle.moving_out import _check_may_go_on
from contracts.models import Contract, PlanVersion
from contracts.queries import Tariffs
from contracts.supply.operations import is_withdrawable
from contracts.supply.queries import SupplyRecords
from core.messages import Refusal


def applicable_buttons(contract: Contract) -> dict[str, object]:
    """Returns, by a button's path, whether it applies."""
    records = SupplyRecords([contract.pk]).everything(contract.pk)
    has_days_to_bill = not contract.end_date or contract.unbilled_from < contract.end_date
    versions = PlanVersion.objects.filter(plan__agreements__contract=contract)
    return {
        "add-companion": has_days_to_bill and versions.filter(definition__takes_companions=True).exists(),
        "change-plan": has_days_to_bill,
        "withdraw-change": _withdrawable(contract),
        "change-name": has_days_to_bill and timezone.localdate() < (contract.end_date or date.max),
        "withdraw-name-change": former_name(contract),
        "move-out": not _ends.is_closed(contract),
        "withdraw-move-out": _may_go_on(contract),
        "record-event": has_days_to_bill,
        "withdraw-record": any(is_withdrawable(contract, record) for record in records),
        "cancel-charge": cancellable(contract).exists(),
        "resettle": open_occasions(contract, Tariffs()),
    }


def _may_go_on(contract: Contract) -> bool:
    try:
        _check_may_go_on(contract)
    except Refusal:
        return False
    return True
