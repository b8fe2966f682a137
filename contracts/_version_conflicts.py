"""Finds where one version of a plan or terms set would undo another's changes.

Each version holds all of the rules, so one that was written without another's change takes it back.
"""

from collections.abc import Iterator
from typing import Any

from contracts import queries
from contracts.models import Agreement, Contract
from contracts.models.tariffs import Version
from core.messages import Message, msg

_Setting = tuple[object, ...]


def undoings(draft: Version) -> Iterator[Message]:
    """Yields warnings that a later version would undo the draft's changes, or it an earlier one's."""
    if later := undone_by(draft):
        yield msg(
            "The published version of {date} does not have this draft's changes, so they end on that day. "
            "To keep them, revise that version too.",
            date=later.effective_date,
        )
    if earlier := _overlooked(draft):
        yield msg(
            "The version of {date} was published after this draft was made, and this draft takes back "
            "its changes. To keep them, edit the draft.",
            date=earlier.effective_date,
        )


def undone_by(draft: Version) -> Version | None:
    """Returns the first published version after the draft that lacks one of the draft's changes."""
    own, before = _settings(draft), _settings(queries.replaced_by(draft))
    changed = _differing(own, before)
    later = queries.published_beside(draft).filter(effective_date__gt=draft.effective_date)
    return next((each for each in later if changed & _differing(own, _settings(each))), None)


def corrections_undone(contract: Contract, before: Agreement | None) -> Iterator[Message]:
    """Warns of a later change that ends a contract's correction. `before` is the agreement as it was."""
    agreements = list(Agreement.objects.filter(contract=contract))
    now = queries.in_force_on(contract.unbilled_from, agreements)
    if before and now and (before.plan_id, before.particulars) != (now.plan_id, now.particulars):
        for later in agreements[agreements.index(now) + 1 :][:1]:
            yield msg(
                "The change of {date} has its own plan, size and prices, so this correction ends on that "
                "day. If it has the same mistake, withdraw the change and enter it again.",
                date=later.effective_date,
            )


def _overlooked(draft: Version) -> Version | None:
    """Returns an earlier version, published since the draft was made, whose change the draft reverts."""
    own, made = _settings(draft), _event_ids(draft)[:1]
    for earlier in queries.published_beside(draft).filter(effective_date__lt=draft.effective_date):
        if (before := queries.replaced_by(earlier)) and made < _event_ids(earlier)[-1:]:
            former = _settings(before)
            if _differing(_settings(earlier), former) - _differing(own, former):
                return earlier  # type: ignore[no-any-return]
    return None


def _event_ids(version: Any) -> list[int]:
    """Returns the ids of the version's history events, in order.

    A published version's last event is its publishing.
    """
    return list(version.events.order_by("pgh_id").values_list("pgh_id", flat=True))


def _settings(version: Version | None) -> dict[_Setting, object]:
    return dict(_leaves(version.rules.model_dump(), ())) if version else {}


def _leaves(value: object, path: _Setting) -> Iterator[tuple[_Setting, object]]:
    if isinstance(value, dict | list | tuple):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, (*path, key))
    else:
        yield path, value


def _differing(one: dict[_Setting, object], other: dict[_Setting, object]) -> set[_Setting]:
    return {path for path in one | other if one.get(path) != other.get(path)}
