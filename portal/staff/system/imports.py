"""The screen that uploads, previews and lists imported files."""

import functools
from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from core import formats, staging
from core.imports import Upload, preview
from core.language import localize
from core.messages import Refusal, msg
from core.models import ImportedFile
from portal._importers import IMPORTERS, VIEW_PERMISSIONS, WITHHELD, as_seen_by, messages_of
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import link_action
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen
from portal.staff.system.uploads import Previewed, UploadForm


class ImportScreen(ReadOnlyScreen):
    list_display = ["name", "kind", "state", "summary", "received_date", "imported_at"]
    list_filter = ["status", "kind"]
    search_fields = ["name"]
    ordering = ["-imported_at", "-pk"]
    actions_list: Any = ("upload",)
    actions_detail: Any = ("download",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return as_seen_by(staff_user(request), super().get_queryset(request))

    @admin.display(description=_("status"), ordering="status")
    def state(self, file: ImportedFile) -> str:
        is_refused = file.status == ImportedFile.Status.REFUSED
        return markup.badge(file.get_status_display(), "danger" if is_refused else "success")

    @admin.display(description=_("Outcome"))
    def summary(self, file: ImportedFile) -> str:
        return Truncator(messages_of(file)[0]).chars(80) if file.messages else formats.NOTHING

    def panels(self, request: HttpRequest, file: ImportedFile) -> Iterator[Panel]:
        details = ("received_date", "imported_at", "imported_by", "size", "sha256")
        yield self.facts(file.name, file, "kind", "state", *details)
        yield Table(_("Outcome"), [], [[message] for message in messages_of(file)])

    @link_action(_("Upload a file"), path="upload", icon="upload", permission="core.add_importedfile")
    def upload(self, request: HttpRequest, _record: None) -> HttpResponse:
        posted = (request.POST, request.FILES) if request.method == "POST" else ()
        form = UploadForm(*posted, request=request)
        if not form.is_valid():
            return self._form_page(request, form)
        if previewed := form.cleaned_data.get("previewed"):
            return self._import(request, previewed)
        return self._preview(request, form)

    def _page(self, request: HttpRequest, template: str, **context: object) -> HttpResponse:
        shared = self.admin_site.each_context(request) | {
            "opts": self.opts,
            "back_url": markup.list_url(self.model),
        }
        return TemplateResponse(request, f"admin/kenshin/{template}.html", shared | context)

    def _form_page(self, request: HttpRequest, form: UploadForm, *panels: Panel) -> HttpResponse:
        intro = _(
            "You will see a preview first. A file is taken whole or not at all, and never counts twice."
        )
        return self._page(request, "upload", title=_("Upload a file"), intro=intro, form=form, panels=panels)

    def _preview(self, request: HttpRequest, form: UploadForm) -> HttpResponse:
        kind, file, received = (form.cleaned_data[name] for name in ("kind", "file", "received_date"))
        take = functools.partial(IMPORTERS[kind].take, **form.options())
        report = preview(take, Upload(file.name, file.file, received, staff_user(request)))
        outcome = [[localize(message)] for message in report.messages]
        if report.status == "refused":
            messages.error(request, _("The file was refused, and nothing was imported from it."))
            return self._form_page(request, form, Table(file.name, [], outcome))
        if report.status == "repeated":
            messages.info(request, " ".join(map(localize, report.messages)))
            return redirect(markup.record_url(report.file))
        token = staging.stage(file.file, now=timezone.now())
        previewed = Previewed(token, kind, file.name, received.isoformat(), form.options())
        facts = [(_("Kind of file"), form.allowed[kind]), (_("Received on"), formats.staff_day(received))]
        panels = [Facts(file.name, facts), Table(_("Outcome"), [], outcome)]
        title = _("Preview of the import")
        return self._page(request, "upload_preview", title=title, panels=panels, previewed=previewed.signed())

    def _import(self, request: HttpRequest, previewed: Previewed) -> HttpResponse:
        with transaction.atomic(), staging.claim(previewed.token, now=timezone.now()) as content:
            upload = Upload(previewed.name, content, previewed.received_date, staff_user(request))
            report = IMPORTERS[previewed.kind].take(upload, **previewed.options)
        if report.status == "refused":
            messages.error(request, _("The file was refused, and nothing was imported from it."))
        elif report.status == "repeated":
            messages.info(request, " ".join(map(localize, report.messages)))
        else:
            messages.success(request, _("The file was imported."))
        return redirect(markup.record_url(report.file))

    @link_action(_("Download the original"), path="original", icon="download")
    def download(self, request: HttpRequest, file: ImportedFile) -> StreamingHttpResponse:
        if file.kind == ImportedFile.Kind.PAYMENTS:
            if not request.user.has_perm("billing.download_debitrequest"):
                raise Refusal(
                    msg("Payment files hold account numbers, so they need leave to download debit requests.")
                )
        elif file.kind in VIEW_PERMISSIONS and not request.user.has_perm(VIEW_PERMISSIONS[file.kind]):
            raise Refusal(WITHHELD)
        if not file.is_kept:
            raise Refusal(msg("The file was too large to keep."))
        headers = {
            "Content-Disposition": content_disposition_header(as_attachment=True, filename=file.name),
            "Content-Length": file.size,
        }
        return StreamingHttpResponse(file.content(), content_type="application/octet-stream", headers=headers)
