"""Carries a change, or its withdrawal, into the changes that are booked after it.

An agreement states the whole plan, size and prices. What a later one did not itself change follows the one
before it, so more amperes from March are not undone by a change of plan that was booked for April.
"""

from typing import Any, NamedTuple

from contracts.models import Agreement
from contracts.operations import as_definition
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import UNIT_SYMBOLS


class Deal(NamedTuple):
    """What an agreement states."""

    plan_id: int
    particulars: Particulars

    @classmethod
    def of(cls, agreement: Agreement) -> "Deal":
        return cls(agreement.plan_id, Particulars.model_validate(agreement.definition))


def carried(later: Deal, *, was: Deal, now: Deal) -> Deal | None:
    """Returns the later deal as it must be when it follows `now` instead of `was`.

    It is None if they clash: the later one makes the same change, or restates the size in another unit.
    """
    own, old, new = map(_parts, (later, was, now))
    for name in old.keys() | new.keys():
        if old.get(name) == new.get(name):
            continue
        is_size = name[0] in UNIT_SYMBOLS
        if is_size and not (name in own and name in old and name in new):
            return None
        if own.get(name) == new.get(name):
            return None
        if own.get(name) == old.get(name):
            own[name] = new.get(name)
    plan_id, definition = own.pop(("plan", "")), dict[str, Any]()
    for (field, key), value in own.items():
        if value is not None:
            definition[field] = definition.get(field, {}) | {key: value} if key else value
    return Deal(plan_id, Particulars.model_validate(definition))


def _parts(deal: Deal) -> dict[tuple[str, str], Any]:
    """Returns each thing that can change by itself, such as the plan, the size or one price."""
    parts: dict[tuple[str, str], Any] = {("plan", ""): deal.plan_id}
    for field, value in as_definition(deal.particulars).items():
        named = value if isinstance(value, dict) else {"": value}
        parts |= {(field, key): each for key, each in named.items()}
    return parts
