"""The middleware that chooses a page's language."""

from django.conf import settings
from django.http import HttpRequest
from django.middleware.locale import LocaleMiddleware
from django.utils import translation


class JapaneseFirstMiddleware(LocaleMiddleware):
    """Shows pages in Japanese until the visitor picks English.

    It ignores Accept-Language, since many in Japan use a browser that asks for English.
    """

    def process_request(self, request: HttpRequest) -> None:
        chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
        request.LANGUAGE_CODE = chosen if chosen in dict(settings.LANGUAGES) else settings.LANGUAGE_CODE
        translation.activate(request.LANGUAGE_CODE)
