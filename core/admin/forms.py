"""Forms that read what people type as the imports do, and show a `Refusal` as errors."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from django import forms
from django.http import HttpRequest
from unfold import widgets

from core.language import localize
from core.messages import Refusal
from core.tables import cells


def as_error(refusal: Refusal) -> forms.ValidationError:
    return forms.ValidationError([localize(message) for message in refusal.messages])


class ParsedField(forms.Field):
    """Text that goes through one of the imports' cell parsers."""

    widget = widgets.UnfoldAdminTextInputWidget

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


class DayField(ParsedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(cells.day, widget=widgets.UnfoldAdminTextInputWidget({"type": "date"}), **options)


class Section(NamedTuple):
    title: object
    fields: Sequence[forms.BoundField]


class ActionForm(forms.Form):
    """The form of a `form_action`. With no fields, it asks for confirmation."""

    def __init__(self, *args: Any, request: HttpRequest, record: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.request, self.record = request, record
        self.set_up()

    def set_up(self) -> None:
        """Adds the fields and initial values that depend on `request` or `record`."""

    def sections(self) -> Iterator[Section]:
        yield Section("", self.visible_fields())

    def show_only_if(self, name: str, *, field: str, among: Sequence[object]) -> None:
        """Hides a field in the browser unless another has one of these values."""
        self.fields[name].widget.attrs |= {"data-shown-if": field, "data-among": " ".join(map(str, among))}


def choice_field(label: Any, choices: Any = (), **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, widget=widgets.UnfoldAdminSelectWidget, **options)
