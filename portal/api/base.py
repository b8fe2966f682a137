"""What every endpoint shares."""

from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import APIView


class ProblemSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    invalid = serializers.DictField(
        child=serializers.ListField(child=serializers.CharField()), required=False
    )


class Endpoint(APIView):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        # The pages ignore Accept-Language, but a program has no other way to choose.
        with translation.override(language := translation.get_language_from_request(request)):
            response = super().dispatch(request, *args, **kwargs)
        response["Content-Language"] = language
        add_never_cache_headers(response)
        return response

    def handle_exception(self, exc: Exception) -> Response:
        """Every error has a `detail`."""
        if isinstance(exc, SuspiciousOperation):
            exc = exceptions.ParseError()
        response = super().handle_exception(exc)
        if isinstance(exc, exceptions.ValidationError):
            response.data = {"detail": str(exc.default_detail), "invalid": exc.detail}
        return response
