"""The OpenAPI description of this API."""

import functools
import json
from typing import Any

from django.utils import translation
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from rest_framework import permissions
from rest_framework.request import Request
from rest_framework.response import Response

from billing.quotes import requests
from portal.api.access import BearerAuthentication
from portal.api.base import Endpoint


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "staffToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(Endpoint):
    permission_classes = [permissions.AllowAny]

    @extend_schema(exclude=True)
    def get(self, request: Request) -> Response:
        return Response(_document())


@functools.cache
def _document() -> dict[str, Any]:
    with translation.override("en"):
        document: dict[str, Any] = SchemaGenerator().get_schema(public=True)
    document["components"]["schemas"] |= _quote_request()
    return document


def _quote_request() -> dict[str, Any]:
    """From the model that validates it. drf-spectacular would describe what that model writes instead."""
    described = requests.Request.model_json_schema(ref_template="#/components/schemas/Quote{model}")
    parts = {f"Quote{name}": part for name, part in described.pop("$defs").items()}
    # The underscore of a private class is no part of a public name.
    return dict(json.loads(json.dumps(parts | {"QuoteRequest": described}).replace("Quote_", "Quote")))
