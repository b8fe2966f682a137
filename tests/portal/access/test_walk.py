"""Every address, by GET and POST, as everyone. `expected.py` says who gets in."""

import pytest

from billing.models.comparison import FormerPlan
from contracts.models import Contract
from tests.portal.access import expected
from tests.portal.access.expected import ANYONE, OWNER, SEES_CUSTOMERS, STAFF, allowed
from tests.portal.access.routes import API_ROOT, routes, screen_of, screens
from tests.portal.access.visitors import AS_MARKUP, content_of, rows_written
from tests.portal.access.world import METRICS_TOKEN
from tests.support.database import undone
from tests.support.portal import text
from tests.support.service import APPLICANT, confirmation

METHODS = ("GET", "POST")
# Their own answer to anyone who has no code to give, or nothing to sign out of.
LEAD_TO_SIGN_IN = {"/accounts/two-factor/", "/accounts/logout/"}
# The record is there, but the sign-in has no second factor.
NOT_SET_UP = {f"/accounts/two-factor/{page}/" for page in ("off", "codes", "codes/new")}


def area_of(route):
    return "api" if route.startswith(API_ROOT) else "admin" if route.startswith("/admin/") else "portal"


def is_turned_away(response):
    to_sign_in = response.get("Location", "").startswith(("/accounts/login/", "/admin/login/"))
    return response.status_code in (401, 403, 404, 405) or to_sign_in


def leaked(world, address, response):
    """An answer may repeat its own address, as where to go after signing in."""
    content = content_of(response)
    return [marker for marker in world.markers if marker in content and marker not in address]


def faults_in_refusing(world, route, address):
    # To a screen these two are a customer and a stranger like the others. The admin's other pages get them.
    spared = {"owner", "wrong_key"} if screen_of(route) else set()
    before = rows_written()
    for method in METHODS:
        for name in sorted(ANYONE - allowed(route, method) - spared):
            response = world.visitors[name].send(method, address)
            if not is_turned_away(response) and not is_sent_home(route, response):
                yield f"{name} gets {response.status_code} from {method} {route}"
            # A 403 would tell them that the record exists.
            if allowed(route, method) == OWNER and response.status_code == 403:
                yield f"{name} learns that {route} exists"
            if found := leaked(world, address, response):
                yield f"{name} is refused {method} {route}, but reads {found}"
    if rows_written() != before:
        yield f"a refused request to {route} wrote something"


def is_sent_home(route, response):
    return route == "/admin/logout/" and response.get("Location") == "/admin/"


def faults_in_admitting(world, route, address, seen):
    """The owner or a superuser is the control: the address works, and names a record."""
    area = area_of(route)
    entitled = OWNER if area == "portal" else OWNER | SEES_CUSTOMERS
    for name in sorted(allowed(route, "GET") | allowed(route, "POST")):
        is_control = name == ("owner" if area == "portal" else "superuser")
        answers, methods = [], [each for each in METHODS if name in allowed(route, each)]
        # A screen that has one rule for both is posted to only by the control, and by all whom it refuses.
        if screen_of(route) and not is_control and allowed(route, "GET") == allowed(route, "POST"):
            methods = ["GET"]
        for method in methods:
            is_read = name not in entitled or (is_control and method == "GET")
            with undone():
                response = world.visitors[name].send(method, address, unread=not is_read)
            if response.status_code != 405:
                answers.append(response)
            if is_read:
                content, found = content_of(response), leaked(world, address, response)
                if name in entitled:
                    seen.update(found)
                elif found:
                    yield f"{name} reads {found} in {method} {route}"
                if "html" in response.get("Content-Type", "") and any(m in content for m in AS_MARKUP):
                    yield f"{route} has a name as markup"
                if found and "no-store" not in response.get("Cache-Control", ""):
                    yield f"{route} may be cached"
        if route in LEAD_TO_SIGN_IN | NOT_SET_UP:
            continue
        # Django's admin answers for a missing record by going back to its first page.
        is_lost = screen_of(route) and any(each.get("Location") == "/admin/" for each in answers)
        # Not being ready is one of that probe's answers.
        has_failed = route != "/ready" and any(each.status_code >= 500 for each in answers)
        if is_lost or has_failed or not answers or any(map(is_turned_away, answers)):
            yield f"{name} cannot use {route}: {[each.status_code for each in answers]}"


def test_every_route_is_listed_and_nothing_is_listed_that_is_gone():
    found = routes()
    buttons = {(name, action) for name, screen in screens().items() for action in screen.actions or ()}
    buttons |= {(each[0], word) for each in map(screen_of, found) if each for word in each[1].split("/")}

    assert [route for route in found if allowed(route, "GET") is None] == []
    assert {*expected.PAGES, *(API_ROOT + route for route in expected.API)} <= set(found)
    assert {(name, each) for name, (_, listed) in expected.SCREENS.items() for each in listed} <= buttons


