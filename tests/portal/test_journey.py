import unicodedata

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.bank.support import set_up_bank
from tests.payments.support import pay
from tests.portal.support import EMAIL, PASSWORD, with_password
from tests.slips.support import add_agent
from tests.support import steps


def _check(page, heading):
    expect(page.get_by_role("heading", name=heading).first).to_be_visible()
    violations = Axe().run(page).response["violations"]
    assert [each for each in violations if each["impact"] in ("serious", "critical")] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_customer_on_a_phone_goes_from_sign_in_to_the_pdf_and_a_slip(page, retailer):
    invoice = steps.billed_customer()
    with_password()
    add_agent()
    set_up_bank()
    page.set_viewport_size({"width": 375, "height": 740})

    page.goto("/accounts/password/reset/")
    _check(page, "パスワードの設定")
    page.goto("/")
    _check(page, "ログイン")
    page.get_by_label("メールアドレス").fill(EMAIL)
    page.get_by_label("パスワード").fill(PASSWORD)
    page.get_by_role("button", name="ログイン").click()
    _check(page, "髙橋 花子 様")

    page.get_by_role("link", name="くわしく見る").click()
    _check(page, "2026年2月分")
    page.evaluate("window.wasNotReloaded = true")
    page.get_by_role("link", name="2026年2月分: 372 kWh").click()
    page.wait_for_url("**/days/2026-01-10/")
    page.get_by_text("表で見る").click()
    _check(page, "2026年1月10日〜2月9日")
    page.get_by_role("link", name="30分ごと").click()
    page.wait_for_url("**/half-hours/2026-01-10/")
    page.get_by_role("link", name="次へ").click()
    _check(page, "2026年1月11日（日）")
    assert page.evaluate("window.wasNotReloaded")
    page.go_back()
    expect(page.get_by_role("heading", name="2026年1月10日（土）")).to_be_visible()

    page.get_by_role("link", name="アカウント").click()
    _check(page, "ログイン情報")
    page.get_by_role("link", name="ご請求", exact=True).click()
    _check(page, "ご請求")
    page.get_by_role("link", name="12,048円").click()
    _check(page, "料金の内訳")
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").click()

    printed = unicodedata.normalize("NFKC", PdfReader(download.value.path()).pages[0].extract_text())
    for fact in ("髙橋", "12,048", "1,095", invoice.number):
        assert fact in printed

    page.get_by_role("button", name="払込票を発行する").click()
    _check(page, "コンビニでのお支払い")
    with page.expect_download() as download:
        page.get_by_role("link", name="払込票をダウンロード").click()
    assert "12,048" in PdfReader(download.value.path()).pages[0].extract_text()
    pay(invoice, 2_048, "2026-04-01")
    page.get_by_role("link", name="お支払い", exact=True).click()
    _check(page, "お支払い履歴")
    expect(page.locator(".balance")).to_contain_text("10,000円")
