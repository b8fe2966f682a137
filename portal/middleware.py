"""The middleware that chooses a page's language."""

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.middleware.locale import LocaleMiddleware
from django.utils import translation

from portal.auth import _page_language as page_language


class JapaneseFirstMiddleware(LocaleMiddleware):
    """Shows pages in Japanese until the visitor picks English, or follows a link from an English mail.

    It ignores Accept-Language, since many in Japan use a browser that asks for English.
    """

    def process_request(self, request: HttpRequest) -> None:
        if page_language.PARAMETER in request.GET:
            # Or the switch would return to an address that undoes it.
            rest = request.GET.copy()
            del rest[page_language.PARAMETER]
            request.META["QUERY_STRING"] = rest.urlencode()
        chosen = _linked_language(request) or page_language.of_device(request)
        request.LANGUAGE_CODE = chosen or settings.LANGUAGE_CODE
        translation.activate(request.LANGUAGE_CODE)

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        linked = _linked_language(request)
        if linked and linked != page_language.of_device(request):
            page_language.follow_sign_in(response, linked)
        return super().process_response(request, response)


def _linked_language(request: HttpRequest) -> str | None:
    linked = page_language.known(request.GET.get(page_language.PARAMETER))
    # A mail is in Japanese unless someone asked otherwise, so that gives way to the visitor's own choice.
    gives_way = linked == settings.LANGUAGE_CODE and page_language.of_visitor(request)
    return linked if request.method == "GET" and not gives_way else None
