"""Released functions and classes that Kenshin itself no longer uses, in terms of what it uses today."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from django.db.models import Model
from django.http import HttpRequest

from contracts.importing.companions import _store_companions
from contracts.importing.rows import Entry
from contracts.queries import Tariffs
from core.messages import Message
from portal.staff import _panels
from portal.staff.base.panels import Panel
from portal.staff.base.screens import _own_panels
from portal.staff.contracts import billing_panels, customers

PanelSource = TypeVar("PanelSource", bound=Callable[[HttpRequest, Any], Iterable[Panel]])

_USUAL_RANK = 50
_ranks: dict[object, int] = {
    customers._details: -90,
    billing_panels.customer_account: -10,
    _own_panels: 0,
    billing_panels.customer_billing: 10,
    customers._notices_and_history: 90,
}


def panels_for(model: type[Model], *, rank: int = _USUAL_RANK) -> Callable[[PanelSource], PanelSource]:
    """Adds panels to the page of a model's records. Lower ranks come first; the screen's own have rank 0."""

    def register(source: PanelSource) -> PanelSource:
        sources = _panels.PANELS.setdefault(model, [_own_panels])
        _ranks[model, source] = rank
        sources.append(source)
        sources.sort(key=lambda each: _ranks.get((model, each), _ranks.get(each, _USUAL_RANK)))
        return source

    return register


def _add_actions(cls: type, menu: dict[str, Any], *actions: Callable[..., Any], at: int) -> None:
    """Adds actions to a menu of the contract's page. Each is a function that takes the screen."""
    for action in reversed(actions):
        setattr(cls, action.__name__, action)
        menu["items"].insert(at, action.__name__)


add_actions: Any = classmethod(_add_actions)


class Queue(NamedTuple):
    """A tile of today's work, as release 0.1.0 described it."""

    model: type[Model]
    title: str
    count_waiting: Callable[[], int]
    url: str


def store_companions(entries: Sequence[Entry], tariffs: Tariffs) -> list[Message]:
    """Stores the contracts file's rows for backup and reserve supply, and returns a summary."""
    return _store_companions(entries, tariffs)[0]
