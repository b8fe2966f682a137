"""Reads what is recorded about contracts' supply: companions, outages, suspensions and the like."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

from contracts.models import (
    Companion,
    CompanionUse,
    EquipmentChange,
    ExcessWaiver,
    LevyRelief,
    Outage,
    Suspension,
)
from contracts.models.events import SupplyEvent

Recorded = SupplyEvent | Companion | CompanionUse
Kind = TypeVar("Kind", bound=SupplyEvent | Companion)

EVENTS = (Outage, Suspension, EquipmentChange, ExcessWaiver, LevyRelief)


class SupplyRecords:
    """All that is recorded about these contracts, read in a fixed number of queries."""

    def __init__(self, contract_ids: Sequence[int]) -> None:
        self._records: dict[int, list[SupplyEvent | Companion]] = defaultdict(list)
        for companion in Companion.objects.filter(contract__among=contract_ids).prefetch_related("uses"):
            self._records[companion.contract_id].append(companion)
        for model in EVENTS:
            for event in model.objects.filter(contract__among=contract_ids):
                self._records[event.contract_id].append(event)

    def of(self, contract_id: int, kind: type[Kind]) -> list[Kind]:
        found = self._records.get(contract_id)
        return [record for record in found if isinstance(record, kind)] if found else []

    def everything(self, contract_id: int) -> Iterator[Recorded]:
        for record in self._records.get(contract_id, ()):
            yield record
            if isinstance(record, Companion):
                yield from record.uses.all()
