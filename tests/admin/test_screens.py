"""What holds for every screen. The screens are found, so a new one is tested without being named here."""

import re
from datetime import date

import pytest
import time_machine
from django.contrib import admin
from django.contrib.auth.models import Group, Permission
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.models import Hold, Invoice, LedgerEntry
from config.admin_menu import MENU
from contracts.admin.notices import KIND_NAMES
from contracts.importing.operations import import_contracts
from contracts.models import Application, Contract, Customer, Plan, PlanVersion, Price, TermsSet, TermsVersion
from core.admin.formats import list_url, record_url
from core.models import ImportedFile, Retailer, User
from metering.models import Reading
from tests.admin.records import MARKUP, add_one_of_each
from tests.admin.support import links_of, main_of, signed_in, staff_with, text_of
from tests.support import files, steps
from tests.support.shared import ROOT

SECOND_POINT = "0400000000000000000002"


@pytest.fixture
def invoice(retailer):
    return add_one_of_each()


def screens():
    return admin.site._registry.items()


def actions(listed):
    """Those in dropdowns too."""
    return [name for entry in listed for name in (entry["items"] if isinstance(entry, dict) else [entry])]


def button_urls(model, screen):
    name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
    yield from (reverse(f"{name}_{action}") for action in actions(screen.actions_list))
    yield from (record_url(model.objects.last(), action) for action in actions(screen.actions_detail))


def page_urls(model, screen):
    yield list_url(model)
    yield list_url(model, q="０4-00")
    yield record_url(model.objects.last())
    yield record_url(model.objects.last(), "history")
    yield from button_urls(model, screen)


def add_url(model):
    return f"{list_url(model)}add/"


@pytest.mark.parametrize("language", ["ja", "en"])
def test_every_page_opens_and_keeps_text_as_text(invoice, language):
    client = signed_in(User.objects.create_superuser("boss@example.com"), language)

    for model, screen in screens():
        for url in page_urls(model, screen):
            response = client.get(url, follow=True)
            assert response.status_code == 200, url
            if response["Content-Type"].startswith("text/html"):
                assert f'lang="{language}"' in response.text
                assert MARKUP not in response.text, url
        can_add = model in (Application, Customer, Contract, Price, User, Group)
        assert client.get(add_url(model)).status_code == (200 if can_add else 403), model
    assert MARKUP in text_of(client.get(record_url(invoice)))


def test_an_empty_database_has_every_list_and_asks_for_the_retailer(boss):
    for model, screen in screens():
        assert boss.get(list_url(model), follow=True).status_code == 200, model
        for action in actions(screen.actions_list):
            url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{action}")
            assert boss.get(url).status_code == 200, url

    assert links_of(boss.get("/admin/"))["Enter the retailer"] == add_url(Retailer)


def test_customers_and_staff_without_permissions_reach_nothing(invoice):
    customer, newcomer = signed_in(invoice.customer.user), staff_with()

    for model, screen in screens():
        for url in [*page_urls(model, screen), add_url(model)]:
            assert newcomer.get(url).status_code == newcomer.post(url).status_code == 403, url
            assert customer.get(url).url.startswith("/admin/login/"), url
    assert "¥" not in text_of(newcomer.get("/admin/"))


def test_staff_who_may_only_view_can_use_no_button_that_changes_anything(invoice):
    viewer = staff_with(
        *Permission.objects.filter(codename__startswith="view_").values_list("codename", flat=True)
    )
    only_read = ("/pdf/", "/csv/", "/original/", "/outlook/")

    for model, screen in screens():
        offered = (
            viewer.get(list_url(model), follow=True).text + viewer.get(record_url(model.objects.last())).text
        )
        for url in [url for url in button_urls(model, screen) if not url.endswith(only_read)]:
            assert viewer.post(url).status_code == 403, url
            assert f'href="{url}"' not in offered


def test_a_page_leaves_out_the_records_that_its_reader_may_not_see(invoice):
    page = text_of(staff_with("view_customer").get(record_url(invoice.customer)))

    assert "C1" in page
    assert invoice.number not in page
    assert "12,048" not in page


