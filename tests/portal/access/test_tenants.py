"""Two tenants of one site. What each is shown must not depend on the other's days."""

import re
from datetime import date

import pytest
import time_machine

from core.models import User
from core.periods import Period
from tests.portal.access.expected import OWNER, allowed
from tests.portal.access.routes import routes
from tests.portal.access.visitors import Visitor, content_of
from tests.support import files, steps
from tests.support.half_hour_files import all_day, daily_file, meter, take

MOVE = date(2026, 1, 20)
# The former tenant's first is a year before the next one's, and the last runs across the move.
READINGS = (("2025-01-10", "2025-02-10"), ("2025-12-10", "2026-01-10"), ("2026-01-10", "2026-02-10"))
PRELIMINARY = ("2026-02-10", "2026-02-11", "2026-02-12")
KWH = {"former": "0.137", "next": "0.913"}
_PARTS = {"contract_id", "id", "number", "day"}
# Different on every request.
_SEALED = re.compile(r'name="(?:csrfmiddlewaretoken|draft)" value="[^"]*"')


def deliver(kwh, *, update):
    for start, end in READINGS:
        days = Period(date.fromisoformat(start), date.fromisoformat(end)).dates()
        at = {(str(day), code): kwh["next"] for day in days if day >= MOVE for code in range(1, 49)}
        steps.deliver(end, files.point(start, end, kwh=kwh["former"], at=at), update=update)
    for day in PRELIMINARY:
        take(*daily_file(day, all_day(meter(kwh["next"])), update=update))


def addresses(invoice):
    """Every page, file and endpoint that is about a contract or a bill, or that sums up a sign-in's."""
    parts = {"contract_id": invoice.contract_id, "id": invoice.contract_id, "number": invoice.number}
    for route in routes():
        named = set(re.findall(r"{(\w+)}", route))
        is_about_usage = not re.match(r"/(admin|accounts|apply|api/v1/(payments|schema|docs))/", route)
        if is_about_usage and named <= _PARTS and allowed(route, "GET") >= OWNER and "/payment-" not in route:
            yield route.format(**parts, day=invoice.start_date)
    for unit in ("days", "half-hours"):
        across_the_move = "start_date=2026-01-10&end_date=2026-02-15"
        yield f"/api/v1/contracts/{invoice.contract_id}/usage/{unit}/?{across_the_move}"


@pytest.fixture
def tenants(retailer):
    """Each one's visitor and last bill."""
    former = {"customer_number": "C0", "email": "former@example.com", "start": "2025-01-10", "end": str(MOVE)}
    steps.add_contracts(
        files.contract_row(**former, billed_until="2025-12-10"),
        files.contract_row(email="next@example.com", start=str(MOVE), billed_until=""),
    )
    steps.add_plain_prices("chubu-home-1", "chubu-all-electric", "chubu-500")
    deliver(KWH, update=0)
    bills = {each.customer.email: each for each in steps.bill("2026-02-12")}
    with time_machine.travel("2026-02-14T12:00+09:00", tick=False):
        yield {
            name: (Visitor.of(User.objects.get(email=email)), bills[email])
            for name, email in (("former", "former@example.com"), ("next", "next@example.com"))
        }


def shown_to(visitor, invoice):
    return {each: _SEALED.sub("", content_of(visitor.get(each))) for each in addresses(invoice)}


def test_nothing_that_a_tenant_is_shown_changes_with_the_others_usage(tenants):
    first = {name: shown_to(*tenant) for name, tenant in tenants.items()}
    deliver(KWH | {"next": "0.777"}, update=1)
    second = {name: shown_to(*tenant) for name, tenant in tenants.items()}
    deliver({"former": "0.555", "next": "0.777"}, update=2)

    assert second["former"] == first["former"]
    assert shown_to(*tenants["next"]) == second["next"] != first["next"]
    for name, other, others_day in (("former", "next", MOVE), ("next", "former", date(2026, 1, 19))):
        visitor, invoice = tenants[name]
        everything = " ".join(first[name].values())
        assert (f",{KWH[name]}," in everything, f'"{KWH[name]}"' in everything) == (True, True)
        assert not re.search(rf'[,"]{KWH[other]}[,"]', everything)
        for route in (each for each in routes() if "{day}" in each):
            response = visitor.get(route.format(contract_id=invoice.contract_id, day=others_day))
            assert response.status_code == 404, route
