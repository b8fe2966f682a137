import json
import re

import jsonschema
import pytest
import time_machine
from drf_spectacular.validation import validate_schema

from contracts.models import Plan, PlanVersion, TermsSet
from portal.api import urls
from tests.support import steps
from tests.support.api import program_with
from tests.support.quotes import request

pytestmark = pytest.mark.django_db

# The working is at `steps.billed_customer`: 12,048 yen, with 1,095 yen of tax.
FEBRUARY = request(
    "chubu-home-1",
    {"amperes": 30},
    372,
    start="2026-01-10",
    end="2026-02-10",
    prices={"fuel_unit": "1.00", "levy": "4.00"},
)


def post(client, body=FEBRUARY, **more):
    body = json.dumps(body) if isinstance(body, dict) else body
    return client.post("/api/v1/quotes/", body, "application/json", **more)


def test_anyone_gets_a_quote_from_the_shipped_plans_while_none_is_published(client):
    result = post(client, headers={"Accept": "text/html"}).json()

    assert (result["id"], result["total"], result["tax"]) == ("test", 12048, 1095)


def test_published_plans_are_used_and_drafts_stay_unknown(retailer, client):
    shipped = PlanVersion.objects.filter(plan__code="chubu-home-1").earliest("effective_date")
    terms = TermsSet.objects.get(pk=shipped.plan.terms_id)
    Plan.objects.create(code="secret-draft", terms=terms)
    shipped.pk, shipped.plan = None, Plan.objects.create(code="our-own", terms=terms)
    shipped.save()

    unknown = post(client, FEBRUARY | {"plan": "nothing"})

    assert post(client, FEBRUARY | {"plan": "our-own"}).json()["total"] == 12048
    assert unknown.status_code == 400
    assert "our-own" in unknown.json()["error"]
    assert "secret-draft" not in unknown.json()["error"]


def test_numbers_never_pass_through_a_float(client):
    # As a float this is 4.0. Exactly, 372 kWh of it is just under 1,488 yen, and is cut to 1,487.
    body = json.dumps(FEBRUARY).replace('"4.00"', "3.99999999999999999")

    assert post(client, body).json()["levy"] == 1487


@pytest.mark.parametrize(
    "body",
    [
        "",
        "{",
        "[]",
        "null",
        b"\xff\xfe",
        "[" * 100_000,
        '{"id": ' + "[" * 900 + "]" * 900 + "}",
        '{"id": NaN, "plan": "\\ud800", "\\ud800\\u0000": 1}',
        '{"id": "\\ud800"}',
        '{"id": 1e9999999999999999999999}',
        '{"id": ' + "9" * 5000 + "}",
        json.dumps(FEBRUARY).replace("372", "Infinity"),
        json.dumps(FEBRUARY).replace("372", "1e999999"),
        json.dumps(FEBRUARY).replace("2026-02-10", "9999-12-31"),
    ],
    ids=lambda body: repr(body[-20:]),
)
def test_a_bad_request_is_told_why(client, body):
    response = post(client, body)

    assert response.status_code == 400
    assert response.json().keys() & {"error", "detail"}


def test_a_request_has_a_size_limit(client):
    assert post(client, json.dumps(FEBRUARY).ljust(2**20)).status_code == 200
    assert post(client, json.dumps(FEBRUARY).ljust(2**20 + 1)).status_code == 413


@time_machine.travel("2026-02-12", tick=False)
def test_callers_are_throttled_by_address_and_staff_by_sign_in(client, settings):
    settings.KENSHIN_API_PUBLIC_PER_MINUTE, settings.KENSHIN_API_STAFF_PER_MINUTE = 2, 3
    program = program_with()

    public = [post(client, headers={"X-Forwarded-For": f"127.0.0.{n}"}) for n in range(3)]

    assert [response.status_code for response in public] == [200, 200, 429]
    assert public[2]["Retry-After"] == "60"
    assert post(client, REMOTE_ADDR="127.0.0.2").status_code == 200
    assert [post(program).status_code for _ in range(4)] == [200, 200, 200, 429]


def test_the_public_schema_is_valid_and_describes_real_traffic(client):
    schema = client.get("/api/v1/schema/").json()

    validate_schema(schema)
    undescribed = {"schema", "docs", None}
    routes = [str(route.pattern) for route in urls.urlpatterns if route.name not in undescribed]
    assert set(schema["paths"]) == {"/api/v1/" + re.sub(r"<\w+:(\w+)>", r"{\1}", route) for route in routes}
    assert steps.command("spectacular", "--fail-on-warn").status == 0
    for name, instance in [
        ("QuoteRequest", FEBRUARY),
        ("Quote", post(client).json()),
        ("QuoteRefusal", post(client, {}).json()),
    ]:
        jsonschema.validate(instance, schema | {"$ref": f"#/components/schemas/{name}"})
