"""Words a new row of a form in both languages."""

from collections.abc import Callable

from django.utils import translation

from core.messages import Text


def in_both_languages(say: Callable[[], str]) -> Text:
    def said_in(language: str) -> str:
        with translation.override(language):
            return say()

    return Text(said_in("ja"), said_in("en"))
