"""A contract's own page, and the flows that start from it."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from billing.collecting.cards.queries import cards_in_use
from billing.collecting.debits.queries import mandate_of
from billing.models import Invoice
from billing.receivables._channels.cards import cards_are_offered
from contracts.lifecycle.history import rules_on
from contracts.lifecycle.offers import offers_for
from contracts.models import Contract
from contracts.models.lifecycle import ForwardingAddress
from contracts.queries import Tariffs
from core.language import localize
from core.messages import Refusal
from core.models import User
from portal.customer.queries import Site, chosen_site, sites
from portal.customer.service import details, mandates, payment_method, plan_change, queries
from portal.customer.service.card_payment import CardPayment
from portal.customer.service.flows import ContractFlow, run
from portal.customer.views.access import own_site, private, private_form

_ENQUIRIES_SHOWN = 5


def _own(user: User, contract_id: int) -> Contract:
    return get_object_or_404(queries.own_contracts(user), pk=contract_id)


def _sources(contract: Contract) -> dict[str, object]:
    customer_id = contract.customer_id
    return {
        "mandate": mandate_of(customer_id, contract.pk),
        "card": cards_in_use().filter(customer=customer_id).first(),
        "waiting_mandate": mandates.waiting_for(contract),
    }


def _pending_changes(site: Site, today: date) -> Iterator[dict[str, object]]:
    before = site.agreement
    for change in queries._coming_changes(site.contract, on=today):
        yield {
            "day": change.effective_date,
            "before": before and plan_change.plan_text(before.plan, before.particulars),
            "after": plan_change.plan_text(change.plan, change.particulars),
            "may_withdraw": queries.may_withdraw_change(site.contract, on=today, day=change.effective_date),
        }
        before = change


@private
def first_contract(request: HttpRequest, user: User) -> HttpResponse:
    own = sites(user, on=timezone.localdate())
    site = chosen_site(own, request.GET.get("site", "")) or next(iter(own), None)
    return redirect("portal:manage", site.contract.pk) if site else redirect("portal:home")


@private
def manage(request: HttpRequest, user: User, contract_id: int) -> HttpResponse:
    today = timezone.localdate()
    own = sites(user, on=today)
    site = own_site(own, contract_id)
    contract, change = site.contract, queries.coming_change(site.contract, on=today)
    context = {
        "changes": list(_pending_changes(site, today)),
        "may_move_move_out": queries._may_move_move_out(contract, on=today),
        "sites": own,
        "site": site,
        "contract": contract,
        "plan": site.agreement and plan_change.plan_text(site.agreement.plan, site.agreement.particulars),
        "change": change,
        "next_plan": change and plan_change.plan_text(change.plan, change.particulars),
        "may_withdraw_change": queries.may_withdraw_change(contract, on=today),
        "may_withdraw_move_out": queries.may_withdraw_move_out(contract, on=today),
        "forwarding": ForwardingAddress.objects.filter(contract=contract).first(),
        "enquiries": queries.enquiries(contract)[:_ENQUIRIES_SHOWN],
    }
    return render(request, "portal/service/manage.html", context | _sources(contract))


@private_form
def step(request: HttpRequest, user: User, contract_id: int, flow: type[ContractFlow]) -> HttpResponse:
    return run(flow(request, _own(user, contract_id)))


@private_form
def change_plan(request: HttpRequest, user: User, contract_id: int) -> HttpResponse:
    contract = _own(user, contract_id)
    if code := request.GET.get("plan"):
        return run(plan_change.PlanChange(request, contract, code))
    context: dict[str, object] = {"flow": plan_change.PlanChange(request, contract, "")}
    try:
        present = plan_change.present_take(contract, tariffs := Tariffs(), on=timezone.localdate())
    except plan_change.ByAgreement:
        return redirect("portal:ask", contract.pk)
    except Refusal as refusal:
        return render(
            request, "portal/service/refused.html", context | {"causes": [localize(refusal.message)]}
        )
    offers = [(offer, plan_change.needs_staff(present, offer)) for offer in offers_for(present, tariffs)]
    context |= {"offers": offers, "present": present}
    return render(request, "portal/service/plans.html", context)


@private
def payment_methods(request: HttpRequest, user: User, contract_id: int) -> HttpResponse:
    contract, methods, by_consent = _own(user, contract_id), [], []
    with suppress(Refusal):
        terms = rules_on(contract, timezone.localdate(), Tariffs())[1]
        methods = queries.usable_methods(terms)
        by_consent = [method for method in methods if queries.needs_consent(terms, method)]
    context = {
        "flow": payment_method.MethodChange(request, contract),
        "contract": contract,
        "methods": methods,
        "by_consent": by_consent,
    }
    return render(request, "portal/service/methods.html", context | _sources(contract))


@private_form
def contact_details(request: HttpRequest, user: User, customer_id: int) -> HttpResponse:
    return run(details.ContactDetails(request, get_object_or_404(user.customers, pk=customer_id)))


@private_form
def pay_by_card(request: HttpRequest, user: User, number: str) -> HttpResponse:
    own = Invoice.objects.filter(customer__user=user).select_related("customer", "contract__supply_point")
    if not cards_are_offered():
        raise Http404
    return run(CardPayment(request, get_object_or_404(own, number=number)))
