"""Uploading a file, as the admin's Imports screen does."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import exceptions, parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.admin.actions import staff_user
from core.admin.imports import IMPORTERS, Importer
from core.imports import Upload
from core.language import localize
from core.messages import Refusal
from core.models import ImportedFile
from core.schema import in_supported_years
from portal.api.base import Endpoint, ProblemSerializer

_HTTP_STATUS = {"imported": 201, "repeated": 200, "refused": 422}
_VIEW = "core.view_importedfile"


class UploadSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField([kind for kind in ImportedFile.Kind.values if kind in IMPORTERS])
    file = serializers.FileField(help_text="Keep an operator file's name: it holds the update number.")
    received_date = serializers.DateField(required=False, help_text="Today in Japan, if left out.")
    point = serializers.CharField(
        required=False, help_text="Readings: for a sheet with no supply point column."
    )
    times = serializers.ChoiceField(
        ["start", "end"], required=False, help_text="Readings: which end of a half hour a sheet's times name."
    )

    def validate_received_date(self, day: date) -> date:
        if day > timezone.localdate():
            raise serializers.ValidationError(_("A file cannot have been received in the future."))
        try:
            return in_supported_years(day)
        except Refusal as refusal:
            raise serializers.ValidationError(localize(refusal.message)) from None


class ImportSerializer(serializers.Serializer[ImportedFile]):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    name = serializers.CharField()
    size = serializers.IntegerField()
    sha256 = serializers.CharField()
    received_date = serializers.DateField()
    imported_at = serializers.DateTimeField()
    status = serializers.ChoiceField(list(_HTTP_STATUS))
    messages = serializers.SerializerMethodField(help_text="What was done, or why the file was refused.")

    def get_messages(self, file: ImportedFile) -> list[str]:
        return [localize(message) for message in file.messages]


class Imports(Endpoint):
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(
        operation_id="create_import",
        request=UploadSerializer,
        responses={
            201: OpenApiResponse(ImportSerializer, "Imported."),
            200: OpenApiResponse(ImportSerializer, "Imported before; nothing changed."),
            422: OpenApiResponse(ImportSerializer, "Refused; nothing was imported."),
            "4XX": ProblemSerializer,
        },
    )
    def post(self, request: Request) -> Response:
        """Imports a file whole or not at all. Sending it again changes nothing."""
        # Before the body is read, so that only those who may upload can fill the disk.
        _require(request, [_VIEW, "core.add_importedfile"])
        form = UploadSerializer(data=request.data)
        form.is_valid(raise_exception=True)
        importer, file = IMPORTERS[form.validated_data["kind"]], form.validated_data["file"]
        _require(request, importer.permissions)
        received_date = form.validated_data.get("received_date") or timezone.localdate()
        upload = Upload(file.name, file.file, received_date, staff_user(request))
        report = importer.take(upload, **_options(importer, request))
        outcome = {"status": report.status, "messages": [localize(message) for message in report.messages]}
        return Response(
            {**ImportSerializer(report.file).data, **outcome},
            status=_HTTP_STATUS[report.status],
            headers={"Location": reverse("api:import", args=[report.file.pk])},
        )


class Import(Endpoint):
    @extend_schema(operation_id="get_import", responses={200: ImportSerializer, "4XX": ProblemSerializer})
    def get(self, request: Request, id: int) -> Response:
        """What came of a file, however it was brought in."""
        _require(request, [_VIEW])
        return Response(ImportSerializer(get_object_or_404(ImportedFile, pk=id)).data)


def _options(importer: Importer, request: Request) -> dict[str, str]:
    """The further fields that the admin's form has for this kind of file."""
    form = forms.Form(request.POST)
    form.fields = dict(importer.options())
    if not form.is_valid():
        raise serializers.ValidationError(
            {name: list(map(str, errors)) for name, errors in form.errors.items()}
        )
    return {name: value for name, value in form.cleaned_data.items() if value}


def _require(request: Request, permissions: Sequence[str]) -> None:
    if missing := [each for each in permissions if not request.user.has_perm(each)]:
        raise exceptions.PermissionDenied(
            _("The token's owner lacks: %(names)s.") % {"names": ", ".join(missing)}
        )
