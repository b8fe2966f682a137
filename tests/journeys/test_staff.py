from datetime import date

import time_machine
from playwright.sync_api import expect

from billing.invoicing.runs.operations import finish_run, start_run
from billing.models import BillRun
from core.models import User
from core.roles import install_roles
from portal.staff.base.markup import record_url
from tests.support import browser, files, steps
from tests.support.admin import signed_in


def sign_in(page, server, user):
    key = signed_in(user).session.session_key
    page.context.add_cookies([{"name": "sessionid", "value": key, "url": server.url}])


@time_machine.travel(date(2026, 2, 12))
def test_a_clerk_is_given_a_role_and_helps_a_caller_from_a_phone(retailer, page, live_server):
    install_roles()
    clerk = User.objects.create_user("clerk@example.com", is_staff=True)
    steps.add_contracts(
        files.contract_row(),
        files.contract_row(
            customer_number="C2",
            name="髙橋 次郎",
            kana="タカハシ ジロウ",
            email="",
            supply_point="0400000000000000000002",
        ),
    )
    steps.add_plain_prices("chubu-home-1")
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    start_run(on=date(2026, 2, 12))

    sign_in(page, live_server, User.objects.create_superuser("boss@example.com"))
    page.goto("/admin/")
    expect(page.locator(".k-tile", has_text="未登録の単価").locator("strong")).to_have_text("0")
    expect(page.locator("#runs")).to_contain_text("0 / 1")
    list(finish_run(BillRun.objects.get()))
    browser.check(page, "今日の業務")
    expect(page.locator("#runs")).to_contain_text("12,048円")

    page.goto(record_url(clerk))
    page.get_by_label("お客さまサポート").check()
    browser.check(page, "clerk@example.com")
    page.get_by_role("button", name="保存", exact=True).click()
    expect(page.locator("#result_list")).to_contain_text("お客さまサポート")

    sign_in(page, live_server, clerk)
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto("/admin/")
    expect(page.get_by_role("link", name="今すぐ請求処理を実行")).to_have_count(0)
    page.get_by_role("searchbox").fill("たかはし")
    browser.check(page, "今日の業務")
    page.keyboard.press("Enter")
    browser.check(page, "検索結果")
    page.get_by_role("link", name="C1 髙橋 花子").click()
    expect(page.get_by_role("link", name="入金を")).to_have_count(0)
    page.get_by_text("お客さま情報を編集").click()
    page.locator("[name=phone]").fill("090-1234-5678")
    browser.check(page, "髙橋 花子")
    page.get_by_role("button", name="保存", exact=True).click()
    expect(page.locator(".k-panel", has_text="変更履歴")).to_contain_text("clerk@example.com")