@pytest.mark.parametrize("area", ["portal", "api", "admin"])
def test_every_address_opens_to_those_it_is_for_and_gives_nothing_to_anyone_else(world, area):
    faults, seen = [], set()

    for route in (each for each in routes() if area_of(each) == area):
        assert allowed(route, "GET") is not None, f"Say in expected.py who may open {route}"
        address = world.address(route)
        with undone():
            faults += faults_in_refusing(world, route, address)
        faults += faults_in_admitting(world, route, address, seen)

    assert not faults, "\n".join(faults)
    assert {"panic", world.invoice.number, "12,048"} <= seen


def test_the_metrics_name_no_customer(world, client):
    response = client.get("/metrics", headers={"Authorization": f"Bearer {METRICS_TOKEN}"})

    assert response.status_code == 200
    assert [marker for marker in world.markers if marker in response.text and not marker.isdigit()] == []


def test_a_bulk_action_acts_only_for_those_it_is_for(world):
    for name, screen in screens().items():
        ids = list(screen.model.objects.values_list("pk", flat=True))
        chosen = {"index": 0, "_selected_action": ids, "chosen": " ".join(map(str, ids)), "post": "yes"}
        for action in screen.actions or ():
            acted = set()
            for who, visitor in world.visitors.items():
                with undone():
                    before = rows_written()
                    response = visitor.send("POST", f"/admin/{name}/", chosen | {"action": action})
                    # An export writes its audit entry.
                    if rows_written() > before or "Content-Disposition" in response:
                        acted.add(who)
            assert acted == expected.SCREENS[name][1][action], action


@pytest.mark.parametrize("who", ["other_customer", "former_tenant"])
def test_anothers_id_in_a_query_finds_nothing(world, who):
    invoice, owner = world.invoice, world.visitors["owner"]
    queries = [
        *((page, {"site": invoice.contract_id}) for page in ("/", "/usage/", "/manage/")),
        *((page, {"q": "C1"}) for page in ("/sites/", "/sites/csv/")),
        *((f"{API_ROOT}{name}/", {"customer_number": "C1"}) for name in ("contracts", "bills", "balances")),
        (f"{API_ROOT}contracts/", {"supply_point": invoice.contract.supply_point.number}),
        (f"{API_ROOT}bills/", {"contract_id": invoice.contract_id}),
        (f"{API_ROOT}bills/", {"run_id": invoice.run_id}),
        (f"{API_ROOT}payments/", {"customer_number": "C1"}),
    ]
    hers = [*world.markers, '"customer_number": "C1"', f"/contracts/{invoice.contract_id}/"]

    for address, query in queries:
        theirs, own = (content_of(each.get(address, query)) for each in (world.visitors[who], owner))
        assert any(marker in own for marker in hers), address
        assert not [marker for marker in hers if marker in theirs], address


def test_anothers_id_or_link_in_a_form_changes_nothing(world):
    invoice, owner, other = world.invoice, world.visitors["owner"], world.visitors["other_customer"]
    hers, his = (
        f"/contracts/{each.pk}" for each in (invoice.contract, Contract.objects.get(customer__number="C2"))
    )
    owner.post(f"{hers}/compare/former/", {"name": "前の会社", "fixed": "1000", "first_price": "30"})
    her_prices = FormerPlan.objects.get(contract=invoice.contract)
    her_draft = confirmation(owner.get(f"{hers}/paper-bill/"))
    for_her = APPLICANT | {"start_date": "2026-05-01", "customer": invoice.customer_id}
    her_link = world.address("/accounts/email/confirm/{token}/")
    before = rows_written()

    assert other.post(f"{his}/compare/former/", {"reference": her_prices.pk}).status_code == 404
    assert other.post(f"{hers}/paper-bill/", her_draft).status_code == 404
    assert "out of date" in text(other.post(f"{his}/paper-bill/", her_draft), 409)
    assert "Select a valid choice" in text(other.post("/apply/?plan=chubu-home-1", for_her))
    assert "expired" in text(other.post(her_link))
    password = dict.fromkeys(("password1", "password2"), "a thief's passphrase")
    assert "expired" in text(other.post(world.address("/accounts/invitation/{token}/"), password))

    assert rows_written() == before
    assert confirmation(owner.post("/apply/?plan=chubu-home-1", for_her))
    assert owner.post(f"{hers}/paper-bill/", her_draft).status_code == 302
    assert owner.post(her_link).status_code == 302


def test_a_customers_own_former_prices_are_not_among_the_reference_plans(world):
    prices = FormerPlan.objects.create(
        contract=world.invoice.contract, name="前の会社", fixed=1, first_price=1
    )

    for role in STAFF - {"superuser"}:
        for page in ("", f"{prices.pk}/change/", f"{prices.pk}/history/"):
            assert "前の会社" not in content_of(world.visitors[role].get(f"/admin/billing/formerplan/{page}"))
