"""The screen that uploads, previews and lists imported files."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import content_disposition_header
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import formats, staging
from core.imports import Report, Upload, preview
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
        if "previewed" in form.cleaned_data:
            return self._import(request, form._confirmed)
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
        kind, files, received = (form.cleaned_data[name] for name in ("kind", "file", "received_date"))
        take = functools.partial(IMPORTERS[kind].take, **form.options())
        # Each in a transaction of its own, as it will be imported: one for all would take locks out of order.
        reports = [
            preview(take, Upload(file.name, file.file, received, staff_user(request))) for file in files
        ]
        if len(files) == 1 and reports[0].status == "repeated":
            return _outcome(request, reports[0])
        outcomes = [_foreseen(file.name, report) for file, report in zip(files, reports, strict=True)]
        ready = [file for file, report in zip(files, reports, strict=True) if report.status == "imported"]
        if not ready:
            refused = _("The file was refused, and nothing was imported from it.")
            messages.error(request, refused if len(files) == 1 else _("None of the files can be imported."))
            return self._form_page(request, form, *outcomes)
        now, options = timezone.now(), form.options()
        previewed = [
            Previewed(staging.stage(file.file, now=now), kind, file.name, received.isoformat(), options)
            for file in ready
        ]
        facts = [(_("Kind of file"), form.allowed[kind]), (_("Received on"), formats.staff_day(received))]
        return self._page(
            request,
            "upload_preview",
            title=_("Preview of the import"),
            panels=[Facts(_("Upload"), facts), *outcomes],
            previewed=" ".join(each.signed() for each in previewed),
            file_count=len(files),
            ready_count=len(ready),
        )

    def _import(self, request: HttpRequest, confirmed: Sequence[Previewed]) -> HttpResponse:
        if len(confirmed) == 1:
            return _outcome(request, _take(request, confirmed[0]))
        imported = 0
        for previewed in confirmed:
            try:
                report = _take(request, previewed)
            except Refusal as refusal:
                messages.error(request, f"{previewed.name}: {localize(refusal.message)}")
                continue
            if report.status == "imported":
                imported += 1
            else:
                _tell(request, report, prefix=f"{previewed.name}: ")
        if imported:
            counts = {"count": imported, "all": len(confirmed)}
            messages.success(request, _("Files imported: %(count)s of %(all)s.") % counts)
        return redirect(markup.list_url(self.model))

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


def _foreseen(name: str, report: Report) -> Table:
    states: dict[str, tuple[object, markup.Tone]] = {
        "imported": (_("Ready to import"), "success"),
        "repeated": (_("Imported before"), "neutral"),
        "refused": (_("Cannot be imported"), "danger"),
    }
    title = format_html("<span>{}</span> {}", name, markup.badge(*states[report.status]))
    return Table(title, [], [[localize(message)] for message in report.messages])


def _take(request: HttpRequest, previewed: Previewed) -> Report:
    with transaction.atomic(), staging.claim(previewed.token, now=timezone.now()) as content:
        upload = Upload(previewed.name, content, previewed.received_date, staff_user(request))
        return IMPORTERS[previewed.kind].take(upload, **previewed.options)


def _outcome(request: HttpRequest, report: Report) -> HttpResponse:
    _tell(request, report)
    return redirect(markup.record_url(report.file))


def _tell(request: HttpRequest, report: Report, prefix: str = "") -> None:
    if report.status == "refused":
        messages.error(request, prefix + gettext("The file was refused, and nothing was imported from it."))
    elif report.status == "repeated":
        messages.info(request, prefix + " ".join(map(localize, report.messages)))
    else:
        messages.success(request, prefix + gettext("The file was imported."))
