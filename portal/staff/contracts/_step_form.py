"""The base form of a step on a contract or application, which shows what else the step bears on."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from portal.staff.base.forms import ActionForm, Section

Fact = tuple[Any, object]


class _Statement(forms.Widget):
    """Shows a value as text that wraps, where a disabled input would cut it off."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        return format_html('<output id="{}" class="block break-words">{}</output>', attrs["id"], value)


class StepForm(ActionForm):
    """A form that states its `facts` above its `questions`."""

    def facts(self) -> Iterator[Fact]:
        return iter(())

    def stated(self, title: object, facts: Iterable[Fact], *, prefix: str = "fact") -> Section:
        """Returns a section that only shows. Its fields are not the form's, so nothing is sent for them."""
        shown = (
            forms.Field(
                label=capfirst(label), initial=value, disabled=True, required=False, widget=_Statement
            )
            for label, value in facts
        )
        return Section(title, [forms.BoundField(self, each, f"{prefix}-{n}") for n, each in enumerate(shown)])

    def questions(self) -> Iterator[Section]:
        return super().sections()

    def sections(self) -> Iterator[Section]:
        yield self.stated("", self.facts())
        yield from self.questions()
