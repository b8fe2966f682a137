"""The pages that compare a contract's bills with other plans and with a former supplier's prices."""

import hashlib
from datetime import date

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models.comparison import FormerPlan
from billing.projections.comparison import former, plans, year
from contracts.lifecycle.sites import Take, take_of
from contracts.queries import Tariffs
from core.messages import Refusal
from core.models import User
from core.periods import DAY, Period
from portal.customer import queries
from portal.customer._comparison_wording import worded_option, worded_year
from portal.customer.former_prices import FormerPricesForm
from portal.customer.views.access import own_site, private, private_form

# The usual sizes of a home's breaker, by kVA.
_BREAKERS = {3: "30A", 4: "40A", 5: "50A", 6: "60A", 8: "8kVA", 10: "10kVA", 12: "12kVA"}


@private
def compare(request: HttpRequest, user: User, contract_id: int) -> HttpResponse:
    today, tariffs = timezone.localdate(), Tariffs()
    site = own_site(queries.sites(user, on=today), contract_id)
    current, months = _current(site, tariffs, today), year.last_year(site.contract)
    context: dict[str, object] = {"site": site}
    if current and months:
        stated, kva = (
            plans.breaker_kva(current.rules, current.particulars),
            _chosen_breaker(request, contract_id),
        )
        names = {plan.code: str(plan) for plan in tariffs.plans.values()}
        found = [] if site.has_ended else plans.options(current, months, tariffs, kva=kva)
        options = [worded_option(each, names) for each in found]
        chosen = former.chosen_plan(site.contract) if former.can_compare(current) else None
        needs_breaker = plans.needs_breaker(current, options) or (chosen and chosen.per_kva and not stated)
        context |= {
            "months": months,
            "days": Period(months[0].invoice.start_date, months[-1].invoice.end_date),
            "billed": sum(month.billed for month in months),
            "kwh": None if current.rules.is_unmetered else sum(month.kwh for month in months),
            "is_short": len(months) < year.MONTHS,
            "is_made_up": any(month.invoice.has_made_up_prices for month in months),
            "priced": [each for each in options if each.year],
            "unpriced": [each for each in options if not each.year],
            "breakers": _BREAKERS if needs_breaker else {},
            "breaker": kva and _BREAKERS[kva],
            "kva": kva,
            "offers_former": former.can_compare(current),
            "references": former.reference_plans(current),
            "former": chosen,
            "former_year": chosen and worded_year(former.year_on(chosen, months, kva=stated or kva), names),
        }
    return render(request, "portal/compare.html", context)


@private_form
def former_prices(request: HttpRequest, user: User, contract_id: int) -> HttpResponse:
    today = timezone.localdate()
    site = own_site(queries.sites(user, on=today), contract_id)
    contract, current = site.contract, _current(site, Tariffs(), today)
    back = redirect("portal:compare", contract_id)
    if current is None or not former.can_compare(current):
        return back
    references = list(former.reference_plans(current))
    saved = redirect(f"{back.url}#former")
    typed = FormerPlan.objects.filter(contract=contract).first()
    if "forget" in request.POST:
        if typed and request.POST["forget"] != _digest(typed):
            asked = {"site": site, "typed": typed, "digest": _digest(typed)}
            return render(request, "portal/remove_former_prices.html", asked)
        former.forget(contract)
        messages.success(request, _("Your former supplier's prices were removed."))
        return back
    if picked := request.POST.get("reference"):
        plan = next((each for each in references if str(each.pk) == picked), None)
        if plan is None:
            raise Http404
        former.choose(contract, plan)
        return saved
    form = FormerPricesForm(
        request.POST if request.method == "POST" else None,
        instance=typed,
        months=sorted({each.bill_month for each in year.last_invoices(contract)}),
    )
    if form.is_valid():
        former.enter_prices(contract, prices=form.prices, fuel=form.fuel)
        return saved
    context = {"site": site, "form": form, "references": references, "chosen": former.chosen_plan(contract)}
    return render(request, "portal/former_prices.html", context)


def _chosen_breaker(request: HttpRequest, contract_id: int) -> int | None:
    """Returns the size that was picked, in kVA. The session keeps it for the way back from other pages."""
    key = f"breaker_kva:{contract_id}"
    if picked := next((each for each in _BREAKERS if str(each) == request.GET.get("kva")), None):
        request.session[key] = picked
    kva: int | None = request.session.get(key)
    return kva


def _digest(typed: FormerPlan) -> str:
    """Identifies the prices as they are now, so that an old confirmation cannot remove newer ones."""
    figures = [getattr(typed, name) for name in ("pk", *FormerPricesForm.Meta.fields)]
    fuel = list(typed.fuel.order_by("bill_month").values_list("bill_month", "unit", "block"))
    return hashlib.sha256(repr([figures, fuel]).encode()).hexdigest()


def _current(site: queries.Site, tariffs: Tariffs, today: date) -> Take | None:
    contract = site.contract
    try:
        return take_of(contract, min(today, (contract.end_date or date.max) - DAY), tariffs)
    except Refusal:
        return None
