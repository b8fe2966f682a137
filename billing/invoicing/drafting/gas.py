"""The gas days that the due dates of a batch of contracts count from, and the bill that gas goes on."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import F, Q

from billing import rating
from billing.invoicing.drafting.held import Held
from billing.invoicing.invoices.charges import Charge
from billing.models import Hold
from billing.models.billing_together import CombinedSite, GasReading
from contracts.models import Contract
from core.messages import msg

_MONTH = timedelta(days=31)


class GasDays:
    def __init__(self, contracts: Sequence[Contract], *, on: date) -> None:
        self.on, ids = on, [contract.pk for contract in contracts]
        sites = CombinedSite.objects.filter(contract__among=ids, is_with_gas=True)
        self.with_gas = set(sites.values_list("contract", flat=True))
        unbilled = Q(contract__invoiced_until=None) | Q(bill_month__gt=F("contract__invoiced_until") - _MONTH)
        readings = GasReading.objects.filter(unbilled, contract__among=ids)
        self.readings = {(each.contract_id, each.bill_month): each for each in readings}
        self.charge_months = {each.charge_id: each.bill_month for each in self.readings.values()}

    def is_for_later(self, charge: Charge, bill_month: date) -> bool:
        return self.charge_months.get(charge.record.pk, bill_month) > bill_month

    def of(self, contract: Contract, bill_month: date) -> rating.Gas | None:
        """Returns the gas day that the due date counts from, or None if the contract is billed without gas.

        It is for a regular bill on a plan that can go with gas. Raises `Held` until staff give the day.
        """
        reading = self.readings.get((contract.pk, bill_month))
        if contract.pk not in self.with_gas and not (reading and reading.is_last):
            return None
        if contract.end_date and contract.end_date <= self.on:
            return rating.Gas(ended_on=contract.end_date)
        if reading is None:
            cause = msg(
                "It is billed together with gas. Enter the gas reading day for the bill of {month}.",
                month=f"{bill_month:%Y-%m}",
            )
            raise Held(Hold.Reason.GAS_AWAITED, cause)
        day = reading.reading_date
        return rating.Gas(ended_on=day) if reading.is_last else rating.Gas(read_on=day)
