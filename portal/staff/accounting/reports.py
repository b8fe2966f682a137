"""The accounting reports, and an invoice's JP PINT download."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminTextInputWidget

from billing.accounting.reports import catalogue, pint
from billing.accounting.reports.sheet import Row, Sheet, check_headers
from billing.models import Invoice, LedgerEntry
from billing.models.reports import AccountingReport
from core.messages import Refusal
from core.models import AuditEntry, Retailer
from core.tables import cells
from portal._forms import as_error
from portal.staff.base import auditing, markup
from portal.staff.base.forms import ActionForm, DayField, ParsedField
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, may_view

_SHOWN_ROWS = 100


class DayForm(forms.Form):
    when = DayField(label=_("As of"))


class MonthForm(forms.Form):
    when = ParsedField(
        cells.month, label=_("Month posted"), widget=UnfoldAdminTextInputWidget({"type": "month"})
    )


class EndpointForm(ActionForm):
    seller = ParsedField(pint.parse_endpoint, label=_("Your Peppol ID"), required=False)
    buyer = ParsedField(pint.parse_endpoint, label=_("The customer's Peppol ID"), required=False)


class ReportScreen(ReadOnlyScreen):
    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.pint_view)
        return [path("pint/<int:pk>/", view, name="billing_invoice_pint"), *super().get_urls()]

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self._require(self.has_view_permission(request))
        return redirect(markup.list_url(AccountingReport))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        self._require(self.has_view_permission(request))
        name = request.GET.get("report", "ageing")
        if name not in catalogue.REPORTS:
            raise Http404
        report = catalogue.REPORTS[name]
        spelling = "%Y-%m" if report.is_monthly else "%Y-%m-%d"
        when = request.GET.get("when", timezone.localdate().strftime(spelling))
        form = (MonthForm if report.is_monthly else DayForm)({"when": when})
        context: dict[str, Any] = {"reports": catalogue.REPORTS, "name": name, "report": report, "form": form}
        if form.is_valid():
            day = form.cleaned_data["when"]
            sheet = catalogue.make(name, day)
            if "csv" in request.GET:
                # Without the byte-order mark, Excel reads the file as CP932.
                content = ["\ufeff", *sheet.as_csv()]
                auditing.record(request, AuditEntry.Kind.DOWNLOAD, report.title, LedgerEntry, None)
                return _download(content, "text/csv", f"{name}-{day.strftime(spelling)}.csv")
            context |= {"sheet": sheet, "panels": list(_tables(report.title, sheet)), "shown": _SHOWN_ROWS}
        return self._page(request, "admin/billing/report.html", report.title, context)

    def pint_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        """Asks for the Peppol IDs, and downloads an invoice as JP PINT XML.

        It shows no more than the invoice's own page, so it takes that page's permission.
        """
        self._require(may_view(request, Invoice))
        invoice = get_object_or_404(pint.loaded(Invoice.objects.all()), pk=pk)
        form = EndpointForm(request.POST if request.method == "POST" else None, request=request)
        form.initial = {"seller": Retailer.require().peppol_id, "buyer": invoice.customer.peppol_id}
        if form.is_valid():
            try:
                xml = pint.as_xml(invoice, **form.cleaned_data)
                auditing.record(request, AuditEntry.Kind.DOWNLOAD, _("Download as JP PINT"), Invoice, invoice)
                return _download([xml], "application/xml", f"{invoice.number}.xml")
            except Refusal as refusal:
                form.add_error(None, as_error(refusal))
        intro = _(
            "JP PINT needs both Peppol IDs, such as 0188:1234567890123. They are kept on the retailer's and "
            "the customer's pages. One that you type here is used for this file only."
        )
        context = {"intro": intro, "form": form, "back_url": markup.record_url(invoice)}
        context |= {"opts": Invoice._meta, "original": invoice}
        return self._page(request, "admin/kenshin/form.html", _("Download as JP PINT"), context)

    def _require(self, is_allowed: bool) -> None:
        if not is_allowed:
            raise PermissionDenied

    def _page(self, request: HttpRequest, template: str, title: object, context: Any) -> HttpResponse:
        common = self.admin_site.each_context(request) | {"title": title, "opts": self.opts}
        return TemplateResponse(request, template, common | context)


def electronic_invoice(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    if not invoice.is_cancelled:
        link = markup.anchor(
            reverse("admin:billing_invoice_pint", args=[invoice.pk]), _("Download as JP PINT")
        )
        yield Facts(_("Electronic invoice"), [("Peppol", link)])


def _download(content: Iterable[str], kind: str, name: str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(as_attachment=True, filename=name)}
    return HttpResponse("".join(content), content_type=f"{kind}; charset=utf-8", headers=headers)


def _tables(title: object, sheet: Sheet) -> Iterator[Table]:
    rows = sheet.rows[:_SHOWN_ROWS]
    numbers = {n for row in (*rows, *sheet.totals) for n, cell in enumerate(row) if not isinstance(cell, str)}
    totals = [[format_html("<strong>{}</strong>", cell) for cell in _cells(row)] for row in sheet.totals]
    if rows or totals:
        yield Table(title, sheet.headers, [*map(_cells, rows), *totals], numbers=sorted(numbers))
    else:
        yield Table(title, [], [[_("Nothing was posted in this month.")]])
    heading, *headers = check_headers()
    checks = [_cells([*check, check.difference]) for check in sheet.checks[:_SHOWN_ROWS]]
    if checks:
        yield Table(heading, [_("Ledger account"), *headers], checks, numbers=[1, 2, 3])


def _cells(row: Row) -> list[str]:
    return [f"{cell:,}" if isinstance(cell, int | Decimal) else cell or "" for cell in row]
