"""Keeps a form from overwriting what changed while it was open.

A page carries a digest of each stored value that its form showed. If one has changed by the time the form is
sent, nothing is saved. The form comes back with what the user typed, and with the present values elsewhere.
"""

import contextlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Model
from django.http import QueryDict
from django.utils.crypto import salted_hmac
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from core import formats, locks
from core.locks import Lock

FIELD = "_opened"


@dataclass(frozen=True)
class Review:
    """A form that was sent too late."""

    data: QueryDict
    """What was sent, with the present value in each field that the user left alone."""
    errors: Sequence[str]


def token_for(shown: Iterable[forms.BaseForm]) -> str:
    """Returns the value of the hidden field for a page with these forms. It is empty if they edit nothing."""
    digests = {key: _digest(_stored(field)) for key, field in _edited(shown)}
    return json.dumps(digests, separators=(",", ":")) if digests else ""


def review(sent: Iterable[forms.BaseForm], data: QueryDict) -> Review | None:
    """Compares bound forms, made from what is stored now, with their page. None means that they agree."""
    opened = _opened(data)
    if opened is None:
        return None
    merged, errors = data.copy(), []
    for key, field in _edited(sent):
        then, now, typed = opened.get(key, _digest([])), _stored(field), _as_sent(field, field.data)
        if then == _digest(now) or typed == now:
            continue
        words = {"field": capfirst(field.label), "value": _in_words(field, now)}
        if then == _digest(typed):
            merged.setlist(field.html_name, now)
            errors.append(_("%(field)s is now “%(value)s”, and the form shows that.") % words)
        else:
            errors.append(_("%(field)s is now “%(value)s”. What you entered would replace it.") % words)
    return Review(merged, [refusal(), *errors]) if errors else None


def refusal() -> str:
    return _("Nothing was saved, because this changed while the form was open. Check it, and send it again.")


def take_turn(model: type[Model], pk: object) -> None:
    """Waits for any other form that is saving this record, and keeps them out for the transaction."""
    locks.take(Lock.FORM, f"{model._meta.db_table} {pk}")


def _opened(data: QueryDict) -> dict[str, Any] | None:
    """Returns the digests that the page carried, or None if it had none. A damaged token matches nothing."""
    if not (token := data.get(FIELD)):
        return None
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(digests := json.loads(token), dict):
            return digests
    return {}


def _edited(shown: Iterable[forms.BaseForm]) -> Iterator[tuple[str, forms.BoundField]]:
    """Yields the fields that can hold a stored value, each with a key that outlasts a row's position."""
    for form in shown:
        row = getattr(form, "instance", None) if form.prefix else None
        for field in form.visible_fields():
            # A callable gives a default, such as today.
            is_default = callable(form.initial.get(field.name, field.field.initial))
            if not (is_default or field.field.disabled or isinstance(field.field, forms.FileField)):
                yield f"{row._meta.model_name}.{row.pk}.{field.name}" if row else field.name, field


def _stored(field: forms.BoundField) -> list[str]:
    return _as_sent(field, field.field.prepare_value(field.initial))


def _as_sent(field: forms.BoundField, value: Any) -> list[str]:
    """Returns a value as a browser would send it from this field."""
    widget = field.field.widget
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if value else []
    shown = widget.format_value(value)
    texts = shown if isinstance(shown, list) else [shown or ""]
    return sorted(filter(None, (str(text).replace("\r\n", "\n").strip() for text in texts)))


def _digest(texts: list[str]) -> str:
    return salted_hmac(__name__, json.dumps(texts), algorithm="sha256").hexdigest()[:16]


def _in_words(field: forms.BoundField, texts: list[str]) -> str:
    if isinstance(field.field.widget, forms.CheckboxInput):
        return formats.yes_or_no(bool(texts))
    labels = {str(value): str(label) for value, label in getattr(field.field, "choices", ())}
    return ", ".join(labels.get(text, text) for text in texts) or formats.NOTHING
