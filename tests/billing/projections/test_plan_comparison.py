"""February is 372 kWh for 12,048 yen, and March 336 kWh for 10,838. Fuel is 1.00 and the levy 4.00."""

from datetime import date

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.invoicing.corrections.operations import carry
from billing.models.comparison import FormerPlan
from contracts.models import Contract, Plan
from tests.support import files, steps
from tests.support.corrections import DECIDED, add_charge, correct_january, pending
from tests.support.other_bills import high_voltage_bill, unmetered_bill
from tests.support.payments import march
from tests.support.portal import document, on, signed_in, text, words

OLD_BILL = {
    "name": "<b>Old</b> Power",
    "fixed": "９３５．２５円",
    "first_price": "29.80",
    "second_above": "120",
    "second_price": "36.40",
    "third_above": "300",
    "third_price": "40.49",
}


def url(invoice, rest=""):
    return f"/contracts/{invoice.contract_id}/compare/{rest}"


def compared(invoice, query=""):
    """The words of each plan's card by its code, in the page's order."""
    with on("2026-03-20"):
        page = document(signed_in().get(url(invoice, query)))
    cards = {card.get("id"): words(card) for card in page.xpath("//section[@id]")}
    return cards | {name: " ".join(map(words, page.find_class(name))) for name in ("hero", "unpriced")}


def test_each_plan_that_i_may_take_is_priced_and_a_month_that_cannot_be_is_never_zero(february):
    steps.add_plain_prices("chubu-500", "chubu-all-electric")
    steps.add_prices("fuel_unit:chubu-saver,2026-03,2026-03,1.00")
    add_charge(february.contract, 550)
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10", kwh=None, total=336))
    steps.bill("2026-03-12")
    draft = Plan.objects.create(code="draft", name_ja="下書き", terms=february.plan_version.plan.terms)
    draft.versions.create(
        effective_date="2020-01-01", definition=february.plan_version.definition | {"code": "draft"}
    )

    cards = compared(february)

    assert list(cards)[:-3] == ["chubu-home-1", "chubu-500", "chubu-all-electric", "chubu-saver"]
    expected = {
        "hero": ["2 months ¥22,886", "fewer than 12 months"],
        "chubu-home-1": ["Your plan", "The same as you were billed"],
        # 3 × 321.14 + 372 × 26.77 = 10,921.86 and 1,488; 963.42 + 336 × 26.77 = 9,958.14 and 1,344.
        "chubu-500": [
            "3kVA",
            "¥825 more",
            "¥12,409+¥361",
            "¥11,302+¥464",
            "10 A is counted as 1 kVA",
            "for 12 months",
        ],
        # 20 working days: 1,538.14 + 70 × 38.80 + 147 × 28.61 + 155 × 16.52 + 372 = 11,392.41, and 1,488.
        "chubu-all-electric": [
            "¥832 more",
            "¥12,880 for 1 month",
            "Only 1 of the 2",
            "only a total",
            "heater",
        ],
        "chubu-saver": ["No month could be priced", "fuel adjustment or levy", "only a total"],
        "unpriced": ["Home 2It is not offered at this contract size."],
    }
    for name, facts in expected.items():
        for fact in facts:
            assert fact in cards[name]
    assert "¥" not in cards["chubu-saver"]
    assert "power" not in cards["unpriced"]


def test_corrected_usage_is_compared_with_the_corrected_charge_in_the_same_queries(february):
    steps.add_plain_prices("chubu-saver")
    correct_january()
    carry([each.pk for each in pending()], on=DECIDED)
    compared(february)
    with CaptureQueriesContext(connection) as captured:
        compared(february)
    for_one_month = len(captured)
    march()

    with CaptureQueriesContext(connection) as captured:
        cards = compared(february)

    assert len(captured) == for_one_month
    # 12,990 + 10,838, with the carried 942 counted once.
    assert "¥23,828" in cards["hero"]
    assert "The same as you were billed" in cards["chubu-home-1"]
    # 28.25 kWh in a half hour is 57 kW, which March inherits: 57 × 398.14 − 963.42 = 21,730.56 more a month.
    assert "¥34,720+¥21,730" in cards["chubu-saver"]
    assert "¥32,568+¥21,730" in cards["chubu-saver"]


