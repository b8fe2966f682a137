"""The language of a device's pages, and whose choice it is.

A device may be shared, so a second cookie says where its language came from.
"""

from datetime import timedelta
from urllib.parse import urlencode

from django.conf import settings
from django.http import HttpRequest
from django.http.response import HttpResponseBase

PARAMETER = "lang"

_SOURCE_COOKIE = "language_source"
_SWITCH, _SIGN_IN = "switch", "sign-in"
# Long enough to type a password and a code.
_JUST_NOW = timedelta(minutes=15)


def known(language: str | None) -> str | None:
    return language if language in dict(settings.LANGUAGES) else None


def of_device(request: HttpRequest) -> str | None:
    return known(request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME))


def of_visitor(request: HttpRequest) -> str | None:
    """Returns the device's language, unless it came from a sign-in, which may have been someone else's."""
    return None if request.COOKIES.get(_SOURCE_COOKIE) == _SIGN_IN else of_device(request)


def just_picked(request: HttpRequest) -> str | None:
    """Returns the language that was picked on the switch minutes ago, with nobody signed in since."""
    return of_device(request) if request.COOKIES.get(_SOURCE_COOKIE) == _SWITCH else None


def note_picked(response: HttpResponseBase) -> None:
    _set(response, _SOURCE_COOKIE, _SWITCH, _JUST_NOW)


def follow_sign_in(response: HttpResponseBase, language: str) -> None:
    """Gives the device a sign-in's language, which whoever signs in next does not inherit."""
    _set(response, settings.LANGUAGE_COOKIE_NAME, language, settings.LANGUAGE_COOKIE_AGE)
    _set(response, _SOURCE_COOKIE, _SIGN_IN, settings.LANGUAGE_COOKIE_AGE)


def link(path: str, language: str | None, **query: str) -> str:
    """Returns the full address for a mail, which opens in that language on any device."""
    asked = urlencode(({PARAMETER: language} if language else {}) | query)
    return f"{settings.KENSHIN_URL}{path}{'?' if asked else ''}{asked}"


def _set(response: HttpResponseBase, name: str, value: str, age: timedelta | int) -> None:
    response.set_cookie(name, value, max_age=age, secure=settings.LANGUAGE_COOKIE_SECURE)
