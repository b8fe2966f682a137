"""Serializer fields and the base serializer that several endpoints share."""

import contextlib
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from core.language import localize
from core.messages import Refusal
from core.schema import in_supported_years


@contextlib.contextmanager
def as_invalid() -> Iterator[None]:
    """Makes a refusal the error of the field that is being checked."""
    try:
        yield
    except Refusal as refusal:
        raise serializers.ValidationError(localize(refusal.message)) from None


class Given(serializers.Serializer[Any]):
    """A request's body. A misspelt field is refused, where ignoring it would record something else."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in self.fields]):
            problem = _("Unknown. These are known: %(names)s.") % {"names": ", ".join(self.fields)}
            raise serializers.ValidationError({name: [problem] for name in unknown})
        return super().to_internal_value(data)

    @classmethod
    def read(cls, data: Any) -> dict[str, Any]:
        form = cls(data=data)
        form.is_valid(raise_exception=True)
        return dict(form.validated_data)


class DayField(serializers.DateField):
    def to_internal_value(self, value: date | str) -> date:
        with as_invalid():
            return in_supported_years(super().to_internal_value(value))


class MonthField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(help_text="YYYY-MM", **options)

    def to_representation(self, value: Any) -> str:
        return f"{value:%Y-%m}"


class ExactField(serializers.CharField):
    """A decimal, as a string with no exponent."""

    def to_representation(self, value: Any) -> str:
        return f"{value:f}"


class WordingField(serializers.CharField):
    """A message or a bilingual text, in the caller's language."""

    def to_representation(self, value: Any) -> str:
        return localize(value)
