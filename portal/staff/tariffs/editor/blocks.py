"""The controls that hold other controls."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from contracts.tariffs._wording import Wording
from core.messages import Refusal, msg
from portal.staff.tariffs.editor import parsers
from portal.staff.tariffs.editor.controls import ON, Blank, Control, Invalid, Node, Typed, checked
from portal.staff.tariffs.editor.places import place_of
from portal.staff.tariffs.editor.wording import in_both_languages


def joined(name: str, part: str) -> str:
    return f"{name}.{part}" if name else part


@dataclass
class Member:
    """One field of a model."""

    key: str
    info: FieldInfo
    control: Control
    schema: TypeAdapter[Any]
    wording: Wording

    @property
    def default(self) -> Any:
        return self.info.get_default(call_default_factory=True)

    def depends_on(self, group: str) -> str:
        field = self.wording.shown_if[0] if self.wording.shown_if else ""
        return field and (field[1:] if field.startswith("/") else joined(group, field))

    def read(self, typed: Typed, group: str) -> Any:
        """Returns the field's checked value, or its default if it is optional and blank, or does not apply.

        What was typed in a field that no longer applies is kept on the form, and does not count.
        """
        name = joined(group, self.key)
        if self.wording.shown_if and typed.text(self.depends_on(group)) not in self.wording.shown_if[1:]:
            return self.default
        try:
            return checked(self.control, self.schema, typed, name)
        except Blank:
            if self.info.is_required():
                raise typed.refuse(name, msg("It is required.")) from None
            return self.default

    def node(self, typed: Typed, group: str) -> Node:
        node = self.control.node(typed, joined(group, self.key), self.wording)
        node.required, node.depends_on = self.info.is_required(), self.depends_on(group)
        node.shows["may_be_blank"] = self.default is None
        if self.wording.folded:
            node.is_in_use = True
            with contextlib.suppress(Invalid):
                node.is_in_use = (
                    typed.has_errors_in(node.name) or self.read(Typed(typed.data), group) != self.default
                )
        return node


@dataclass
class Group(Control):
    model: type[BaseModel]
    members: Sequence[Member]

    template = "group"
    is_block = True

    def write(self, typed: Typed, name: str, value: Any) -> None:
        self.start(typed, name)
        for member in self.members:
            if (held := getattr(value, member.key)) is not None:
                member.control.write(typed, joined(name, member.key), held)
            elif not member.control.is_block:
                typed.data.pop(joined(name, member.key), None)

    def start(self, typed: Typed, name: str) -> None:
        for member in self.members:
            if member.info.is_required() or member.default is None or member.wording.starts_filled:
                member.control.start(typed, joined(name, member.key))
            else:
                member.control.write(typed, joined(name, member.key), member.default)

    def read(self, typed: Typed, name: str) -> Any:
        values = {}
        for member in self.members:
            with contextlib.suppress(Invalid):
                values[member.key] = member.read(typed, name)
        if len(values) < len(self.members):
            raise Invalid
        try:
            return self.model.model_validate(values)
        except ValidationError as error:
            for cause in parsers.causes(error):
                place = name
                for step in place_of(cause, values):
                    place = joined(place, typed.keys(place)[step] if isinstance(step, int) else step)
                typed.refuse(place, cause)
            raise Invalid from None

    def shows(self, typed: Typed, name: str, wording: Wording) -> dict[str, Any]:
        nodes = [member.node(typed, name) for member in self.members]
        folded = [node for node in nodes if node.wording.folded]
        return {
            "common": [node for node in nodes if not node.wording.folded],
            "folded": folded,
            "unfold": any(node.is_in_use for node in folded),
        }


@dataclass
class Optional(Control):
    """A group that a tick switches on."""

    group: Group

    template = "optional"
    is_block = True

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data[name] = ON
        self.group.write(typed, name, value)

    def start(self, typed: Typed, name: str) -> None:
        self.group.start(typed, name)

    def read(self, typed: Typed, name: str) -> Any:
        return self.group.read(typed, name) if typed.text(name) == ON else None

    def shows(self, typed: Typed, name: str, wording: Wording) -> dict[str, Any]:
        return self.group.shows(typed, name, wording) | {"text": typed.text(name)}


@dataclass
class Rows(Control):
    """A list. Where it has several kinds of row, a row's `kind` says which it is."""

    kinds: Mapping[str, tuple[Control, Wording]]

    template = "rows"
    is_block = True

    @property
    def is_mixed(self) -> bool:
        return len(self.kinds) > 1

    @property
    def is_compact(self) -> bool:
        """Returns whether each row fits on a line."""
        return not self.is_mixed and all(
            isinstance(control, Group)
            and all(
                m.control.template in ("entry", "choice") and not m.wording.folded for m in control.members
            )
            and len(control.members) <= 5
            for control, _ in self.kinds.values()
        )

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data.setlist(name, [str(position) for position in range(len(value))])
        for position, item in enumerate(value):
            kind = typed.data[f"{name}.{position}.kind"] = item.kind if self.is_mixed else ""
            self.kinds[kind][0].write(typed, f"{name}.{position}", item)

    def start(self, typed: Typed, name: str) -> None:
        if not self.is_mixed:
            typed.data.setlist(name, ["0"])
            self.kinds[""][0].start(typed, f"{name}.0")

    def read(self, typed: Typed, name: str) -> Any:
        keys, items = typed.keys(name), []
        for key in keys:
            kind = self._kind(typed, f"{name}.{key}")
            if kind not in self.kinds:
                raise Refusal(msg("Choose one from the list."))
            with contextlib.suppress(Invalid):
                items.append(self.kinds[kind][0].read(typed, f"{name}.{key}"))
        if len(items) < len(keys):
            raise Invalid
        return items

    def shows(self, typed: Typed, name: str, wording: Wording) -> dict[str, Any]:
        rows = [(key, self._kind(typed, f"{name}.{key}")) for key in typed.keys(name)]
        # The browser copies a blank row, with a new key in place of this one.
        new_key = f"__{name.count('.')}__"
        return {
            "rows": [self._row(typed, name, key, kind) for key, kind in rows if kind in self.kinds],
            "blanks": [self._row(self._blank(f"{name}.{new_key}", k), name, new_key, k) for k in self.kinds],
            "new_key": new_key,
        }

    def _kind(self, typed: Typed, row: str) -> str:
        return typed.text(f"{row}.kind") if self.is_mixed else ""

    def _blank(self, row: str, kind: str) -> Typed:
        typed, (control, wording) = Typed(), self.kinds[kind]
        control.start(typed, row)
        if self.is_mixed:
            typed.data[f"{row}.label"], typed.data[f"{row}.label.en"] = in_both_languages(
                lambda: str(wording.label)
            )
        return typed

    def _row(self, typed: Typed, name: str, key: str, kind: str) -> Node:
        control, wording = self.kinds[kind]
        node = control.node(typed, f"{name}.{key}", wording)
        node.shows |= {"key": key, "kind": kind}
        return node
