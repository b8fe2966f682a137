"""Endpoints over a table, of which a token sees all the rows or only its owner's."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework import generics, metadata
from rest_framework.response import Response

from portal.api.access import is_staff_token
from portal.api.base import Endpoint
from portal.api.listing import Filtering, Pages


class _Brief(metadata.SimpleMetadata):
    def determine_actions(self, request: Any, view: Any) -> dict[str, Any]:
        """Returns no actions, because OPTIONS would list a response's fields as those to send."""
        return {}


class Resource(Endpoint, generics.GenericAPIView[Any]):
    """Declare `queryset` with every row. `get_queryset` narrows it, so read rows only through that."""

    owner = ""
    """The path from a row to the sign-in that may read it. Without one, it is only for staff."""
    lookup_field = "id"
    filter_backends: Any = [Filtering]
    metadata_class = _Brief
    pagination_class: Any = Pages

    @property
    def is_for_customers(self) -> bool:
        return bool(self.owner)

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        return rows if is_staff_token(self.request) else rows.filter(**{self.owner: self.request.user})

    def get_object(self) -> Any:
        found = self.get_queryset().filter(**{self.lookup_field: self.kwargs[self.lookup_field]}).first()
        if found is None:
            raise Http404(_("There is no such record."))
        return found

    def page(self, rows: QuerySet[Any] | None = None) -> Response:
        shown = self.paginate_queryset(self.filter_queryset(self.get_queryset() if rows is None else rows))
        return self.get_paginated_response(self.get_serializer(shown, many=True).data)

    def one(self) -> Response:
        return Response(self.get_serializer(self.get_object()).data)
