"""The invoices screen, with its PDF download and CSV export."""

import itertools
from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import Max, Min, Q, QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.invoicing.invoices import display, export, pdf
from billing.models import Invoice, LedgerEntry
from billing.models.corrections import Correction
from contracts.models import PlanVersion, Price
from core import formats
from core.models import AuditEntry
from core.periods import add_months
from metering import points
from metering.models import Reading
from portal.staff.base import markup
from portal.staff.base.actions import link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.staff.tariffs.prices import market_listing

# Without it, Excel reads the file as CP932.
_BYTE_ORDER_MARK = "\ufeff"


class BillMonthFilter(admin.SimpleListFilter):
    title = _("bill month")
    parameter_name = "month"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Iterator[tuple[str, str]]:
        span = Invoice.objects.aggregate(first=Min("bill_month"), last=Max("bill_month"))
        month = span["last"]
        while month and month >= span["first"]:
            yield f"{month:%Y-%m}", formats.staff_month(month)
            month = add_months(month, -1)

    def queryset(self, request: HttpRequest, queryset: QuerySet[Invoice]) -> QuerySet[Invoice]:
        if not self.value():
            return queryset
        is_known = self.value() in dict(self.lookup_choices)
        return queryset.filter(bill_month=f"{self.value()}-01") if is_known else queryset.none()


class StandingFilter(StateFilter):
    states = {
        "in_force": (pgettext_lazy("invoice", "In force"), Q(cancellation__isnull=True)),
        "cancelled": (pgettext_lazy("invoice", "Cancelled"), Q(cancellation__isnull=False)),
    }


