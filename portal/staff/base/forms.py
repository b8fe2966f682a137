"""The base form and the fields of staff's actions."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django import forms
from django.http import HttpRequest
from unfold import widgets

from core.tables import cells
from portal._forms import ParsedText


class ParsedField(ParsedText):
    widget = widgets.UnfoldAdminTextInputWidget


class DayField(ParsedField):
    def __init__(self, **options: Any) -> None:
        super().__init__(cells.day, widget=widgets.UnfoldAdminTextInputWidget({"type": "date"}), **options)


class Section(NamedTuple):
    title: object
    fields: Sequence[forms.BoundField]


class ActionForm(forms.Form):
    """The form of a `form_action`. With no fields, it asks for confirmation."""

    _edits_record = True
    """Whether its initial values are the record's own, so that it is stale once they change.

    Turn it off where they are only suggestions, as for the amount of a new payment.
    """

    def __init__(self, *args: Any, request: HttpRequest, record: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.request, self.record = request, record
        self.set_up()

    def set_up(self) -> None:
        """Adds the fields and initial values that depend on `request` or `record`."""

    def _take_locks(self) -> None:
        """Keeps out whatever else changes the record, from the last check of this form until it is saved.

        Other forms are kept out already. Take only the first locks that the form's operation takes.
        """

    def sections(self) -> Iterator[Section]:
        yield Section("", self.visible_fields())

    def show_only_if(self, name: str, *, field: str, among: Sequence[object]) -> None:
        """Hides a field in the browser unless another has one of these values."""
        self.fields[name].widget.attrs |= {"data-shown-if": field, "data-among": " ".join(map(str, among))}


def choice_field(label: Any, choices: Any = (), **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, widget=widgets.UnfoldAdminSelectWidget, **options)
