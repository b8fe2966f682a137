"""The customer's home page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from billing.invoicing.invoices import display
from contracts.queries import Tariffs
from core.models import User
from portal.customer import queries
from portal.customer.paying import balance, payment_status
from portal.customer.usage import bars, outlook
from portal.customer.views.access import own_site, private
from portal.customer.views.sites import switched_to

_RECENT_BILLS = 5


@private
def home(request: HttpRequest, user: User, contract_id: int | None = None) -> HttpResponse:
    today = timezone.localdate()
    sites = queries.sites(user, on=today)
    if contract_id is None and not sites:
        if user.is_staff and not user.customers.exists():
            return redirect("admin:index")
        return render(request, "portal/no_contract.html")
    if chosen := switched_to(request, sites):
        return redirect("portal:contract", chosen.contract.pk)
    site = sites[0] if contract_id is None else own_site(sites, contract_id)
    invoices = queries.metered_invoices(user, site.contract)
    recent = queries.all_invoices(user).in_force().filter(contract=site.contract)[:_RECENT_BILLS]
    tariffs = Tariffs()
    months = bars.bill_months(invoices)[: bars.MONTHS_A_CHART]
    context = {
        "sites": sites,
        "site": site,
        "balance": balance.balance(user, on=today),
        "warnings": balance.warnings(user, on=today),
        "bills": payment_status.payment_statuses(list(recent), on=today),
        "is_unmetered": queries.is_unmetered(site, tariffs=tariffs, on=today),
        "unbilled": outlook.unbilled(site.contract, tariffs=tariffs, on=today),
        "is_yet_to_start": today < site.contract.billing_start_date,
        "chart": bars.by_month(site.contract, invoices, months, tariffs=tariffs),
        "size": queries.agreed_size_text(site, tariffs=tariffs, on=today)
        or (display.size(invoices[0]) if invoices else ""),
    }
    return render(request, "portal/home.html", context)
