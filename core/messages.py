"""Messages that can be raised without Django, stored, and translated when they are shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core._message_keys import REWORDED

_KEYS = {wording: key for key, wording in REWORDED.items()}


class Text(NamedTuple):
    """Wording that is data, such as a plan's name."""

    ja: str
    en: str

    def in_language(self, language: str | None) -> str:
        return self.en if language and language.startswith("en") and self.en else self.ja


@dataclass(frozen=True)
class Message:
    template: str
    values: Mapping[str, "str | Message"] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """What the message is stored and recognised by. It stays the same when the message is reworded."""
        return _KEYS.get(self.template, self.template)

    def render(self, translate: Callable[[str], str] = str) -> str:
        values = {
            name: value.render(translate) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }
        return translate(self.template).format(**values)

    def __str__(self) -> str:
        return self.render()

    def to_json(self) -> dict[str, Any]:
        values = {k: v.to_json() if isinstance(v, Message) else v for k, v in self.values.items()}
        return {"template": self.key, "values": values}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Message":
        values = {k: v if isinstance(v, str) else cls.from_json(v) for k, v in stored["values"].items()}
        return cls(REWORDED.get(stored["template"], stored["template"]), values)


def msg(template: str, /, **values: object) -> Message:
    """Marks an English `str.format` template for translation, and fills it.

    To reword one that has been released, also give it a row in `core._message_keys`.
    """
    return Message(template, {k: v if isinstance(v, Message) else str(v) for k, v in values.items()})


def quoted(text: str) -> str:
    """Someone's text, made short and printable for a message."""
    shown = "".join(c if c.isprintable() or c == "\u3000" else repr(c)[1:-1] for c in text[:60])
    return f'"{shown}{"…" if len(text) > 60 else ""}"'


class Refusal(ValueError):
    """Something cannot be done, for reasons that a person can act on."""

    def __init__(self, *messages: Message) -> None:
        super().__init__(*messages)
        self.messages = messages

    @property
    def message(self) -> Message:
        return self.messages[0]

    def __str__(self) -> str:
        return " ".join(map(str, self.messages))
