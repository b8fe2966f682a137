from playwright.sync_api import expect

from contracts.models import Contract
from tests.support import files, steps
from tests.support.lifecycle import (
    month,
    newcomer,
    on_15_january_2026,  # noqa: F401
)


def test_staff_take_a_contract_from_application_to_move_out_in_a_browser(boss, page, live_server):
    page.context.add_cookies(
        [{"name": "sessionid", "value": boss.session.session_key, "url": live_server.url}]
    )
    steps.add_plain_prices("chubu-home-2")

    def take(action, menu=None, **typed):
        if menu:
            page.get_by_role("button", name=menu).press("Enter")
        page.get_by_role("link", name=action).first.click()
        if plan := typed.pop("plan", None):
            page.select_option("[name=plan]", label=plan)
        for name, value in typed.items():
            page.fill(f"[name={name}]", value)
        page.get_by_role("button", name=action).click()

    page.goto(f"/admin/contracts/customer/{newcomer().pk}/change/")
    site = {"supply_point": files.POINT, "reading_day": "10", "start_date": "2026-01-10"}
    take("申込みを追加", plan="おうちプラン2 (chubu-home-2)", kva="10", **site)
    expect(page.get_by_text("承諾できます")).to_be_visible()
    take("申込みを承諾")
    take("供給を開始")
    expect(page.get_by_text("最低利用期間の満了")).to_be_visible()
    take("廃止を登録", menu="変更・廃止", requested_date="2026-02-10")
    expect(page.get_by_text("廃止日は2026年2月10日です。")).to_be_visible()
    assert month(Contract.objects.get(), 2).is_final
    page.reload()
    take("1年未満の精算", menu="臨時の請求")

    # February's surcharge, which test_charges works out.
    expect(page.get_by_text("1,244円を次回の請求書に計上します。")).to_be_visible()
