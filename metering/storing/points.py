"""Finds supply points by number, and creates those that are new."""

from collections.abc import Collection

from core import locks
from core.locks import Lock
from metering.models import SupplyPoint


def supply_point_ids(numbers: Collection[str]) -> dict[str, int]:
    """Returns the id of each supply point by its number, creating the points that are new."""

    def known() -> dict[str, int]:
        return dict(SupplyPoint.objects.filter(number__in=numbers).values_list("number", "id"))

    ids = known()
    if new := set(numbers) - set(ids):
        # Two imports that each added points that the other needs would deadlock.
        locks.take(Lock.NEW_SUPPLY_POINTS)
        SupplyPoint.objects.bulk_create([SupplyPoint(number=n) for n in sorted(new)], ignore_conflicts=True)
        ids = known()
    return ids
