import unicodedata
from pathlib import Path

from playwright.sync_api import expect
from pypdf import PdfReader

from contracts.models import Contract
from tests.support import files, market, steps
from tests.support.bank import set_up_bank
from tests.support.browser import check
from tests.support.half_hour_files import all_day, daily_file, meter, take
from tests.support.payments import pay
from tests.support.portal import EMAIL, PASSWORD, bill_february, on, with_password
from tests.support.slips import add_agent


def test_a_customer_on_a_phone_goes_from_sign_in_to_the_pdf_and_a_slip(page, retailer):
    invoice = steps.billed_customer()
    with_password()
    add_agent()
    set_up_bank()
    page.set_viewport_size({"width": 375, "height": 740})

    page.goto("/accounts/password/reset/")
    check(page, "パスワードの設定")
    page.goto("/")
    check(page, "ログイン")
    page.get_by_label("メールアドレス").fill(EMAIL)
    page.get_by_label("パスワード").fill(PASSWORD)
    page.get_by_role("button", name="ログイン").click()
    check(page, "髙橋 花子 様")

    page.get_by_role("link", name="くわしく見る").click()
    check(page, "2026年2月分")
    page.evaluate("window.wasNotReloaded = true")
    page.get_by_role("link", name="2026年2月分: 372 kWh").click()
    page.wait_for_url("**/days/2026-01-10/")
    page.get_by_text("表で見る").click()
    check(page, "2026年1月10日〜2月9日")
    page.get_by_role("link", name="30分ごと").click()
    page.wait_for_url("**/half-hours/2026-01-10/")
    expect(page.locator(".htmx-added, .htmx-settling")).to_have_count(0)
    page.get_by_role("link", name="次へ").click()
    check(page, "2026年1月11日（日）")
    assert page.evaluate("window.wasNotReloaded")
    page.go_back()
    expect(page.get_by_role("heading", name="2026年1月10日（土）")).to_be_visible()

    page.get_by_role("link", name="アカウント").click()
    check(page, "ログイン情報")
    page.get_by_role("link", name="ご請求", exact=True).click()
    check(page, "ご請求")
    page.get_by_role("link", name="12,048円").click()
    check(page, "料金の内訳")
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").click()

    printed = unicodedata.normalize("NFKC", PdfReader(download.value.path()).pages[0].extract_text())
    for fact in ("髙橋", "12,048", "1,095", invoice.number):
        assert fact in printed

    page.get_by_role("button", name="払込票を発行する").click()
    check(page, "コンビニでのお支払い")
    with page.expect_download() as download:
        page.get_by_role("link", name="払込票をダウンロード").click()
    assert "12,048" in PdfReader(download.value.path()).pages[0].extract_text()
    pay(invoice, 2_048, "2026-04-01")
    page.get_by_role("link", name="お支払い", exact=True).click()
    check(page, "お支払い履歴")
    expect(page.locator(".balance")).to_contain_text("10,000円")


def test_a_customer_with_many_sites_reads_a_forecast_their_usage_and_all_sites_together(page, retailer):
    market.load(market.spot())
    market.add_monthly_prices()
    bill_february(files.contract_row(plan="chubu-all-electric", amperes="", kva="10", start="2024-04-01"))
    steps.deliver("2025-02-20", files.point("2025-01-20", "2025-02-20", kwh="0.20"))
    take(*daily_file("2026-02-10", all_day(meter("0.25"))))
    take(*daily_file("2026-02-11", all_day(meter("0.25")) | {1: [meter("0", result=1)]}))
    market.add_site(market.DYNAMIC)
    steps.bill("2026-03-03")
    steps.add_contracts(*(files.contract_row(supply_point=f"04{number:020}") for number in (2, 3, 4)))
    works = Contract.objects.get(supply_point__number=market.POINT)
    with_password()
    page.set_viewport_size({"width": 375, "height": 740})

    with on("2026-03-04"):
        page.goto("/")
        page.get_by_label("メールアドレス").fill(EMAIL)
        page.get_by_label("パスワード").fill(PASSWORD)
        page.get_by_role("button", name="ログイン").click()
        page.get_by_text("予測の前提と内訳").click()
        check(page, "今回のご使用期間")
        # 95 × 0.25. The bill is worked out in test_forecast.py.
        expect(page.locator(".so-far")).to_contain_text("23.8 kWh")
        expect(page.locator(".forecast")).to_contain_text("約 11,780円")

        page.locator(".outlook").get_by_role("link", name="2026年2月10日（火）: 12.0 kWh").click()
        expect(page.locator(".change")).to_have_text("前年（9.6 kWh）より25%増")
        page.get_by_role("link", name="ヒートマップ").click()
        page.wait_for_url("**/heat-map/2026-02-10/")
        page.get_by_text("表で見る").click()
        check(page, "2026年2月10日〜2月11日")
        expect(page.get_by_role("cell", name="データなし")).to_have_count(1)
        with page.expect_download() as download:
            page.get_by_role("link", name="30分値", exact=True).first.click()
        assert "2026-02-11,00:00,,欠測,夜間時間,0.200" in Path(download.value.path()).read_text("utf-8-sig")

        page.get_by_label("ご使用場所").select_option(str(works.pk))
        page.get_by_role("button", name="表示").click()
        page.wait_for_url(f"**/{works.pk}/usage/heat-map/2026-02-10/")
        page.get_by_role("link", name="月ごと").click()
        check(page, "力率")
        page.get_by_role("link", name="30分ごと").click()
        page.wait_for_url("**/half-hours/2026-02-28/")
        check(page, "スポット価格")

        page.get_by_role("link", name="5か所のご使用場所をまとめて見る").click()
        check(page, "ご使用場所の一覧")
        page.get_by_role("searchbox").fill("市場連動")
        page.get_by_role("button", name="表示").click()
        expect(page.locator(".site-list li")).to_have_count(1)
        with page.expect_download() as download:
            page.get_by_role("link", name="CSVダウンロード").click()
        _, row = Path(download.value.path()).read_text("utf-8-sig").splitlines()
        # 28 × 48 × 24 kWh
        assert "2026年2月分,32256," in row
