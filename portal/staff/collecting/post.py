"""Bills to post, and the print runs that take them."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.collecting.post import operations, pdf, queries
from billing.invoicing import typesetting
from billing.models import Invoice
from billing.models.paper import PaperBill, PrintRun
from core import formats
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing, screen_of
from portal.staff.collecting.dunning_records import CUSTOMER_SEARCH, done


class PrintRunForm(ActionForm):
    most = forms.IntegerField(
        label=_("Most bills to take"),
        min_value=1,
        max_value=operations.MOST_IN_A_RUN,
        initial=operations.MOST_IN_A_RUN,
        widget=widgets.UnfoldAdminIntegerFieldWidget,
    )


@form_action(
    _("Make a print run"),
    path="print",
    icon="print",
    permission="billing.add_printrun",
    form=PrintRunForm,
    intro=_("It takes the oldest bills that have a postal address, and issues any slips that they need."),
)
def make_run(screen: Any, request: HttpRequest, form: ActionForm) -> HttpResponse:
    run = operations.make_print_run(**form.cleaned_data, on=timezone.localdate(), by=staff_user(request))
    return done(request, run)


class BillFilter(StateFilter):
    states = {
        "to_print": (_("To be printed"), queries.TO_PRINT),
        "no_address": (_("No postal address"), queries.TO_PRINT & Q(to_address="")),
        "to_post": (_("To be posted"), Q(run__isnull=False, run__posted_date=None)),
    }


class PaperBillScreen(ReadOnlyScreen):
    brief_display = ["number", "customer", "addressed_to", "why", "state", "run"]
    list_display = [*brief_display]
    list_select_related = ["invoice__customer", "invoice__cancellation", "run"]
    list_filter = [BillFilter]
    search_fields = ["invoice__number", *(f"invoice__{field}" for field in CUSTOMER_SEARCH)]
    ordering = ["-pk"]
    actions_list: Any = ("make_run",)
    make_run = make_run

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return queries.with_addressee(super().get_queryset(request))

    @admin.display(description=_("invoice number"))
    def number(self, bill: PaperBill) -> str:
        return bill.invoice.number

    @admin.display(description=_("customer"))
    def customer(self, bill: PaperBill) -> str:
        return markup.link(bill.invoice.customer)

    @admin.display(description=_("Postal address"))
    def addressed_to(self, bill: Any) -> str:
        return f"{bill.to_postal_code} {bill.to_address}".strip() or formats.NOTHING

    @admin.display(description=_("reason"))
    def why(self, bill: PaperBill) -> object:
        return _("paper bill") if bill.is_requested else _("No working email")

    @admin.display(description=_("status"))
    def state(self, bill: Any) -> str:
        if bill.invoice.is_cancelled:
            return markup.badge(_("Invoice cancelled"))
        if bill.run:
            return _run_state(bill.run)
        if not bill.to_address:
            return markup.badge(_("No postal address"), "danger")
        return markup.badge(_("To be printed"), "info")

    def panels(self, request: HttpRequest, bill: PaperBill) -> Iterator[Panel]:
        yield self.facts(_("bill to post"), bill, "invoice", *self.brief_display[1:])


def _run_state(run: PrintRun) -> str:
    if run.posted_date:
        return markup.badge(_("Sent by post"), "success")
    return markup.badge(_("To be posted"), "warning")


class RunFilter(StateFilter):
    states = {"to_post": (_("To be posted"), Q(posted_date=None))}


class PrintRunScreen(ReadOnlyScreen):
    brief_display = ["state", "bills_figure", "created_at", "created_by", "posted_date", "posted_by"]
    list_display = ["__str__", *brief_display]
    list_select_related = ["created_by", "posted_by"]
    list_filter = [RunFilter]
    ordering = ["-pk"]
    actions_list: Any = ("make_run",)
    actions_detail: Any = ("download", "mark_posted")
    make_run = make_run

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        bills = PaperBill.objects.filter(run=OuterRef("pk")).values("run").annotate(count=Count("pk"))
        runs: QuerySet[Any] = super().get_queryset(request).annotate(size=Subquery(bills.values("count")))
        return runs

    def _applicable(self, run: PrintRun) -> dict[str, object]:
        return {"posted": not run.posted_date}

    @admin.display(description=_("status"))
    def state(self, run: PrintRun) -> str:
        return _run_state(run)

    @admin.display(description=_("invoices"))
    def bills_figure(self, run: Any) -> str:
        return formats.number(run.size or 0)

    def panels(self, request: HttpRequest, run: PrintRun) -> Iterator[Panel]:
        yield self.facts(_("print run"), run, *self.brief_display)
        screen, names = screen_of(PaperBill), ("invoice", "customer", "addressed_to", "why", "state")
        bills = queries.with_addressee(queries.in_postal_order(run))
        rows = [[screen.shown(bill, name) for name in names] for bill in bills]
        yield Table(_("invoices"), [screen.label(name) for name in names], rows)

    @link_action(_("Download the PDF"), path="pdf", icon="picture_as_pdf")
    def download(self, request: HttpRequest, run: PrintRun) -> HttpResponse:
        return typesetting.response(pdf.render(run, on=timezone.localdate()), f"print-run-{run.pk}.pdf")

    @form_action(
        _("Mark as posted"),
        path="posted",
        icon="outgoing_mail",
        permission="billing.change_printrun",
        intro=_("Do this on the day that you post them."),
    )
    def mark_posted(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        operations.mark_posted(form.record, on=timezone.localdate(), by=staff_user(request))
        return done(request, form.record)


def _posting(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    yield from listing(request, PaperBill, invoice=invoice.pk)
