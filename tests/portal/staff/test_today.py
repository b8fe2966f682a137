from datetime import date

import lxml.html
import time_machine
from django.urls import reverse

from billing.invoicing.runs.operations import finish_run, start_run
from billing.models import BillRun
from contracts.importing.operations import import_contracts
from contracts.models import Customer
from core.models import Retailer, User
from core.roles import Role, install_roles
from portal.staff.base.markup import list_url
from tests.support import files, steps
from tests.support.admin import actions, in_role, links_of, main_of, screens, signed_in, text_of


def tiles_of(client):
    """By title, the figure and the link, once the browser has fetched those that come later."""
    shown = []
    for place in main_of(client.get("/admin/")).find_class("k-tile-place"):
        later = place.get("hx-get")
        shown += (lxml.html.fromstring(f"<p></p>{client.get(later).text}") if later else place).find_class(
            "k-tile"
        )
    return {tile.findtext("span"): (tile.findtext("strong"), tile.get("href")) for tile in shown}


def test_an_empty_database_has_every_list_and_asks_for_the_retailer(boss):
    for model, screen in screens():
        assert boss.get(list_url(model), follow=True).status_code == 200, model
        for action in actions(screen.actions_list):
            url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{action}")
            assert boss.get(url).status_code == 200, url

    assert links_of(boss.get("/admin/"))["Enter the retailer"] == f"{list_url(Retailer)}add/"


@time_machine.travel(date(2026, 2, 20))
def test_todays_work_names_each_queue_even_when_empty_and_counts_what_its_links_list(retailer):
    boss = signed_in(User.objects.create_superuser("boss@example.com"))
    steps.billed_customer()
    steps.add_contracts(files.contract_row(supply_point="0400000000000000000002"))
    steps.bill("2026-02-20")
    import_contracts(steps.upload(b"nonsense"))

    tiles = tiles_of(boss)

    assert {title: figure for title, (figure, _) in tiles.items()} == {
        "Open holds": "1",
        "Open corrections": "0",
        "Unmatched payments": "0",
        "Applications to decide": "0",
        "Terminations to approve": "0",
        "Missing prices": "0",
        "Refused imports": "1",
        "Invoiced for February 2026": "¥12,048",
        "Unsent notices": "1",
    }
    del tiles["Missing prices"]
    assert [boss.get(url).context_data["cl"].result_count for _, url in tiles.values()] == [
        1,
        0,
        0,
        0,
        0,
        1,
        1,
        1,
    ]
    response = boss.get("/admin/")
    assert boss.get(links_of(response)["Readings overdue"]).context_data["cl"].result_count == 1
    assert "Fictional retailer" in text_of(response)
    assert not main_of(response).xpath(".//*[@hx-get]")


@time_machine.travel(date(2026, 2, 12))
def test_a_price_is_no_longer_missing_once_entered_and_a_run_is_followed_until_it_ends(retailer):
    install_roles()
    pricer, biller = in_role(Role.TARIFF_MANAGER), in_role(Role.BILLING)
    steps.add_contracts()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    lacking, outlook = tiles_of(pricer)["Missing prices"]
    assert len(main_of(pricer.get(outlook)).xpath("(.//tbody)[1]/tr[td[5]]")) == int(lacking) > 0

    steps.add_plain_prices("chubu-home-1")
    start_run(on=date(2026, 2, 12))

    assert {title: tile[0] for title, tile in tiles_of(pricer).items()} == {
        "Missing prices": "0",
        "Refused imports": "0",
    }
    live = main_of(biller.get("/admin/")).get_element_by_id("runs").get("hx-get")
    assert "0 / 1" in biller.get(live).text
    assert pricer.get(live).status_code == pricer.get("/admin/today/surveys/invoiced/").status_code == 403
    list(finish_run(BillRun.objects.get()))
    ended = biller.get(live).text
    assert "¥12,048" in ended
    assert "hx-get" not in ended


def test_a_long_list_stops_counting_and_still_reaches_its_last_page(boss):
    Customer.objects.bulk_create(Customer(number=f"C{n:04}", name="見本") for n in range(1101))

    assert "1,000+ customers" in text_of(boss.get(list_url(Customer)))
    # 22 pages of 50, and one more.
    last = text_of(boss.get(list_url(Customer, p=23)))
    assert "C1100" in last
    assert "1101 customers" in last
