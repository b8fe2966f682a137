"""The list of bills, a bill's page, and the PDFs of bills and statements."""

from datetime import date

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from billing.collecting.slips import queries as slips
from billing.invoicing.invoices import display, pdf, transfers
from billing.invoicing.statements import pdf as statement_pdfs
from billing.invoicing.statements.queries import statement_with, summaries
from billing.models import Invoice
from billing.models.slips import SlipAgent
from billing.projections.comparison.between_bills import previous_of
from billing.receivables._channels.cards import cards_are_offered
from billing.receivables._channels.transfers import transfer_account
from core.language import localize
from core.models import User
from portal.customer import queries
from portal.customer.explaining import _split_kwh, changes, corrections, lines
from portal.customer.paying import balance, history, payment_status
from portal.customer.views.access import private
from portal.customer.views.sites import switched_to

_BILLS_A_PAGE = 24


@private
def bills(request: HttpRequest, user: User) -> HttpResponse:
    today, invoices = timezone.localdate(), queries.all_invoices(user)
    sites = {site.contract.pk: site for site in queries.sites(user, on=today)}
    chosen = switched_to(request, list(sites.values())) if request.GET.get("site") else None
    if chosen:
        invoices = invoices.filter(contract=chosen.contract)
    page = Paginator(invoices, _BILLS_A_PAGE).get_page(request.GET.get("page"))
    rows = [
        (each, sites.get(each.invoice.contract_id) if len(sites) > 1 else None)
        for each in payment_status.payment_statuses(list(page), on=today)
    ]
    statements = list(queries.statements(user).filter(bill_month__in={each.bill_month for each in page}))
    totals = summaries(statements)
    if chosen:
        statements = [
            each
            for each in statements
            if any(invoice.contract_id == chosen.contract.pk for invoice in totals[each.pk].invoices)
        ]
    context = {
        "page": page,
        "rows": rows,
        "statements": [(each, totals[each.pk]) for each in statements],
        "balance": balance.balance(user, on=today),
        "sites": list(sites.values()),
        "site": chosen,
    }
    return render(request, "portal/bills.html", context)


@private
def bill(request: HttpRequest, user: User, number: str) -> HttpResponse:
    own = queries.all_invoices(user).select_related("plan_version", "terms_version").prefetch_related("lines")
    invoice = get_object_or_404(own, number=number)
    today = timezone.localdate()
    (found,) = payment_status.payment_statuses([invoice], on=today)
    previous = None if invoice.is_cancelled else previous_of(invoice)
    context = {
        "invoice": invoice,
        "bill": found,
        "applied": payment_status.applied_to(invoice),
        "warnings": balance.warnings(user, on=today),
        "statement": statement_with(invoice),
        "demand": (demand := display._demand(invoice)),
        "shows_demand": demand and invoice.max_demand_kw is not None,
        "kwh_notes": _split_kwh.within_bills([invoice]).get(invoice.pk, []),
        "lines": lines.explained(invoice),
        "change": previous and changes.change(previous, invoice),
        "correction": invoice.replaces and changes.change(invoice.replaces, invoice),
        "carried": corrections.carried_from(invoice),
        "with_receipts": set(
            history.receiptable(user).filter(allocations__invoice=invoice).values_list("pk", flat=True)
        ),
        "due_note": display.due_note(invoice),
        "standing_notes": display.standing_notes(invoice),
        "totals": display.totals(invoice),
        "size": display.size(invoice),
        "plan": localize(invoice.plan_version.rules.name),
    }
    ways = _ways_to_pay(invoice, today) if found.is_for_customer_to_pay or found.may_transfer_instead else {}
    return render(request, "portal/bill.html", context | ways)


def _ways_to_pay(invoice: Invoice, today: date) -> dict[str, object]:
    obstacle, account = slips.obstacle(invoice), transfer_account()
    slip = slips.payable(invoice.slips.all(), on=today).first()
    return {
        "offers_card": cards_are_offered(),
        "slip": slip,
        "offers_slips": slip or SlipAgent.objects.exists(),
        "slip_obstacle": localize(obstacle) if obstacle else "",
        "transfer": transfers.facts(account, invoice.customer) if account else [],
    }


@private
def bill_pdf(request: HttpRequest, user: User, number: str) -> HttpResponse:
    return pdf.response(get_object_or_404(queries.all_invoices(user), number=number))


@private
def statement_pdf(request: HttpRequest, user: User, statement_id: int) -> HttpResponse:
    return statement_pdfs.response(get_object_or_404(queries.statements(user), pk=statement_id))
