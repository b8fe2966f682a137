"""Says which of a contract's buttons have something to act on."""

from contracts.charges import cancellable
from contracts.lifecycle.first_year import open_occasions
from contracts.models import Contract
from contracts.queries import Tariffs
from contracts.supply.operations import is_withdrawable
from contracts.supply.queries import SupplyRecords


def applicable_buttons(contract: Contract) -> dict[str, object]:
    """Returns, by a button's path, whether it applies."""
    records = SupplyRecords([contract.pk]).everything(contract.pk)
    has_days_to_bill = not contract.end_date or contract.unbilled_from < contract.end_date
    return {
        **dict.fromkeys(("change-plan", "change-name", "move-out", "record-event"), has_days_to_bill),
        "cancel-charge": cancellable(contract).exists(),
        "resettle": open_occasions(contract, Tariffs()),
        "withdraw-record": any(is_withdrawable(contract, record) for record in records),
    }