class InvoiceScreen(ReadOnlyScreen):
    brief_display = ["number", "month", "days", "kwh_figure", "total_figure", "due_date"]
    list_display = ["number", "customer", *brief_display[1:]]
    list_select_related = ["customer", "cancellation"]
    list_filter = [
        BillMonthFilter,
        StandingFilter,
        "plan_version__plan",
        "payment_method",
        "is_final",
        "is_estimated",
        "has_made_up_prices",
    ]
    search_fields = [
        "number",
        "customer__number",
        "customer__name",
        "customer__kana",
        "contract__supply_point__number",
    ]
    search_help_text = _("Name, kana or any number")
    ordering = ["-bill_month", "-pk"]
    actions = ["export_csv"]
    actions_detail: Any = ("download_pdf",)

    @admin.display(description=_("bill month"), ordering="bill_month")
    def month(self, invoice: Invoice) -> str:
        return _marked_month(invoice)

    @admin.display(description=_("Days of use"), ordering="start_date")
    def days(self, invoice: Invoice) -> str:
        return str(invoice.days) if invoice.has_days else formats.NOTHING

    @admin.display(description=_("Usage in kWh"), ordering="kwh")
    def kwh_figure(self, invoice: Invoice) -> str:
        return formats.number(invoice.kwh)

    @admin.display(description=_("total"), ordering="total")
    def total_figure(self, invoice: Invoice) -> str:
        return formats.staff_yen(invoice.total)

    def panels(self, request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
        yield Facts(f"{_('invoice')} {invoice.number}", list(_summary(invoice)))
        if notes := display.standing_notes(invoice):
            yield Table(pgettext_lazy("invoice", "Notes"), [], [[note] for note in notes])
        yield _lines(invoice)
        version_ids = [part["plan_version"] for part in invoice.inputs.get("parts", ())]
        versions = PlanVersion.objects.filter(pk__in=version_ids).select_related("plan")
        sources = self.facts(_("Computed from"), invoice, "terms_version", "run", "has_made_up_prices")
        plans = (_("plan version"), markup.lines(map(markup.link, versions.order_by("effective_date"))))
        yield Facts(sources.title, [plans, *sources.rows])
        yield from listing(request, Reading, _("Readings used"), pk__in=invoice.reading_ids)
        yield from listing(request, Price, _("Prices used"), pk__in=invoice.price_ids)
        yield from market_listing(request, _("Market data used"), pk__in=invoice.market_price_ids)
        yield from listing(request, LedgerEntry, invoice=invoice.pk)

    def history_of(self, record: Any) -> dict[str, Any]:
        """Selects the invoice's own entries, and those of its corrections and of the records that name it."""
        entries = AuditEntry.objects.values("pk")
        corrections = Correction.objects.filter(invoice=record.pk)
        return {
            "pk__in": entries.filter(**super().history_of(record)).union(
                entries.filter(table_name=Correction._meta.db_table, record_id__in=corrections.values("pk")),
                entries.filter(customer_id=record.customer_id, changes__invoice_id__contains=record.number),
            )
        }

    def _milestones(self, invoice: Invoice) -> Iterator[Panel]:
        headers = [_("date"), _("What happened"), _("Details"), _("Done by")]
        yield Table(f"{_('invoice')} {invoice.number}", headers, list(_life(invoice)))

    @link_action("PDF", path="pdf", icon="picture_as_pdf")
    def download_pdf(self, request: HttpRequest, invoice: Invoice) -> HttpResponse:
        return pdf.response(invoice)

    @admin.action(description=_("Export as CSV"), permissions=["view"])
    def export_csv(self, request: HttpRequest, invoices: QuerySet[Invoice]) -> StreamingHttpResponse:
        disposition = content_disposition_header(as_attachment=True, filename="invoices.csv")
        return StreamingHttpResponse(
            itertools.chain([_BYTE_ORDER_MARK], export.as_csv(invoices.filter(cancellation__isnull=True))),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": disposition},
        )


def _marked_month(invoice: Invoice) -> str:
    marks = (
        markup.badge(mark, "danger" if invoice.is_cancelled else "info") for mark in display.marks(invoice)
    )
    return markup.lines([formats.staff_month(invoice.bill_month), *marks])


def _life(invoice: Invoice) -> Iterator[list[object]]:
    """Yields an invoice's cancellation and its issue. The trail has neither when the schedule did it."""
    automatic = _("Schedule or command")
    if invoice.is_cancelled:
        ended, replacement = invoice.cancellation, markup.link(invoice.replacement)
        details = markup.lines([ended.reason, markup.in_a_row([_("Corrected invoice"), replacement])])
        what = pgettext_lazy("invoice", "Cancelled")
        yield [formats.staff_day(ended.cancelled_date), what, details, ended.created_by or automatic]
    issued: list[object] = [formats.staff_yen(invoice.total)]
    by: object = markup.link(invoice.run, _("bill run"))
    if replaced := invoice.replaces:
        issued.append(markup.in_a_row([capfirst(_("replaces")), markup.link(replaced)]))
        by = replaced.cancellation.created_by or automatic
    yield [
        formats.staff_day(invoice.issue_date),
        pgettext_lazy("audit", "Issued"),
        markup.lines(issued),
        by,
    ]


def _summary(invoice: Invoice) -> Iterator[tuple[object, object]]:
    """Yields the rows of an invoice's summary.

    The buyer is as the invoice names them, whatever has changed since.
    """
    buyer = invoice.buyer
    yield _("customer"), markup.link(invoice.customer, f"{buyer['number']} {buyer['name']}")
    yield _("supply point number"), markup.link(invoice.contract, points.grouped(buyer["supply_point"]))
    yield _("site address"), buyer["site_address"] or formats.NOTHING
    yield _("contract size"), display.size(invoice) or formats.NOTHING
    yield _("bill month"), _marked_month(invoice)
    if invoice.replaces:
        yield _("replaces"), markup.link(invoice.replaces)
    if invoice.is_cancelled:
        yield _("Corrected invoice"), markup.link(invoice.replacement)
    if invoice.has_days:
        yield _("Days of use"), str(invoice.days)
        yield _("total kWh"), formats.number(invoice.kwh)
    if invoice.max_demand_kw is not None:
        yield _("maximum demand (kW)"), formats.number(invoice.max_demand_kw)
    yield _("issued"), formats.staff_day(invoice.issue_date)
    due_note = markup.remark(display.due_note(invoice) or "")
    yield _("due date"), markup.lines([formats.staff_day(invoice.due_date), due_note])
    yield _("payment method"), invoice.get_payment_method_display()


def _lines(invoice: Invoice) -> Table:
    return Table(
        _("Lines of the invoice"),
        [_("Charge"), _("Article of the terms"), _("Quantity"), _("Unit price"), _("Factors"), _("amount")],
        [
            [
                markup.lines([line.label, *map(markup.remark, filter(None, (line.tax_note, line.note)))]),
                line.article,
                line.quantity,
                line.unit_price,
                markup.lines(f"{label} {value}" for label, value in line.factors),
                line.amount,
            ]
            for line in display.lines(invoice)
        ],
        numbers=[2, 3, 5],
        totals=[
            (_("total"), formats.staff_yen(invoice.total)),
            *display._taxes(invoice),
            *([(_("outside tax"), formats.staff_yen(invoice.untaxed))] if invoice.untaxed else []),
        ],
    )
