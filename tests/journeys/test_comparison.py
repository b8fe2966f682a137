import unicodedata

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support import steps
from tests.support.bank import set_up_bank
from tests.support.browser import check
from tests.support.payments import march, pay, rebill_february
from tests.support.portal import on, signed_in


def test_a_customer_on_a_phone_understands_a_bill_takes_a_receipt_and_compares_plans(
    page, live_server, february
):
    steps.add_plain_prices("chubu-500")
    set_up_bank()
    march()
    # The same 372 kWh but for 0.01 a half hour: 387 kWh, and 15 × 33.62 more.
    pay(rebill_february("0.26", "2026-03-20"), 12_552, "2026-03-25")
    page.set_viewport_size({"width": 375, "height": 740})

    with on("2026-05-20"):
        cookies = signed_in().cookies.items()
        session = [
            {"name": n, "value": c.value, "url": live_server.url} for n, c in cookies if "session" in n
        ]
        page.context.add_cookies(session)
        page.goto("/bills/")
        page.get_by_role("link", name="お支払い方法を見る").click()
        expect(page.get_by_role("heading", name="銀行振込")).to_be_in_viewport()
        check(page, "先月と金額が違うのはなぜ？")
        expect(page.locator(".change")).to_contain_text("前回より1,714円安くなりました")

        page.locator(".change").get_by_role("link", name="2026年2月分").click()
        check(page, "訂正で変わったところ")
        page.get_by_role("link", name="領収書").click()
        check(page, "領収書")
        copies = []
        for _ in range(2):
            page.reload()
            with page.expect_download() as download:
                page.get_by_role("button", name="領収書をダウンロード").click()
            copies.append(
                unicodedata.normalize("NFKC", PdfReader(download.value.path()).pages[0].extract_text())
            )
        assert [("12,552" in each, "再発行" in each) for each in copies] == [(True, False), (True, True)]

        page.go_back()
        page.get_by_role("link", name="プランを比べる").click()
        page.get_by_role("link", name="単価を入力する").click()
        page.get_by_label("電力会社・プラン名").fill("見本電力（架空）")
        page.get_by_label("基本料金または最低料金").fill("1,000")
        page.get_by_label("第1段階の単価").fill("30")
        expect(page.get_by_label("空欄の月は")).to_be_checked()
        check(page, "以前の電力会社の料金")
        page.get_by_role("button", name="保存して比べる").click()
        page.locator("#former").get_by_text("月ごとに見る").click()
        check(page, "プランを比べる")
        # 2 × 1,000 + (387 + 336) × (30 + 1 + 4) = 27,305, against 12,552 + 10,838.
        expect(page.locator("#former")).to_contain_text("実際のご請求より3,915円高い")
        page.get_by_role("link", name="うちっち500プランに変更する").click()
        page.wait_for_url("**/?plan=chubu-500")
