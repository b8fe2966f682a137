import re
from datetime import date

import pytest
import time_machine
from celery import Celery
from playwright.sync_api import expect

from billing.invoicing.runs.operations import finish_run
from billing.models import BillRun, Invoice
from config.celery import app
from contracts.models import Customer, Price
from core.models import ImportedFile, User
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import links_of, signed_in, staff_with, submit, text_of
from tests.support.upload_form import confirm, preview

ADD_PRICE = "/admin/contracts/price/add/"
START_RUN = "/admin/billing/billrun/start/"


def upload(client, content, kind="contracts", **fields):
    page = preview(client, content, kind, **fields)
    return confirm(client, page) if 'name="previewed"' in page.text else page


def test_an_upload_is_imported_once_and_its_original_can_be_downloaded(retailer, boss):
    content = files.table([files.contract_row()])

    assert "Contracts: 1 new" in text_of(upload(boss, content, received_date="2020-02-03"))
    assert "Already imported" in text_of(upload(boss, content))

    file = ImportedFile.objects.get()
    assert (file.received_date, file.imported_by.email) == (date(2020, 2, 3), "boss@example.com")
    original = boss.get(record_url(file, "download"))
    assert original.getvalue() == content
    assert original["Content-Disposition"] == "attachment; filename*=utf-8''%E5%A5%91%E7%B4%84.csv"


def test_a_zip_too_large_for_memory_is_imported_from_disk(retailer, boss, settings):
    settings.FILE_UPLOAD_MAX_MEMORY_SIZE = 1
    member = {files.monthly_name("2026-02-10"): files.monthly_xml(files.point("2026-01-10", "2026-02-10"))}

    assert "Readings imported: 1." in text_of(upload(boss, files.zipped(member), kind="readings"))


def test_a_bad_upload_says_why_and_changes_nothing(retailer, boss):
    assert "does not offer amperes 35" in text_of(upload(boss, files.table([files.contract_row(amperes=35)])))
    assert "The file was refused" in text_of(upload(boss, b"PK\x03\x04cut off", kind="readings"))
    assert "is empty" in text_of(upload(boss, b""))
    assert "in the future" in text_of(upload(boss, b"x", received_date="2098-01-01"))

    assert not ImportedFile.objects.exists()
    assert not Customer.objects.exists()


def test_an_upload_needs_the_permissions_of_what_it_would_change(retailer):
    clerk = staff_with("view_importedfile", "add_importedfile", "add_price")

    assert "Select a valid choice" in text_of(upload(clerk, files.table([files.contract_row()])))
    assert "Prices: 1 new" in text_of(upload(clerk, files.prices("levy,2026-01,2026-04,4"), kind="prices"))


def test_a_new_price_replaces_an_old_one_which_stays_listed(retailer, boss):
    steps.add_prices("levy,2026-01,2026-04,3.98", "levy,2026-05,2026-05,4.00")

    submit(
        boss,
        ADD_PRICE,
        series="levy",
        first_month="2026年4月",
        last_month="2026-05",
        value="４.１８",
        is_made_up="on",
    )

    page = text_of(boss.get(list_url(Price)))
    assert "¥4.18 In force Made-up price" in page
    assert "¥4.00 Replaced" in page
    assert "¥3.98 Partly replaced" in page


def test_an_unlikely_price_is_refused(retailer, boss):
    months = {"first_month": "2026-01", "last_month": "2026-02"}

    assert "from 0 to 100 yen" in text_of(submit(boss, ADD_PRICE, series="levy", value="398", **months))
    assert "three months" in text_of(submit(boss, ADD_PRICE, series="lng", value="90,000", **months))
    assert not Price.objects.exists()


def test_a_run_starts_only_with_a_retailer(boss):
    assert "Enter the retailer's name" in text_of(boss.post(START_RUN))
    assert not BillRun.objects.exists()


