"""Pairs the bank's cancellations with their transfers. One that comes before its transfer waits for it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from django.db.models import Q

from billing.collecting.transfers._duplicates import Known, names_agree, stored
from billing.collecting.transfers._lines import Line
from billing.models._transfers import Layout

# Short enough that a cancellation never takes last month's equal transfer for its own.
_CANCELLED_WITHIN = timedelta(days=10)


def pair_cancellations(in_file: Sequence[Known]) -> Iterator[tuple[Known, Known]]:
    """Yields each cancellation with its transfer. The file's own rows need not be stored yet."""
    if not in_file:
        return
    first_day = min(day for known in in_file for line in known.lines for day in line.days)
    waiting = _among(in_file, Q(payment=None, applied=None, booked_date__gte=first_day))
    cancellations = [each for each in waiting if each.is_cancellation and not each.is_paired]
    if not cancellations:
        return
    rows = [line for each in cancellations for line in each.lines]
    alike = Q(payment__amount__in={row.amount for row in rows}) | Q(
        likeness__in={row.likeness for row in rows} - {""}
    )
    since = min(min(row.value_date, row.booked_date - _CANCELLED_WITHIN) for row in rows)
    by_amount = defaultdict(list)
    for known in _among(in_file, alike & Q(booked_date__gte=since)):
        if not known.is_cancellation:
            # An amount of 0 is one that was not kept, and may be any.
            for amount in (known.lines[0].amount, 0):
                by_amount[amount].append(known)
    for cancellation in sorted(cancellations, key=lambda each: each.transfer.booked_date):
        if transfer := _cancelled_by(cancellation, by_amount[cancellation.lines[0].amount]):
            cancellation.is_paired = transfer.is_paired = True
            yield cancellation, transfer


def _among(in_file: Sequence[Known], which: Q) -> list[Known]:
    own = {known.transfer.pk for known in in_file}
    return [*(known for known in stored(which) if known.transfer.pk not in own), *in_file]


def _cancelled_by(cancellation: Known, transfers: Sequence[Known]) -> Known | None:
    candidates = [each for each in transfers if not each.is_paired and _is_in_time(cancellation, each)]
    fitting = [each for each in candidates if _has_same_payer(cancellation, each)]
    if not fitting and not any(row.name or row.code or not row.amount for row in cancellation.lines):
        # A statement's correction may name nobody.
        that_day = [
            each for each in candidates if each.transfer.value_date == cancellation.transfer.value_date
        ]
        fitting = that_day if len(that_day) == 1 else []
    references = {(row.layout, row.reference) for row in cancellation.lines}
    return max(
        reversed(fitting),
        key=lambda each: (
            any((line.layout, line.reference) in references for line in each.lines),
            each.transfer.value_date == cancellation.transfer.value_date,
            each.transfer.booked_date,
        ),
        default=None,
    )


def _is_in_time(cancellation: Known, known: Known) -> bool:
    later, transfer = cancellation.transfer, known.transfer
    return transfer.booked_date <= later.booked_date and (
        transfer.value_date == later.value_date
        or transfer.booked_date >= later.booked_date - _CANCELLED_WITHIN
    )


def _has_same_payer(cancellation: Known, known: Known) -> bool:
    pairs = [(row, line) for row in cancellation.lines for line in known.lines]
    if any(row.likeness and row.likeness == line.likeness for row, line in pairs):
        return True
    return not any(_differ(*pair) for pair in pairs) and any(
        row.name and names_agree(row, line) for row, line in pairs
    )


def _differ(row: Line, line: Line) -> bool:
    """Returns whether the details of a cancellation and a transfer of unequal likeness prove them apart.

    A notice repeats every detail of what it cancels; a statement's correction need not.
    """
    return row.layout == line.layout == Layout.NOTICE or bool(row.code and line.code not in ("", row.code))
