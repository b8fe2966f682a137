"""Pagination and filters for lists.

A parameter that is not understood is refused, since ignoring it would give more than was asked for.
"""

from collections.abc import Collection
from typing import Any

from django import forms
from django.core import exceptions as django_exceptions
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django_filters import filters
from django_filters.rest_framework.backends import DjangoFilterBackend
from drf_spectacular.drainage import set_override
from rest_framework import exceptions, pagination
from rest_framework.request import Request

from core.messages import quoted

_LARGEST_ID = 2**63 - 1
_LARGEST_PAGE = 500


def check_parameters(request: Request, known: Collection[str]) -> None:
    problems = {}
    for name, values in request.query_params.lists():
        if name not in known:
            problems[name] = _("Unknown. These are known: %(names)s.") % {"names": ", ".join(known)}
        elif len(values) > 1 or not values[0].strip():
            problems[name] = _("Give one value, or leave it out.")
    if problems:
        raise exceptions.ValidationError({name: [problem] for name, problem in problems.items()})


class Pages(pagination.CursorPagination):
    """Cursor pagination, which counts nothing and skips no row when others are added meanwhile."""

    ordering = "-id"
    page_size = 100
    page_size_query_param = "page_size"
    template = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any] | None:
        self.position_field = queryset.model._meta.get_field(
            self.get_ordering(request, queryset, view)[0].lstrip("-")
        )
        return super().paginate_queryset(queryset, request, view)

    def get_page_size(self, request: Request) -> int:
        size = forms.IntegerField(min_value=1, max_value=_LARGEST_PAGE)
        try:
            return int(size.clean(request.query_params.get("page_size", self.page_size)))
        except django_exceptions.ValidationError as error:
            raise exceptions.ValidationError({"page_size": error.messages}) from None

    def decode_cursor(self, request: Request) -> pagination.Cursor | None:
        try:
            cursor = super().decode_cursor(request)
            if cursor:
                self.position_field.to_python(cursor.position)
        except (exceptions.NotFound, django_exceptions.ValidationError):
            problem = _("%(value)s is not from a next or previous link.")
            value = quoted(request.query_params["cursor"])
            raise exceptions.ValidationError({"cursor": [problem % {"value": value}]}) from None
        return cursor

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        cursor, size = super().get_schema_operation_parameters(view)
        limits = {"type": "integer", "minimum": 1, "maximum": _LARGEST_PAGE, "default": self.page_size}
        return [size | {"schema": limits}, cursor | {"description": "From a `next` or `previous` link."}]

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        link = {"type": ["string", "null"], "format": "uri"}
        parts = {"next": link, "previous": link, "results": schema}
        return {"type": "object", "required": list(parts), "properties": parts}


class Filtering(DjangoFilterBackend):
    def filter_queryset(self, request: Request, queryset: QuerySet[Any], view: Any) -> Any:
        check_parameters(request, [*view.filterset_class.base_filters, "page_size", "cursor"])
        return DjangoFilterBackend.filter_queryset(self, request, queryset, view)


def by_id(field: str) -> filters.Filter:
    found: Any = filters.Filter(field, min_value=1, max_value=_LARGEST_ID)
    found.field_class = forms.IntegerField
    return _described(found, type="integer", format="int64", minimum=1)


def by_day(field: str, lookup: str, help_text: str) -> filters.Filter:
    return filters.DateFilter(field, lookup, input_formats=["%Y-%m-%d"], help_text=help_text)


def by_month(field: str, lookup: str) -> filters.Filter:
    found = filters.DateFilter(field, lookup, input_formats=["%Y-%m"])
    return _described(found, type="string", pattern="^[0-9]{4}-(0[1-9]|1[0-2])$")


def one_of(values: Collection[str], **options: Any) -> filters.Filter:
    found = filters.ChoiceFilter(choices=[(value, value) for value in values], **options)
    return _described(found, type="string", enum=list(values))


def whether(condition: Q) -> filters.Filter:
    """Returns a filter for which `true` keeps the rows that meet the condition, and `false` the others.

    It refuses other words, which BooleanFilter would ignore.
    """

    def keep(rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(condition if value == "true" else ~condition)

    return _described(one_of(["true", "false"], method=keep), type="boolean")


def _described(found: filters.Filter, **schema: object) -> filters.Filter:
    set_override(found, "field", schema)
    return found
