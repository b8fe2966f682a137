"""The base class of every endpoint: permissions, language and error responses."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from rest_framework import exceptions, permissions, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.language import localize
from core.messages import Refusal


class _Refused(exceptions.APIException):
    status_code = status.HTTP_422_UNPROCESSABLE_ENTITY


class Endpoint(APIView):
    to_read: Sequence[str] = ()
    """The permissions that the owner of a staff token needs."""
    to_write: Sequence[str] = ()
    """Needed as well, for a POST."""

    @property
    def is_for_customers(self) -> bool:
        return False

    def permissions_for(self, method: str) -> list[str]:
        return [*self.to_read, *(() if method in permissions.SAFE_METHODS else self.to_write)]

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        # The pages ignore Accept-Language, but a program has no other way to choose.
        with translation.override(language := translation.get_language_from_request(request)):
            response = super().dispatch(request, *args, **kwargs)
        response["Content-Language"] = language
        add_never_cache_headers(response)
        return response

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        try:
            super().initial(request, *args, **kwargs)
        except (exceptions.AuthenticationFailed, exceptions.NotAuthenticated, exceptions.PermissionDenied):
            # DRF counts only the requests that it lets in.
            self.check_throttles(request)
            raise

    def handle_exception(self, exc: Exception) -> Response:
        """Every error has a `detail`."""
        if isinstance(exc, SuspiciousOperation):
            exc = exceptions.ParseError()
        elif isinstance(exc, Refusal):
            exc = _Refused(" ".join(map(localize, exc.messages)))
        response = super().handle_exception(exc)
        if isinstance(exc, exceptions.ValidationError):
            response.data = {"detail": str(exc.default_detail), "invalid": dict(_by_field(exc.detail))}
        return response


def _by_field(errors: Any, path: str = "") -> Iterator[tuple[str, list[str]]]:
    """Yields each field's name with its errors. A nested field is named by its path, as `equipment.0.kw`."""
    if isinstance(errors, dict):
        for name, inner in errors.items():
            yield from _by_field(inner, f"{path}.{name}" if path else name)
    else:
        yield path, errors
