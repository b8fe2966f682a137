"""Uploading a file, as the admin's Imports screen does."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django_filters.filterset import FilterSet
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.imports import Upload
from core.language import localize
from core.models import ImportedFile
from portal._importers import IMPORTERS, Importer, as_seen_by, messages_of
from portal.api.access import require
from portal.api.fields import DayField
from portal.api.idempotency import idempotent
from portal.api.listing import by_day, one_of
from portal.api.resources import Resource
from portal.auth._callers import staff_user

_HTTP_STATUS = {"imported": 201, "repeated": 200, "refused": 422}
STATUSES = list(_HTTP_STATUS)


class UploadSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField([kind for kind in ImportedFile.Kind.values if kind in IMPORTERS])
    file = serializers.FileField(help_text="Keep an operator file's name: it holds the update number.")
    received_date = DayField(required=False, help_text="Today in Japan, if left out.")
    point = serializers.CharField(
        required=False, help_text="Readings: for a sheet with no supply point column."
    )
    times = serializers.ChoiceField(
        ["start", "end"], required=False, help_text="Readings: which end of a half hour a sheet's times name."
    )
    again = serializers.BooleanField(
        required=False, help_text="Readings: take a known sheet as newly received."
    )
    update_customers = serializers.BooleanField(
        required=False,
        help_text="Contracts: let a new site's row change its customer's name or email, "
        "and apply a file again that was imported before.",
    )
    accept_unusual = serializers.BooleanField(
        required=False, help_text="Prices: take a value that looks like a slipped digit."
    )

    def validate_received_date(self, day: date) -> date:
        if day > timezone.localdate():
            raise serializers.ValidationError(_("A file cannot have been received in the future."))
        return day


class ImportSerializer(serializers.Serializer[ImportedFile]):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    name = serializers.CharField()
    size = serializers.IntegerField()
    sha256 = serializers.CharField()
    received_date = serializers.DateField()
    imported_at = serializers.DateTimeField()
    status = serializers.ChoiceField(STATUSES)
    messages = serializers.SerializerMethodField(help_text="What was done, or why the file was refused.")

    def get_messages(self, file: ImportedFile) -> list[str]:
        return messages_of(file)


class ImportFilters(FilterSet):
    kind = one_of(ImportedFile.Kind.values)
    status = one_of(ImportedFile.Status.values)
    received_date_from = by_day("received_date", "gte", "Received on or after this day.")
    received_date_to = by_day("received_date", "lte", "Received on or before this day.")


class _ImportResource(Resource):
    queryset = ImportedFile.objects.all()
    to_read = ["core.view_importedfile"]
    serializer_class = ImportSerializer

    def get_queryset(self) -> QuerySet[Any]:
        return as_seen_by(staff_user(self.request), super().get_queryset())


class Imports(_ImportResource):
    to_write = ["core.add_importedfile"]
    parser_classes = [parsers.MultiPartParser]
    filterset_class = ImportFilters

    @extend_schema(operation_id="list_imports", responses=ImportSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Files, however they were brought in."""
        return self.page()

    @extend_schema(
        operation_id="create_import",
        request=UploadSerializer,
        responses={
            201: OpenApiResponse(ImportSerializer, "Imported."),
            200: OpenApiResponse(ImportSerializer, "Imported before; nothing changed."),
            422: OpenApiResponse(ImportSerializer, "Refused; nothing was imported."),
        },
    )
    @idempotent(required=False)
    def post(self, request: Request) -> Response:
        """Imports a file whole or not at all. Sent again, it only restores prices replaced since."""
        form = UploadSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        importer, file = IMPORTERS[form.validated_data["kind"]], form.validated_data["file"]
        require(request, importer.permissions)
        received_date = form.validated_data.get("received_date") or timezone.localdate()
        upload = Upload(file.name, file.file, received_date, staff_user(request))
        report = importer.take(upload, **_options(importer, request))
        outcome = {"status": report.status, "messages": [localize(message) for message in report.messages]}
        return Response(
            {**ImportSerializer(self.get_queryset().get(pk=report.file.pk)).data, **outcome},
            status=_HTTP_STATUS[report.status],
            headers={"Location": reverse("api:import", args=[report.file.pk])},
        )


class Import(_ImportResource):
    @extend_schema(operation_id="get_import", responses=ImportSerializer)
    def get(self, request: Request, id: int) -> Response:
        """What came of a file, however it was brought in."""
        return self.one()


def _options(importer: Importer, request: Request) -> dict[str, Any]:
    """Validates and returns the further fields that the admin's form has for this kind of file."""
    form = forms.Form(request.POST)
    form.fields = dict(importer.options())
    if not form.is_valid():
        raise serializers.ValidationError(
            {name: list(map(str, errors)) for name, errors in form.errors.items()}
        )
    return {name: value for name, value in form.cleaned_data.items() if value}
