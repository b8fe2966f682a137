from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from billing.invoices import display, pdf
from core.language import localize
from core.models import User
from portal import formats, queries
from portal.views.access import private

_BILLS_A_PAGE = 24


@private
def bills(request: HttpRequest, user: User) -> HttpResponse:
    page = Paginator(queries.all_invoices(user), _BILLS_A_PAGE).get_page(request.GET.get("page"))
    sites = {site.contract.pk: site for site in queries.sites(user, on=timezone.localdate())}
    rows = [(invoice, sites.get(invoice.contract_id) if len(sites) > 1 else None) for invoice in page]
    return render(request, "portal/bills.html", {"page": page, "rows": rows})


@private
def bill(request: HttpRequest, user: User, number: str) -> HttpResponse:
    own = queries.all_invoices(user).select_related("plan_version").prefetch_related("lines")
    invoice = get_object_or_404(own, number=number)
    context = {
        "invoice": invoice,
        "lines": zip(display.lines(invoice), map(formats.is_rounded, invoice.lines.all()), strict=True),
        "due_note": display.due_note(invoice),
        "standing_notes": display.standing_notes(invoice),
        "totals": display.totals(invoice),
        "size": display.size(invoice),
        "plan": localize(invoice.plan_version.rules.name),
    }
    return render(request, "portal/bill.html", context)


@private
def bill_pdf(request: HttpRequest, user: User, number: str) -> HttpResponse:
    return pdf.response(get_object_or_404(queries.all_invoices(user), number=number))
