"""The screen that makes, downloads and withdraws Zengin refund files."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from billing.collecting.refunds import _refund_files
from billing.models._refund_files import RefundFile, RefundTransfer
from core import formats
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.staff.collecting._refunds.forms import FileForm
from portal.staff.collecting.bank.forms import WithdrawalForm


class FileFilter(StateFilter):
    states = {"to_send": (_("To be sent"), Q(downloaded_date=None, withdrawn_date=None))}


class RefundFileScreen(ReadOnlyScreen):
    brief_display = ["pay_date", "state", "count_figure", "total_figure"]
    list_display = [*brief_display]
    list_filter = [FileFilter]
    ordering = ["-pay_date", "-pk"]
    actions_list: Any = ("make",)
    actions_detail: Any = ("download", "withdraw")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        files: QuerySet[Any] = super().get_queryset(request).defer("encrypted_content")
        return files

    def _applicable(self, file: RefundFile) -> dict[str, object]:
        return dict.fromkeys(("download", "withdraw"), not file.withdrawn_date)

    @admin.display(description=_("status"))
    def state(self, file: RefundFile) -> str:
        if file.withdrawn_date:
            return markup.badge(_("Withdrawn"))
        if file.downloaded_date:
            return markup.badge(_("Downloaded"), "success")
        return markup.badge(_("To be sent"), "warning")

    @admin.display(description=_("number of refunds"))
    def count_figure(self, file: RefundFile) -> str:
        return formats.number(file.count)

    @admin.display(description=_("amount"))
    def total_figure(self, file: RefundFile) -> str:
        return formats.staff_yen(file.total)

    def panels(self, request: HttpRequest, file: RefundFile) -> Iterator[Panel]:
        events = ("created_date", "created_by", "downloaded_date", "downloaded_by", "withdrawn_date")
        known = [name for name in events if getattr(file, name)]
        yield self.facts(_("refund file"), file, *self.brief_display, "consignor_code", *known)
        yield from listing(request, RefundTransfer, pk__in=file.transfers.all())

    @form_action(
        _("Make a refund file"),
        path="make",
        icon="note_add",
        permission="billing.add_refundfile",
        form=FileForm,
        intro=_("It takes every refund by transfer that is waiting for a file."),
    )
    def make(self, request: HttpRequest, form: FileForm) -> HttpResponse:
        file = _refund_files.make_file(**form.cleaned_data, on=timezone.localdate(), by=staff_user(request))
        messages.success(request, _("The file was made. Download it and send it to the bank."))
        return redirect(markup.record_url(file))

    @link_action(
        _("Download the Zengin file"),
        path="download",
        icon="download",
        permission="billing.download_refundfile",
    )
    def download(self, request: HttpRequest, file: RefundFile) -> HttpResponse:
        content = _refund_files.download_file(file, on=timezone.localdate(), by=staff_user(request))
        self.log_change(request, file, str(_("Download the Zengin file")))
        headers = {
            "Content-Disposition": content_disposition_header(as_attachment=True, filename=file.file_name)
        }
        response = HttpResponse(content, content_type="application/octet-stream", headers=headers)
        add_never_cache_headers(response)
        return response

    @form_action(
        _("Withdraw the file"),
        path="withdraw",
        icon="undo",
        permission="billing.change_refundfile",
        form=WithdrawalForm,
        intro=_("Its refunds go in the next file. If the bank has this one, they would be paid twice."),
    )
    def withdraw(self, request: HttpRequest, form: WithdrawalForm) -> HttpResponse:
        _refund_files.withdraw_file(form.record, on=timezone.localdate(), **form.cleaned_data)
        self.log_change(request, form.record, str(_("Withdraw the file")))
        messages.success(request, _("The refund file was withdrawn."))
        return redirect(markup.record_url(form.record))
