from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from core.admin import formats
from core.admin.actions import form_action, link_action, staff_user
from core.admin.forms import ActionForm, DayField
from core.admin.panels import Panel, Table
from core.admin.screens import ReadOnlyScreen
from core.imports import Report, Upload
from core.language import localize
from core.models import ImportedFile


class Importer(NamedTuple):
    take: Callable[[Upload], Report]
    permissions: list[str]
    """For all that such a file can add or change."""


IMPORTERS: dict[str, Importer] = {}
"""By kind of file. Each app adds its own."""


class UploadForm(ActionForm):
    kind = forms.ChoiceField(label=_("Kind of file"), widget=widgets.UnfoldAdminSelectWidget)
    file = forms.FileField(
        label=_("File"),
        widget=forms.FileInput({"class": "k-file"}),
        help_text=_("Keep the name of an operator's file: it holds the reading day and the update number."),
    )
    received_date = DayField(
        label=_("Received on"),
        initial=timezone.localdate,
        help_text=_("Some terms count the due date from the day that the readings arrived."),
    )

    def set_up(self) -> None:
        kind = self.fields["kind"]
        assert isinstance(kind, forms.ChoiceField)
        kind.choices = [
            (value, label)
            for value, label in ImportedFile.Kind.choices
            if value in IMPORTERS and self.request.user.has_perms(IMPORTERS[value].permissions)
        ]
        self.initial["kind"] = self.request.GET.get("kind")

    def clean_received_date(self) -> Any:
        if self.cleaned_data["received_date"] > timezone.localdate():
            raise forms.ValidationError(_("A file cannot have been received in the future."))
        return self.cleaned_data["received_date"]


@admin.register(ImportedFile)
class ImportScreen(ReadOnlyScreen):
    list_display = ["name", "kind", "state", "summary", "received_date", "imported_at"]
    list_filter = ["status", "kind"]
    search_fields = ["name"]
    ordering = ["-imported_at", "-pk"]
    actions_list: Any = ("upload",)
    actions_detail: Any = ("download",)

    @admin.display(description=_("status"), ordering="status")
    def state(self, file: ImportedFile) -> str:
        is_refused = file.status == ImportedFile.Status.REFUSED
        return formats.badge(file.get_status_display(), "danger" if is_refused else "success")

    @admin.display(description=_("Outcome"))
    def summary(self, file: ImportedFile) -> str:
        return Truncator(localize(file.messages[0])).chars(80) if file.messages else formats.NOTHING

    def panels(self, request: HttpRequest, file: ImportedFile) -> Iterator[Panel]:
        details = ("received_date", "imported_at", "imported_by", "size", "sha256")
        yield self.facts(file.name, file, "kind", "state", *details)
        yield Table(_("Outcome"), [], [[localize(message)] for message in file.messages])

    @form_action(
        _("Upload a file"),
        path="upload",
        icon="upload",
        permission="core.add_importedfile",
        form=UploadForm,
        intro=_("A file is taken whole or not at all. Uploading the same file again changes nothing."),
    )
    def upload(self, request: HttpRequest, form: UploadForm) -> HttpResponse:
        given = form.cleaned_data
        upload = Upload(given["file"].name, given["file"].file, given["received_date"], staff_user(request))
        report = IMPORTERS[given["kind"]].take(upload)
        if report.status == "refused":
            messages.error(request, _("The file was refused, and nothing was imported from it."))
        elif report.status == "repeated":
            messages.info(request, localize(report.messages[0]))
        else:
            messages.success(request, _("The file was imported."))
        return redirect(formats.record_url(report.file))

    @link_action(_("Download the original"), path="original", icon="download")
    def download(self, request: HttpRequest, file: ImportedFile) -> StreamingHttpResponse:
        headers = {
            "Content-Disposition": content_disposition_header(as_attachment=True, filename=file.name),
            "Content-Length": file.size,
        }
        return StreamingHttpResponse(file.content(), content_type="application/octet-stream", headers=headers)
