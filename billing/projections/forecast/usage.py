"""What is known of a period's half hours, and a projection of the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contracts.models import Contract
from core.calendars import BANK_HOLIDAYS
from core.periods import DAY, HALF_HOURS_A_DAY, Period
from metering import half_hours
from metering import queries as metering
from metering.models import Reading

BASIS_DAYS = 14
LEAST_BASIS_DAYS = 3
OLDEST_BASIS = timedelta(days=62)
"""How long before the period a day of its basis may be. Older days are of another season."""


class Projection(NamedTuple):
    wh: NDArray[np.int32]
    """Every half hour of the period: as it is known, or else as it is expected."""
    basis: list[date]


@dataclass(frozen=True)
class Known:
    """A contract's own half hours: confirmed, or else preliminary, or else missing."""

    days: Period
    wh: NDArray[np.int32]
    is_preliminary: NDArray[np.bool_]
    is_estimate: NDArray[np.bool_]

    @classmethod
    def of(cls, contract: Contract, readings: Sequence[Reading], *, on: date) -> "Known":
        """Loads the contract's half hours up to `on`, from early enough to project any unbilled period."""
        start = max(contract.start_date, contract.unbilled_from - OLDEST_BASIS)
        days = Period(start, max(start, min(on + DAY, contract.end_date or date.max)))
        confirmed = metering.lay_out(metering.in_force(readings), days)
        delivered = metering.lay_out(metering.delivered_in_force(readings), days)
        preliminary = metering.preliminary_usage(contract.supply_point_id, days)
        is_preliminary = (confirmed == half_hours.MISSING) & (preliminary >= 0)
        wh = np.where(is_preliminary, preliminary, np.where(confirmed < 0, half_hours.MISSING, confirmed))
        return cls(days, wh, is_preliminary, (confirmed >= 0) & (confirmed != delivered))

    def during(self, days: Period) -> "Known":
        """Returns the half hours of `days`, which must start within the known days.

        Any past the end of the known days are marked as missing.
        """

        def cut(values: NDArray[Any], filler: int) -> NDArray[Any]:
            part = values[self.days.half_hours_of(days)]
            return np.pad(part, (0, days.days * HALF_HOURS_A_DAY - len(part)), constant_values=filler)

        wh = cut(self.wh, half_hours.MISSING)
        return Known(days, wh, cut(self.is_preliminary, False), cut(self.is_estimate, False))

    def project(self, days: Period) -> Projection | None:
        """Returns the period's half hours with the gaps filled, or None if there are too few whole days.

        A missing half hour takes its mean over the latest whole days of its kind: working or closed. None
        where there are too few whole days to go by.
        """
        wh = self.during(days).wh
        if wh.min() >= 0:
            return Projection(wh, [])
        rows = zip(self.days.dates(), self.wh.reshape(-1, HALF_HOURS_A_DAY), strict=True)
        whole = [(d, row) for d, row in rows if days.start - OLDEST_BASIS <= d < days.end and row.min() >= 0]
        basis = dict(whole[-BASIS_DAYS:])
        if len(basis) < LEAST_BASIS_DAYS:
            return None
        usual = {}
        for is_closed in (False, True):
            alike = [row for day, row in basis.items() if BANK_HOLIDAYS.is_closed(day) == is_closed]
            usual[is_closed] = mean_day(np.array(alike or list(basis.values())))
        expected = np.concatenate([usual[BANK_HOLIDAYS.is_closed(day)] for day in days.dates()])
        return Projection(np.where(wh < 0, expected, wh).astype(half_hours.DTYPE), list(basis))


def mean_day(days: NDArray[np.int32]) -> NDArray[np.int64]:
    """Returns each half hour's mean over the rows, rounded half up."""
    mean: NDArray[np.int64] = (2 * days.sum(axis=0, dtype=np.int64) + len(days)) // (2 * len(days))
    return mean