def test_even_a_superuser_deletes_nothing_and_edits_no_record_of_fact(invoice, boss):
    for model, _ in screens():
        record = model.objects.last()
        assert boss.post(record_url(record, "delete"), {"post": "yes"}).status_code == 403
        boss.post(
            list_url(model), {"action": "delete_selected", "_selected_action": record.pk, "post": "yes"}
        )
        assert model.objects.filter(pk=record.pk).exists()
    for model in (Invoice, LedgerEntry, Reading, Price, ImportedFile, PlanVersion, TermsVersion, Hold):
        assert boss.post(record_url(model.objects.last())).status_code == 403


def test_lists_take_no_more_queries_for_more_rows_and_never_load_half_hours(invoice, boss):
    def queries():
        urls = ["/admin/", record_url(invoice.customer), *(list_url(model) for model, _ in screens())]
        for url in urls:
            with CaptureQueriesContext(connection) as made:
                boss.get(url)
            assert not any("packed_wh" in query["sql"] for query in made), url
            yield url, len(made)

    before = dict(queries())
    steps.add_contracts(files.contract_row(supply_point=SECOND_POINT))
    steps.add_contracts(files.contract_row(customer_number="C2", supply_point="0400000000000000000003"))
    steps.add_prices("subsidy_low,2026-02,2026-02,1")
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", number=SECOND_POINT))
    steps.bill("2026-03-26")

    assert dict(queries()) == before


def test_a_mistyped_address_is_no_server_error(invoice, boss):
    for url in (
        list_url(Invoice, month="2026-99"),
        list_url(Invoice, customer="x"),
        list_url(Price, series="\0"),
        list_url(Customer, q='"\0'),
        list_url(Hold, state="x"),
    ):
        assert boss.get(url, follow=True).status_code == 200, url
    assert boss.get(f"{list_url(Invoice)}x/pdf/").status_code == 404


@time_machine.travel(date(2026, 2, 20))
def test_the_dashboard_counts_what_each_of_its_links_lists(retailer):
    boss = signed_in(User.objects.create_superuser("boss@example.com"))
    steps.billed_customer()
    steps.add_contracts(files.contract_row(supply_point=SECOND_POINT))
    steps.bill("2026-02-20")
    import_contracts(steps.upload(b"nonsense"))

    response = boss.get("/admin/")

    tiles = main_of(response).find_class("k-tile")
    assert [tile.findtext("strong") for tile in tiles] == ["¥12,048", "1", "1", "1"]
    assert [boss.get(tile.get("href")).context["cl"].result_count for tile in tiles] == [1, 1, 1, 1]
    assert boss.get(links_of(response)["Readings overdue"]).context["cl"].result_count == 1
    assert "Fictional retailer" in text_of(response)


def test_every_plan_and_terms_set_reads_as_a_sheet(retailer, boss):
    pages = {r.code: text_of(boss.get(record_url(r))) for r in [*Plan.objects.all(), *TermsSet.objects.all()]}

    assert not [code for code, page in pages.items() if re.search(r"[{}]|Decimal", page)]
    # Chubu 料金表1(1), 別表 of time bands, and art. 28 and 30.
    assert "30 A ¥963.42" in pages["chubu-home-1"]
    assert "Each kWh above 120, up to 300 ¥25.67" in pages["chubu-home-1"]
    assert "10:00 – 17:00" in pages["chubu-all-electric"]
    assert "Business day 3 of the closing month + 1" in pages["chubu-low-voltage"]
    assert "0.0274% a day" in pages["chubu-low-voltage"]


def test_every_screen_is_in_the_menu():
    links = {str(item["link"]) for group in MENU for item in group["items"]}

    # Versions are reached from their plan or terms.
    assert {model for model, _ in screens() if list_url(model) not in links} == {PlanVersion, TermsVersion}


def test_every_kind_of_notice_has_a_name():
    assert {path.parent.name for path in ROOT.glob("*/templates/mail/*/body.txt")} <= set(KIND_NAMES)
