"""Form fields that read what people type as the imports do, for customers, staff and the API alike."""

from collections.abc import Callable
from typing import Any

from django import forms

from core.language import localize
from core.messages import Refusal


def as_error(refusal: Refusal) -> forms.ValidationError:
    return forms.ValidationError([localize(message) for message in refusal.messages])


class ParsedText(forms.Field):
    """Text that goes through one of the imports' cell parsers."""

    def __init__(self, parse: Callable[[str], Any], *, empty: object = None, **options: Any) -> None:
        super().__init__(**options)
        self.parse, self.empty = parse, empty

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        try:
            return self.parse(text) if text else self.empty
        except Refusal as refusal:
            raise as_error(refusal) from None

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return not self.disabled and bool(self.to_python(initial) != self.to_python(data))
        except forms.ValidationError:
            return True
