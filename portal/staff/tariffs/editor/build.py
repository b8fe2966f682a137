"""Which control edits each type of the schema."""

import functools
import types
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

from contracts.tariffs._wording import Wording
from contracts.tariffs.bands import DayOfYear, Time
from contracts.tariffs.charges.component import Percent
from core.messages import Text
from core.schema import Code, Name, Share
from core.tables import cells
from portal.staff.tariffs.editor import parsers
from portal.staff.tariffs.editor.blocks import Group, Member, Optional, Rows
from portal.staff.tariffs.editor.controls import Bilingual, Choice, Control, Entries, Entry, Switch, Ticks
from portal.staff.tariffs.editor.labels import LABELS


def _spell(value: Decimal | str) -> str:
    return value if isinstance(value, str) else f"{value:f}"


# By the last of the type's own annotations.
_SPECIAL = [
    (get_args(alias)[-1], entry)
    for alias, entry in (
        (DayOfYear, Entry(parsers.day_of_year)),
        (Time, Entry(parsers.time_of_day)),
        (Share, Entry(parsers.share, _spell)),
        (Percent, Entry(parsers.percent, _spell)),
        (Name, Entry(cells.normalized)),
        (Code, Entry(cells.normalized)),
    )
]
_PLAIN: dict[object, Control] = {
    bool: Switch(),
    int: Entry(parsers.whole_number),
    Decimal: Entry(parsers.number, _spell),
    str: Entry(cells.words(100)),
    date: Entry(cells.day, input_type="date"),
    Text: Bilingual(),
}
_PRICE = Entry(parsers.price, _spell)
_MONTH = Entry(cells.month, lambda month: f"{month:%Y-%m}")


@functools.cache
def group_of(model: type[BaseModel]) -> Group:
    """Returns the group of controls that edits a model, with its fields in the order of `LABELS`."""
    declared = get_type_hints(model, include_extras=True)
    members = []
    for key, info in model.model_fields.items():
        if key != "kind" or len(get_args(info.annotation)) != 1:
            wording = wording_of(model, key)
            control = _control(declared[key], key, wording)
            members.append(Member(key, info, control, TypeAdapter(_unaliased(info)), wording))
    order = list(LABELS.values())
    return Group(
        model,
        sorted(members, key=lambda m: next((i for i, w in enumerate(order) if w is m.wording), len(order))),
    )


def wording_of(model: type[BaseModel], key: str = "") -> Wording:
    """Returns the wording of a field, or of the model as a kind of row. It defaults to the bare name."""
    names = (f"{base.__name__}.{key}" for base in model.__mro__) if key else [model.__name__]
    return next((LABELS[name] for name in names if name in LABELS), Wording(key or model.__name__))


def _unaliased(info: FieldInfo) -> Any:
    return Annotated[info.annotation, *info.metadata] if info.metadata else info.annotation


def _control(declared: Any, key: str, wording: Wording) -> Control:
    forms = list(_alternatives(declared))
    kinds = [kind for kind, _ in forms if kind is not types.NoneType]
    if set(kinds) == {Decimal, str}:
        return _PRICE
    for marker, entry in _SPECIAL:
        if any(note is marker for _, notes in forms for note in notes):
            return entry
    (kind,) = kinds
    if kind is date and key.endswith("month"):
        return _MONTH
    if kind in _PLAIN:
        return _PLAIN[kind]
    if get_origin(kind) is tuple:
        return _list(get_args(kind)[0], key, wording)
    if get_origin(kind) is Literal or issubclass(kind, Enum):
        return Choice({str(value): value for value in get_args(kind) or kind}, wording.choices)
    # A group that another field calls for needs no tick of its own.
    return Optional(group_of(kind)) if len(forms) > 1 and not wording.shown_if else group_of(kind)


def _list(item: Any, key: str, wording: Wording) -> Control:
    models = [
        kind for kind, _ in _alternatives(item) if isinstance(kind, type) and issubclass(kind, BaseModel)
    ]
    if len(models) > 1:
        return Rows({m.model_fields["kind"].default: (group_of(m), wording_of(m)) for m in models})
    control = _control(item, key, wording)
    if isinstance(control, Entry):
        return Entries(control)
    if isinstance(control, Choice):
        return Ticks(control)
    return Rows({"": (control, Wording(wording.row))})


def _alternatives(declared: Any, notes: tuple[Any, ...] = ()) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Yields each type that a field can have, with its annotations."""
    if get_origin(declared) is Annotated:
        inner, *more = get_args(declared)
        yield from _alternatives(inner, (*notes, *more))
    elif get_origin(declared) in (Union, types.UnionType):
        for alternative in get_args(declared):
            yield from _alternatives(alternative, notes)
    else:
        yield declared, notes
