from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from django.utils import translation

from core.messages import Text


@dataclass(frozen=True)
class Wording:
    """How a field of the schema is presented."""

    label: object
    help: object = ""
    _: KW_ONLY
    unit: object = ""
    choices: Mapping[Any, object] = field(default_factory=dict)
    blank: object = ""
    """What choosing nothing means."""
    tick: object = ""
    """What switches an optional group on."""
    row: object = ""
    """What one row of a list is called."""
    folded: bool = False
    shown_if: tuple[str, ...] = ()
    """A field beside it (or `/field`, at the top of the form), then the values of that which call for it."""
    starts_filled: bool = False
    """A list that may be empty starts with a row."""
    suggests: str = ""
    """The lists whose rows' names it can hold, separated by spaces."""


def in_both_languages(say: Callable[[], str]) -> Text:
    def said_in(language: str) -> str:
        with translation.override(language):
            return say()

    return Text(said_in("ja"), said_in("en"))
