"""Whether arrears are large enough to act on, and from which invoice. Nothing here reads the database."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import accumulate
from typing import Any, NamedTuple

from billing.models.dunning import DunningSettings


class Arrears(NamedTuple):
    """One contract's overdue invoices, and what their amount allows."""

    invoices: list[Any]
    """The overdue ones, oldest first."""
    leading: Any
    """The one whose ladder they climb."""
    since: date | None
    """The due date with which they became large enough to dun. None while they are too small."""
    is_collecting: bool = False
    """They are large enough only with what is out for debit or card payment."""
    allows_termination: bool = False


def weigh(by_contract: Iterable[list[Any]], settings: DunningSettings) -> Iterator[Arrears]:
    """Yields each contract's arrears, measured against the least amounts for dunning and termination.

    The invoice that brings them up to a least amount leads them, so a small old remainder is asked for with a
    later debt, on that debt's own days. Contracts that owe too little are added up by customer for letters,
    but never for termination.
    """
    small = defaultdict(list)
    for invoices in by_contract:
        reached = [
            Arrears(
                invoices,
                leading=counted[-1],
                since=max(each.due_date for each in counted),
                is_collecting=not _reaching(least, _not_collecting(counted)),
                allows_termination=least == settings.least_to_terminate,
            )
            for least in (settings.least_to_terminate, settings.least_to_dun)
            if (counted := _reaching(least, invoices))
        ]
        if reached:
            # A later bill that is being collected does not shield a debt that is large enough to dun alone.
            yield min(reached, key=lambda each: each.is_collecting)
        else:
            small[invoices[0].customer_id].append(invoices)
    for contracts in small.values():
        pooled = _not_collecting(each for invoices in contracts for each in invoices)
        counted = _reaching(settings.least_to_dun, sorted(pooled, key=lambda each: each.due_date))
        for invoices in contracts:
            oldest = invoices[0]
            since = max(counted[-1].due_date, oldest.due_date) if counted else None
            yield Arrears(invoices, oldest, since, is_collecting=oldest.is_collecting)


def _reaching(least: int, invoices: list[Any]) -> list[Any]:
    """Returns the fewest invoices, from the first, that add up to `least`; empty if all of them do not."""
    totals = enumerate(accumulate(each.outstanding for each in invoices), start=1)
    return invoices[: next((count for count, total in totals if total >= least), 0)]


def _not_collecting(invoices: Iterable[Any]) -> list[Any]:
    return [each for each in invoices if not each.is_collecting]
