"""Tells which rows of a file are transfers that another file has already shown.

No layout gives a key that the others share. So a row is paired with one stored transfer of its day, amount
and payer, unless something proves them apart; and each stored transfer answers for only one row of a file.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Q

from billing.collecting.transfers._lines import Kind, Line
from billing.collecting.transfers._wording import has_kanji
from billing.models._transfers import Layout, TransferSighting
from billing.models.debits import Transfer

SIGHTED = (
    *("layout", "source", "likeness", "reference", "is_counted_from_one", "booked_date", "value_date"),
    *("amount", "payer", "payer_code", "balance", "closing_balance", "opening_balance"),
)
"""The fields that a `Line` and a `TransferSighting` share."""

# Statements cut long names short. Below this, a name that starts another is a different person's.
_SHORTEST_CUT_NAME = 8


@dataclass(eq=False)
class Known:
    """A transfer or a cancellation, with every row that has shown it."""

    transfer: Transfer
    lines: list[Line] = field(default_factory=list)
    is_paired: bool = False
    """Whether this transfer has been cancelled, or this cancellation has found its transfer."""

    @property
    def is_cancellation(self) -> bool:
        return self.lines[0].is_cancellation


def stored(which: Q) -> list[Known]:
    """Returns the stored transfers that meet a condition, with their rows, in two queries."""
    transfers = Transfer.objects.filter(which)
    related = ("payment", "cancelled", "applied__transfer__payment")
    found = {
        each.pk: Known(each, is_paired=hasattr(each, "cancelled") or hasattr(each, "applied"))
        for each in transfers.select_related(*related).order_by("pk")
    }
    sightings = TransferSighting.objects.filter(transfer__in=transfers).order_by("pk")
    for pk, *values in sightings.values_list("transfer", *SIGHTED):
        known = found[pk]
        known.lines.append(Line(**dict(zip(SIGHTED, values, strict=True)), kind=_kind_of(known.transfer)))
    for known in found.values():
        if all(line.source != known.transfer.source for line in known.lines):
            known.lines.insert(0, _first_row(known.transfer))
    return list(found.values())


def _kind_of(transfer: Transfer) -> Kind:
    return Kind.TRANSFER if transfer.payment_id else Kind.CANCELLATION


def _first_row(transfer: Transfer) -> Line:
    """Rebuilds the first row of a transfer that has no sighting of it.

    Such a cancellation has an amount only once it is paired.
    """
    payment = transfer.applied.transfer.payment if hasattr(transfer, "applied") else transfer.payment
    return Line(
        layout=Layout.NOTICE,
        source=transfer.source,
        booked_date=transfer.booked_date,
        value_date=transfer.value_date,
        amount=payment.amount if payment else 0,
        payer=payment.payer if payment else "",
        payer_code=transfer.payer_code,
        likeness=transfer.likeness,
        reference=transfer.reference,
        is_counted_from_one=True,
        kind=_kind_of(transfer),
    )


def find_repeats(lines: Sequence[Line]) -> dict[Line, Known]:
    days = {day for line in lines for day in line.days}
    candidates = stored(Q(booked_date__in=days) | Q(value_date__in=days))
    seen = [*lines, *(line for known in candidates for line in known.lines)]
    balances = {(line.booked_date, yen) for line in seen for yen in (line.balance, line.closing_balance)}
    found: dict[Line, Known] = {}
    taken: set[Known] = set()
    for keys_of in _SUREST_FIRST:
        index = defaultdict(list)
        for known in candidates:
            if known not in taken:
                for key in {key for line in known.lines for key in keys_of(line)}:
                    index[key].append(known)
        for line in lines:
            if line in found:
                continue
            free = (known for key in keys_of(line) for known in index.get(key, ()) if known not in taken)
            if match := next((known for known in free if _may_be(line, known, balances)), None):
                found[line] = match
                taken.add(match)
    return found


def _by(*details: str) -> Callable[[Line], Iterable[Hashable]]:
    """Keys a line by each of its days, its amount and these details, if it has them all."""

    def keys_of(line: Line) -> Iterator[Hashable]:
        values = tuple(getattr(line, name) for name in details)
        if None not in values and "" not in values:
            yield from ((day, line.amount, line.is_cancellation, values) for day in sorted(line.days))

    return keys_of


_SUREST_FIRST: Sequence[Callable[[Line], Iterable[Hashable]]] = (
    lambda line: [line.source],
    _by("balance"),
    _by("likeness", "reference"),
    _by("code", "booked_date"),
    _by("name", "booked_date"),
    _by("name"),
    _by(),
)


def _may_be(line: Line, known: Known, balances: set[tuple[date, int | None]]) -> bool:
    if any(line.source == other.source for other in known.lines):
        return True
    return all(
        _may_share_a_payer(line, other) and not _are_apart(line, other, balances) for other in known.lines
    )


def _may_share_a_payer(one: Line, other: Line) -> bool:
    if one.shares_zengin_layout(other):
        return one.likeness == other.likeness
    if one.code and other.code:
        return one.code == other.code
    if names_agree(one, other):
        return True
    # One layout may leave the name out, or give it in kanji.
    is_missing = not (one.name and other.name) or has_kanji(one.name) != has_kanji(other.name)
    is_the_banks_own = not {one.kind, other.kind}.isdisjoint((Kind.INTEREST, Kind.DEBITS))
    return (
        is_missing and not is_the_banks_own and (one.layout != other.layout or _leave_one_balance(one, other))
    )


def _leave_one_balance(one: Line, other: Line) -> bool:
    return one.balance is not None and one.balance == other.balance


def names_agree(one: Line, other: Line) -> bool:
    shorter, longer = sorted((one.name, other.name), key=len)
    may_be_cut = len(shorter) >= _SHORTEST_CUT_NAME or _leave_one_balance(one, other)
    # A bank's own word, which is none of those that are dropped, may stand before the name.
    is_labelled = one.layout != other.layout and _leave_one_balance(one, other) and shorter in longer
    return shorter == longer or (may_be_cut and longer.startswith(shorter)) or is_labelled


def _are_apart(one: Line, other: Line, balances: set[tuple[date, int | None]]) -> bool:
    if one.balance is not None and other.balance is not None:
        if one.balance == other.balance:
            return False
        # A bank that sorts a day afresh changes its balances, so they prove nothing unless one file
        # starts from a balance that the day had already reached.
        starts = {(each.booked_date, each.opening_balance) for each in (one, other)}
        if len(starts) > 1 and any(start[1] is not None and start in balances for start in starts):
            return True
    if not one.shares_zengin_layout(other):
        return False
    return (one.booked_date, one.value_date) != (other.booked_date, other.value_date) or (
        _references_differ(one, other) and not (one.is_counted_from_one and other.is_counted_from_one)
    )


def _references_differ(one: Line, other: Line) -> bool:
    return bool(one.layout == other.layout and one.reference and other.reference not in ("", one.reference))


def is_doubtful(line: Line, known: Known) -> bool:
    """Returns whether a row that was taken for a repeat differs from the stored transfer in some detail."""
    balances = {other.balance for other in known.lines} - {None}
    if line.balance in balances or any(line.source == other.source for other in known.lines):
        return False
    return (
        (line.balance is not None and bool(balances))
        or any(_references_differ(line, other) for other in known.lines)
        or not any(
            names_agree(line, other) or (line.code and line.code == other.code) for other in known.lines
        )
    )
