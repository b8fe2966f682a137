"""Puts a segment's charges in the order of their stages."""

import functools
from typing import Any, NamedTuple

from billing.rating._stages import Rating, Stage
from billing.rating.charges import _rating_of
from contracts.tariffs.charges.component import Component

Turns = tuple[tuple[int, Rating[Any]], ...]
"""Each charge's position among the segment's, and its rating."""


class Order(NamedTuple):
    """The runs of stages between which the engine does work of its own."""

    by_month: Turns
    by_kwh: Turns
    on_the_segment: Turns
    off_the_bill: Turns
    on_the_bill: Turns


@functools.lru_cache(maxsize=1024)
def order_of(types: tuple[type[Component], ...]) -> Order:
    """Returns the order for charges of these types.

    Each run of stages lasts until the next begins, so no stage is missed.
    """
    turns = sorted(enumerate(map(_rating_of, types)), key=lambda turn: turn[1].stage)

    def run(first: int, end: int) -> Turns:
        return tuple(turn for turn in turns if first <= turn[1].stage < end)

    return Order(
        by_month=run(min(Stage), Stage.ENERGY),
        by_kwh=run(Stage.ENERGY, Stage.MINIMUM),
        on_the_segment=run(Stage.MINIMUM, Stage.BILL_DISCOUNT),
        off_the_bill=run(Stage.BILL_DISCOUNT, Stage.EXCESS),
        on_the_bill=run(Stage.EXCESS, max(Stage) + 1),
    )
