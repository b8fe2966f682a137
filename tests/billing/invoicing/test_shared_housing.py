"""A per-kWh add-on of 2 yen on 372 kWh over four dwellings: 744 yen, where 0.2.0 charged one's 186."""

import dataclasses
from datetime import date

import pytest
from django.utils import timezone

from billing import rating
from billing.invoicing.invoices import record
from contracts import publishing
from contracts.models import Plan as StoredPlan
from contracts.tariffs import catalogue
from contracts.tariffs.plan import Plan
from core.messages import Text
from core.models import User
from tests.support import files, steps


@pytest.mark.parametrize(("is_as_released", "add_on"), [(False, 744), (True, 186)])
def test_the_books_verify_an_invoice_as_its_release_rated_it(retailer, monkeypatch, is_as_released, add_on):
    rules = catalogue.load().plans["kyushu-tiered"].model_dump()
    green = {
        "kind": "add_on",
        "article": "1",
        "line": "environmental",
        "label": ["環境価値", "Green"],
        "per": "kwh",
        "price": 2,
    }
    rules = Plan.model_validate(rules | {"charges": [*rules["charges"], green]})
    plan = StoredPlan.objects.get(code="kyushu-tiered")
    draft = publishing.add_draft(rules, effective_date=date(2026, 1, 1), of=plan)
    staff = User.objects.create_superuser("boss@example.com")
    publishing.publish(
        draft, seen=draft.fingerprint, announcement=Text("改定", ""), user=staff, now=timezone.now()
    )

    with monkeypatch.context() as released:
        if is_as_released:
            rate = rating.rate
            released.setattr(rating, "rate", lambda x: rate(dataclasses.replace(x, _has_old_dwellings=True)))
            released.setattr(record, "_FOR_ALL_DWELLINGS", "not marked")
        invoice = steps.billed_customer(plan=plan.code, supply_point=files.KYUSHU_POINT, dwellings="4")

    assert (invoice.lines.get(label_en="Green").amount, steps.breaches()) == (add_on, [])
