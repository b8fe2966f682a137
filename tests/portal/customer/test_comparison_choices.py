"""What a customer picks and types on the comparison is used, and is not lost."""

from billing.models.comparison import FormerPlan
from tests.support import steps
from tests.support.portal import document, on, signed_in, text

TYPED = {"name": "Old Power", "fixed": "900", "first_price": "30", "unit_202602": "1"}


def test_the_breaker_that_i_chose_also_prices_my_former_plan_and_outlasts_picking_it(retailer):
    invoice = steps.billed_customer(plan="chubu-saver", amperes="")
    steps.add_plain_prices()
    plan = FormerPlan.objects.create(
        name="Old", area="chubu", fixed=0, per_kva=300, first_price=20, has_our_fuel=True
    )
    url = f"/contracts/{invoice.contract_id}/compare/"

    with on("2026-03-20"):
        client = signed_in()
        client.get(f"{url}?kva=4")
        shown = text(client.post(f"{url}former/", {"reference": plan.pk}, follow=True))

    # 4 × 300 + 372 × (20 + 1) = 9,012, and a levy of 1,488.
    assert "¥10,500 for 1 month" in shown
    assert "Compared for a breaker of 40A" in shown
    for stale in ("needs a size", "needs a contract size", "Choose the size", "chubu-"):
        assert stale not in shown


def test_typed_prices_are_removed_only_after_asking_about_those_very_prices(february):
    client, url = signed_in(), f"/contracts/{february.contract_id}/compare/former/"

    def confirmation(response):
        return {"forget": document(response).xpath("//*[@name='forget']/@value")[0]}

    client.post(url, TYPED)
    asked = client.post(url, {"forget": ""})
    assert "The prices of Old Power" in text(asked)
    client.post(url, TYPED | {"unit_202602": "2"})
    asked_again = client.post(url, confirmation(asked))
    assert FormerPlan.objects.exists()

    for _ in range(2):
        assert "were removed" in text(client.post(url, confirmation(asked_again), follow=True))
    assert not FormerPlan.objects.exists()
