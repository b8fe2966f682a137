"""Finds when a size is given up within a year of being set, and which part of it.

`billing.invoicing.lifecycle.resettlement` prices that.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from contracts.charges import cancelled_ids
from contracts.lifecycle.history import agreed_spans, lineage, rules_on, successor_of
from contracts.models import Contract, EquipmentChange, Milestone
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.lifecycle import Resettlement
from contracts.tariffs.particulars import agreed_size
from core.messages import Refusal
from core.periods import DAY, Period, months_later

_NONE = Decimal(0)


class Resize(NamedTuple):
    """A rise or fall in a contract's size, counting its start and its end."""

    day: date
    is_rise: bool
    lower: Decimal | None
    """The size before a rise, or after a fall. None if it was measured, as the bills then give it."""


class Slice(NamedTuple):
    """The part of a contract's size between two bounds, over some days."""

    days: Period
    above: Decimal
    up_to: Decimal | None


@dataclass(frozen=True)
class Occasion:
    """A move-out or reduction within a year of a rise in size, which calls for a resettlement."""

    rule: Resettlement
    rate: Decimal | None
    resizes: list[Resize]
    """The changes of size from the first rise within the year, to the exit or reduction itself."""

    @property
    def days(self) -> Period:
        return Period(self.resizes[0].day, self.resizes[-1].day)

    @property
    def is_exit(self) -> bool:
        return self.resizes[-1].lower == _NONE

    def slices(self, before: Decimal) -> Iterator[Slice]:
        """Yields the parts of the size to resettle.

        It leaves out what was held for a year, what stays, and what an earlier reduction gave up.
        """
        *steps, last = self.resizes
        for position, step in enumerate(steps):
            if not step.is_rise:
                before = min(before, step.lower or _NONE)
            later = [each.lower for each in steps[position + 1 :] if not each.is_rise and each.lower]
            days = Period(step.day, self.resizes[position + 1].day)
            above, up_to = max(before, last.lower or _NONE), min(later, default=None)
            is_gone = not step.is_rise and (step.lower or _NONE) <= above
            if not is_gone and (up_to is None or up_to > above):
                yield Slice(days, above, up_to)


def open_occasions(contract: Contract, tariffs: Tariffs) -> list[Occasion]:
    """Returns the occasions for resettlement that staff have neither charged nor exempted.

    After a change of name, the successor's contract inherits them.
    """
    if successor_of(contract) or contract.takeover_date == (contract.end_date or date.max):
        return []
    contracts = lineage(contract)
    kinds = (Milestone.Kind.RESETTLED, Milestone.Kind.RESETTLEMENT_WAIVED)
    cancelled = {pk for each in contracts for pk in cancelled_ids(each)}
    decided = {
        step.effective_date
        for step in Milestone.objects.filter(contract__in=contracts, kind__in=kinds)
        if step.charge_id not in cancelled
    }
    try:
        return [each for each in _occasions(contract, tariffs) if each.days.end not in decided]
    except Refusal:
        # It does not fit its plan, so its bills are held until that is mended.
        return []


def _occasions(contract: Contract, tariffs: Tariffs) -> Iterator[Occasion]:
    resizes = sorted(_resizes(contract, tariffs), key=lambda each: each.day)
    for position, fall in enumerate(resizes):
        recent = (i for i, each in enumerate(resizes[:position]) if _is_recent_rise(each, fall.day))
        if fall.is_rise or (first := next(recent, None)) is None:
            continue
        plan, terms = rules_on(contract, fall.day - DAY, tariffs)
        if not terms.resettlement or plan.is_temporary or not plan.size or plan.size.unit == "amperes":
            continue
        own_rate = terms.resettlement.rate and plan.conditions and plan.conditions.resettlement_rate
        occasion = Occasion(
            terms.resettlement, own_rate or terms.resettlement.rate, resizes[first : position + 1]
        )
        if any(occasion.slices(resizes[first].lower or _NONE)):
            yield occasion


def _is_recent_rise(resize: Resize, day: date) -> bool:
    return resize.is_rise and resize.day < day < months_later(resize.day, 12)


def _resizes(contract: Contract, tariffs: Tariffs) -> Iterator[Resize]:
    yield Resize(contract.first_start_date, True, _NONE)
    before = None
    for days, agreement in agreed_spans(contract):
        versions = tariffs.plan_versions[agreement.plan_id]
        plan = (in_force_on(days.start, versions) or versions[0]).rules
        size = agreed_size(plan, agreement.particulars)
        if size and plan.size and plan.size.unit == "amperes":
            size /= 10
        if size and before and size != before:
            yield Resize(days.start, size > before, min(size, before))
        before = size
    changes = EquipmentChange.objects.filter(contract__in=lineage(contract))
    for change in changes.filter(start_date__lt=contract.end_date or date.max):
        yield Resize(change.start_date, change.agreed_kw is None, change.agreed_kw)
    if contract.end_date:
        yield Resize(contract.end_date, False, _NONE)
