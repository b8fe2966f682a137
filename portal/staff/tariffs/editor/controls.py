"""The parts of a form. Each writes a value as text, reads it back, and says how to draw itself.

A control's name is its path, such as `charges.2.tiers.0.price`. A list's own name holds the keys of its rows,
in order, so the browser can add, move and remove rows without renaming anything.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from django.utils.datastructures import MultiValueDict
from pydantic import TypeAdapter, ValidationError

from contracts.tariffs._wording import Wording
from core.language import localize
from core.messages import Message, Refusal, Text, msg
from core.tables import cells
from portal.staff.tariffs.editor import parsers

ON = "on"


class Invalid(Exception):
    """Raised for a value that was refused, once the cause has been noted at its field."""


class Blank(Exception):
    """Nothing was typed."""


@dataclass
class Typed:
    """A form's text exactly as it was typed, and what is wrong with it."""

    data: MultiValueDict[str, Any] = field(default_factory=MultiValueDict)
    errors: dict[str, list[Message]] = field(default_factory=lambda: defaultdict(list))

    def text(self, name: str) -> str:
        return str(self.data.get(name) or "")

    def keys(self, name: str) -> list[str]:
        return list(dict.fromkeys(self.data.getlist(name)))

    def refuse(self, name: str, *messages: Message) -> Invalid:
        self.errors[name] += messages
        return Invalid()

    def has_errors_in(self, name: str) -> bool:
        return any(f"{place}.".startswith(f"{name}.") for place in self.errors)


@dataclass
class Node:
    """A control as its template needs it."""

    control: "Control"
    name: str
    wording: Wording
    errors: Sequence[Message] = ()
    shows: dict[str, Any] = field(default_factory=dict)
    required: bool = False
    depends_on: str = ""
    is_in_use: bool = False
    """Whether it has to be unfolded."""

    @property
    def template(self) -> str:
        return f"admin/tariffs/{self.control.template}.html"

    @property
    def messages(self) -> list[str]:
        return [localize(error) for error in self.errors]


class Control:
    template: ClassVar[str]
    is_block: ClassVar[bool] = False
    """Whether it holds other controls."""
    is_wide: ClassVar[bool] = False

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data[name] = value

    def read(self, typed: Typed, name: str) -> Any:
        """Returns the value that was typed. Raises `Blank`, `Invalid`, or a `Refusal` about this control."""
        raise NotImplementedError

    def start(self, typed: Typed, name: str) -> None:
        """Fills in the initial text of a new, required control."""

    def shows(self, typed: Typed, name: str, wording: Wording) -> dict[str, Any]:
        return {"text": typed.text(name)}

    def node(self, typed: Typed, name: str, wording: Wording) -> Node:
        return Node(self, name, wording, typed.errors.get(name, ()), self.shows(typed, name, wording))


def checked(control: Control, schema: TypeAdapter[Any], typed: Typed, name: str) -> Any:
    """Returns a control's value, validated by the schema.

    Notes any error at the field and raises `Invalid`.
    """
    try:
        return schema.validate_python(control.read(typed, name))
    except ValidationError as error:
        raise typed.refuse(name, *parsers.causes(error)) from None
    except Refusal as refusal:
        raise typed.refuse(name, *refusal.messages) from None


@dataclass
class Entry(Control):
    parse: Callable[[str], Any]
    spell: Callable[[Any], str] = str
    input_type: str = "text"

    template = "entry"

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data[name] = self.spell(value)

    def read(self, typed: Typed, name: str) -> Any:
        if text := typed.text(name).strip():
            return self.parse(text)
        raise Blank


@dataclass
class Entries(Control):
    """A short list on one line."""

    item: Entry

    template = "entry"
    is_wide = True

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data[name] = ", ".join(map(self.item.spell, value))

    def read(self, typed: Typed, name: str) -> Any:
        return [self.item.parse(text) for text in parsers.items(typed.text(name))]


class Bilingual(Control):
    template = "bilingual"
    is_wide = True

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data[name], typed.data[f"{name}.en"] = value

    def read(self, typed: Typed, name: str) -> Any:
        ja, en = (cells.words(100)(typed.text(each).strip()) for each in (name, f"{name}.en"))
        if en and not ja:
            raise Refusal(msg("It is required."))
        if not ja:
            raise Blank
        return Text(ja, en)

    def shows(self, typed: Typed, name: str, wording: Wording) -> dict[str, Any]:
        return {"text": typed.text(name), "english": typed.text(f"{name}.en")}


class Switch(Control):
    template = "switch"

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data[name] = ON if value else ""

    def read(self, typed: Typed, name: str) -> Any:
        return typed.text(name) == ON


@dataclass
class Choice(Control):
    values: Mapping[str, Any]
    labels: Mapping[Any, object]

    template = "choice"

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data[name] = str(value)

    def read(self, typed: Typed, name: str) -> Any:
        if not typed.text(name):
            raise Blank
        return self.value_of(typed.text(name))

    def value_of(self, text: str) -> Any:
        if text not in self.values:
            raise Refusal(msg("Choose one from the list."))
        return self.values[text]

    def options(self, texts: Sequence[str], chosen: Sequence[str]) -> list[tuple[str, object, bool]]:
        return [(text, self.labels.get(self.values[text], text), text in chosen) for text in texts]

    def shows(self, typed: Typed, name: str, wording: Wording) -> dict[str, Any]:
        return {"options": self.options(list(self.values), [typed.text(name)]), "text": typed.text(name)}


@dataclass
class Ticks(Control):
    item: Choice

    template = "ticks"

    def write(self, typed: Typed, name: str, value: Any) -> None:
        typed.data.setlist(name, list(map(str, value)))

    def read(self, typed: Typed, name: str) -> Any:
        return [self.item.value_of(text) for text in typed.keys(name)]

    def shows(self, typed: Typed, name: str, wording: Wording) -> dict[str, Any]:
        # The ticked ones keep their order, so that saving a form as it came changes nothing.
        ticked = [text for text in typed.keys(name) if text in self.item.values]
        in_order = iter(ticked)
        texts = [next(in_order) if text in ticked else text for text in self.item.values]
        return {"options": self.item.options(texts, ticked)}
