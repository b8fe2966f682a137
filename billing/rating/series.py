"""Half-hourly decimals held exactly, as integers that NumPy can add."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.money import EXACT_CONTEXT, half_up

# Two such values multiplied, times a year of half hours, still fit 64 bits.
_SAFE_FACTOR = 2**23
_SAFE_TERM = 2**46


@dataclass(frozen=True, eq=False)
class Series:
    units: NDArray[Any]
    decimals: int
    """Each value is its unit ÷ 10 to this power: 3 for Wh."""

    @classmethod
    def of(cls, values: Sequence[Decimal]) -> "Series":
        decimals = max([0, *(-int(value.as_tuple().exponent) for value in values)])
        units = [int(value.scaleb(decimals, EXACT_CONTEXT)) for value in values]
        fits = all(abs(unit) < _SAFE_TERM for unit in units)
        return cls(np.array(units, dtype=np.int64 if fits else object), decimals)

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, which: slice | NDArray[np.bool_]) -> "Series":
        return Series(self.units[which], self.decimals)

    def times(self, factor: Decimal) -> "Series":
        scale = Series.of([factor])
        return Series(self.units.astype(object) * int(scale.units[0]), self.decimals + scale.decimals)

    def sum(self) -> Decimal:
        return self._value(np.add.reduce(self.units))

    def whole_sums(self, positions: NDArray[np.intp], starts: NDArray[np.intp], shares: int) -> list[int]:
        """Returns the sum of each run of `positions`, divided by `shares` and rounded half up.

        A run goes from one of `starts` to the next.
        """
        divisor = shares * 10**self.decimals
        return [
            half_up(units, divisor) for units in np.add.reduceat(self.units.take(positions), starts).tolist()
        ]

    def max(self) -> Decimal:
        return self._value(self.units[self.units.argmax()])

    def dot(self, other: "Series") -> Decimal:
        fits = max(np.abs(self.units).max(), np.abs(other.units).max()) < _SAFE_FACTOR
        kind = np.int64 if fits else object
        product = int(self.units.astype(kind) @ other.units.astype(kind))
        return Decimal(product).scaleb(-self.decimals - other.decimals, EXACT_CONTEXT)

    def _value(self, units: int) -> Decimal:
        return Decimal(int(units)).scaleb(-self.decimals, EXACT_CONTEXT)
