"""The OpenAPI description of this API."""

import functools
import json
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.http import require_safe
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from rest_framework import permissions
from rest_framework.request import Request
from rest_framework.response import Response

from billing.projections.quotes import requests
from portal.api.access import BearerAuthentication
from portal.api.base import Endpoint

_BEARER = {"type": "http", "scheme": "bearer"}


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "staffToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return _BEARER | {"description": "Issued in the admin. It has its owner's permissions."}


class Schema(Endpoint):
    permission_classes = [permissions.AllowAny]

    @extend_schema(exclude=True)
    def get(self, request: Request) -> Response:
        return Response(_document())


@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    """Swagger UI. The page that drf-spectacular offers has inline styles, which our policy forbids."""
    return render(request, "portal/api_docs.html")


@functools.cache
def _document() -> dict[str, Any]:
    with translation.override("en"):
        document: dict[str, Any] = SchemaGenerator().get_schema(public=True)
    document["components"]["schemas"] |= _quote_request()
    document["components"]["securitySchemes"]["customerToken"] = _BEARER | {
        "description": "Made by a customer in the portal. It reads their own data."
    }
    return document


def _quote_request() -> dict[str, Any]:
    """Returns the schemas of a quote request, from the pydantic model that validates it.

    Left to itself, drf-spectacular would describe what that model writes instead.
    """
    described = requests.Request.model_json_schema(ref_template="#/components/schemas/Quote{model}")
    parts = {f"Quote{name}": part for name, part in described.pop("$defs").items()}
    # The underscore of a private class is no part of a public name.
    return dict(json.loads(json.dumps(parts | {"QuoteRequest": described}).replace("Quote_", "Quote")))