def test_a_run_with_nothing_due_says_so(retailer, boss):
    assert "No contract is due today." in text_of(submit(boss, START_RUN))
    assert not BillRun.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_a_run_is_kept_for_the_schedule_when_the_broker_is_down(retailer, boss, tmp_path):
    steps.add_contracts(files.contract_row(start="2020-01-10", billed_until=""))
    boss.get(START_RUN)
    assert not BillRun.objects.exists()

    stopped = Celery(broker=f"redis+socket://{tmp_path}/stopped.sock", set_as_current=True)
    stopped.conf.update(task_publish_retry=False, broker_transport_options={"max_retries": 0})
    try:
        page = text_of(submit(boss, START_RUN))
    finally:
        app.set_current()

    assert "The schedule will pick it up." in page
    assert "0 / 1" in page
    assert BillRun.objects.get().started_by.email == "boss@example.com"


def test_an_invoice_shows_its_lines_and_what_they_came_from(retailer, boss):
    invoice = steps.billed_customer()

    response = boss.get(record_url(invoice))

    # 180 kWh × 25.67 = 4,620.60; the rest is worked in `billed_customer`.
    for shown in ("¥963.42", "¥25.67 ¥4,620.60", "Total ¥12,048", "¥1,095", "Accounts receivable"):
        assert shown in text_of(response)
    reading = invoice.contract.supply_point.readings.get()
    sources = [invoice.plan_version, invoice.terms_version, reading, reading.file, *Price.objects.all()]
    assert set(map(record_url, sources)) <= set(links_of(response).values())
    assert boss.get(record_url(invoice, "download_pdf")).content.startswith(b"%PDF")


def test_the_export_opens_in_excel_with_names_as_text(retailer):
    invoice = steps.billed_customer(name="=1+髙")

    chosen = {"action": "export_csv", "_selected_action": invoice.pk}
    content = staff_with("view_invoice").post(list_url(Invoice), chosen).getvalue()

    assert content.startswith(b"\xef\xbb\xbfnumber,")
    assert ",372,12048,1095," in content.decode()
    assert "'=1+髙" in content.decode()


@time_machine.travel(date(2026, 2, 12))
def test_staff_go_from_files_to_an_invoice_in_a_browser(retailer, page, live_server):
    boss = signed_in(User.objects.create_superuser("boss@example.com"))
    page.context.add_cookies(
        [{"name": "sessionid", "value": boss.session.session_key, "url": live_server.url}]
    )
    readings = files.monthly_xml(files.point("2026-01-10", "2026-02-10"))
    prices = files.prices("levy,2026-02,2026-02,4.00", "fuel_unit:chubu-home-1,2026-02,2026-02,1.00")

    for kind, name, content in (
        ("contracts", "contracts.csv", files.table([files.contract_row()])),
        ("prices", "prices.csv", prices),
        ("readings", files.monthly_name("2026-02-10"), readings),
    ):
        page.goto("/admin/")
        page.get_by_role("link", name="ファイルをアップロード").click()
        page.get_by_label("ファイルの種類").select_option(kind)
        page.set_input_files("[type=file]", {"name": name, "mimeType": "text/plain", "buffer": content})
        page.get_by_role("button", name="ファイルをアップロード").click()
        page.get_by_role("button", name="このファイルを取り込む").click()
        expect(page.get_by_text("ファイルを取り込みました。")).to_be_visible()
    page.goto("/admin/")
    page.get_by_role("link", name="今すぐ請求処理を実行").click()
    page.get_by_role("button", name="今すぐ請求処理を実行").click()
    expect(page.get_by_text("請求処理を開始しました。")).to_be_visible()
    list(finish_run(BillRun.objects.get()))

    page.goto("/admin/")
    page.get_by_role("link", name=re.compile("2026年2月分の請求額")).click()
    page.get_by_role("link", name=Invoice.objects.get().number).click()
    expect(page.locator("tfoot")).to_contain_text("12,048円")

    page.get_by_role("link", name="04-0000-0000-0000-0000-0001").click()
    page.get_by_role("button", name="誤りの訂正").click()
    page.get_by_role("link", name="契約を訂正").click()
    expect(page.locator("[name=amperes]")).to_have_value("30")
    page.select_option("[name=plan]", label="おうちプラン2 (chubu-home-2)")
    expect(page.locator("[name=amperes]")).to_be_hidden()
    expect(page.locator("[name=kva]")).to_be_visible()

    page.get_by_text("boss@example.com").first.click()
    page.get_by_role("button", name="English").click()
    expect(page.get_by_role("button", name="Correct the contract")).to_be_visible()