def test_measured_power_is_never_converted_so_i_choose_a_breaker_to_compare_with(retailer):
    invoice = steps.billed_customer(plan="chubu-saver", amperes="")
    steps.add_plain_prices()

    for query in ("", "?kva=nonsense"):
        assert "Home 1It needs a contract size in A" in compared(invoice, query)["unpriced"]
    # 1,284.56 for 40 A, against 3 kW × 398.14: 10,881.80 and 10,791.66 with the energy and fuel.
    card = compared(invoice, "?kva=4")["chubu-home-1"]
    assert "40A Conditions apply ¥90 more" in card
    assert "Your present plan can be changed from 1 Apr 2026" in card
    assert "chubu-" not in card


def test_negotiated_prices_are_not_guessed_and_the_own_plan_keeps_its_companions(retailer):
    invoice = high_voltage_bill()

    cards = compared(invoice)

    assert "The same as you were billed" in cards["tokyo-hv"]
    assert cards["unpriced"].count("agreed with each customer") == 2
    assert "cannot be compared here" in cards["former"]
    assert signed_in().post(url(invoice, "former/"), OLD_BILL).status_code == 302
    assert not FormerPlan.objects.exists()


def test_unmetered_supply_is_compared_without_kwh(retailer):
    cards = compared(unmetered_bill())

    assert "The same as you were billed" in cards["kyushu-unmetered"]
    assert "kWh" not in " ".join(cards.values())


def test_my_former_suppliers_prices_are_checked_remembered_and_removed(february):
    march()
    client, form = signed_in(), url(february, "former/")
    for wrong, error in (
        ({"third_above": "100"}, "must start above"),
        ({"second_price": ""}, "or neither"),
        ({"first_price": "2980"}, "less than or equal to 100"),
        ({"fixed": "NaN"}, "Enter a number"),
        ({"unit_202602": "-1027"}, "greater than or equal to -100"),
        ({"block_202602": "30"}, "for a kWh too"),
    ):
        assert error in text(client.post(form, OLD_BILL | wrong))
    assert not FormerPlan.objects.exists()

    client.post(form, OLD_BILL | {"unit_202602": "▲10.27"})
    # 935.25 + 120 × 29.80 + 180 × 36.40 + 72 × 40.49 − 372 × 10.27 = 10,158.09, and 1,488.
    for fact in (OLD_BILL["name"], "¥402 less", "¥11,646 for 1 month", "has not been entered"):
        assert fact in compared(february)["former"]
    assert document(client.get(form)).forms[-2].fields["unit_202602"] == "-10.27"

    client.post(form, OLD_BILL | {"unit_202602": "-10.27", "has_our_fuel": "on"})
    # March: 11,063.25 + 36 × 40.49 + 336 = 12,856.89, and 1,344.
    assert "¥14,200+¥3,362" in compared(february)["former"]

    asked = document(client.post(form, {"forget": ""}))
    client.post(form, {"forget": asked.xpath("//*[@name='forget']/@value")})
    assert "Add its prices" in compared(february)["former"]
    assert not FormerPlan.objects.exists()


def test_only_my_areas_reference_plans_can_be_picked(february):
    prices = {"fixed": 0, "per_kva": 300, "covered_kwh": 15, "first_price": 20, "discount": 55}
    ours, far = (FormerPlan.objects.create(name=area, area=area, **prices) for area in ("chubu", "kansai"))
    ours.fuel.create(bill_month=date(2026, 2, 1), unit=2, block=33)
    client, form = signed_in(), url(february, "former/")

    assert document(client.get(url(february, ""))).xpath("//*[@name='reference']/@value") == [str(ours.pk)]
    assert client.post(form, {"reference": far.pk}).status_code == 404
    client.post(form, {"reference": ours.pk})

    # 3 × 300 + 357 × (20 + 2) + 33 − 55 = 8,732, and 1,488.
    assert "¥10,220 for 1 month" in compared(february)["former"]
    client.post(form, {"forget": ""})
    assert FormerPlan.objects.count() == 2


def test_a_contract_without_bills_says_so_and_anothers_is_not_found(february):
    other = {"customer_number": "C2", "email": "other@example.com", "supply_point": files.POINT[:-1] + "2"}
    steps.add_contracts(files.contract_row(**other))
    client = signed_in("other@example.com")
    own = Contract.objects.get(customer__number="C2")

    assert "after your first bill" in text(client.get(f"/contracts/{own.pk}/compare/"))
    assert client.get(url(february)).status_code == 404
    assert client.post(url(february, "former/"), OLD_BILL).status_code == 404
