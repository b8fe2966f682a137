import re

import pytest
from playwright.sync_api import expect

from contracts.models import Application
from portal.models.service import CustomerStep
from tests.support import bank
from tests.support.browser import check, check_accessible
from tests.support.portal import EMAIL, PASSWORD, signed_in, with_password
from tests.support.service import (
    ACCOUNT,
    APPLICANT,
    on_friday_20_february_2026,  # noqa: F401
    take,
)


def fill(page, answers):
    for name, value in answers.items():
        if page.locator(f"[name={name}][type=radio]").count():
            page.check(f"[name={name}][value='{value}']")
        else:
            page.fill(f"[name={name}]", value)
    press(page, "確認画面へ進む")


def press(page, name):
    """Every form and every review passes through here."""
    check_accessible(page)
    page.get_by_role("button", name=name).click()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).click()


def says(page, words):
    expect(page.get_by_role("main")).to_contain_text(words)


@pytest.mark.django_db(transaction=True)
def test_every_flow_on_a_phone_in_japanese(page, february, stripe, mailoutbox):
    bank.set_up_bank()
    with_password()
    page.set_viewport_size({"width": 375, "height": 700})

    page.goto("/apply/?area=chubu")
    check(page, "電気のお申し込み")
    follow(page, "おうちプラン1を選ぶ")
    fill(page, APPLICANT | {"kana": "見本"})
    says(page, "カナでご入力ください")
    says(page, "お客さま情報")
    fill(page, {"kana": "みほん たろう"})
    says(page, "重要事項説明")
    page.get_by_label("重要事項を確認し").check()
    press(page, "この内容で申し込む")
    says(page, "あと少しです")
    page.goto(re.search(r"http\S+", mailoutbox[0].body)[0])
    press(page, "自分の申し込みであることを確認する")
    says(page, "お申し込みを確認しました")
    assert "支払期日は、検針日の翌月の第3営業日の30日後です。" in Application.objects.get().consent.text

    page.goto("/accounts/login/")
    page.fill("[name=login]", EMAIL)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    follow(page, "ご契約の確認・変更")
    follow(page, "プラン・アンペアの変更")
    follow(page, "アンペアだけ変更する")
    fill(page, {"size": "50"})
    press(page, "入力内容を修正する")
    expect(page.get_by_label("50A")).to_be_checked()
    fill(page, {"size": "40"})
    says(page, "963.42円 → 1,284.56円")
    press(page, "この内容で変更する")
    check(page, "2026年3月10日から契約を変更")
    follow(page, "変更を取り消す")
    press(page, "変更を取り消す")

    follow(page, "ご契約についてのご相談")
    fill(page, {"question": "8kVAにしたいです。"})
    press(page, "この内容で送信する")
    says(page, "回答待ち")

    follow(page, "お支払い方法の変更")
    check(page, "お支払い方法の変更")
    follow(page, "新しい口座からの口座振替")
    fill(page, ACCOUNT)
    press(page, "この内容で申し込む")
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    says(page, "口座振替の手続き中です")

    follow(page, "請求書の郵送を申し込む")
    press(page, "請求書の郵送を申し込む")
    follow(page, "お引越し・解約")
    says(page, "お引越し・解約")
    fill(page, {"day": "2026-03-31"})
    press(page, "この内容で解約する")
    says(page, "2026年3月31日に解約予定")
    page.locator("main a[href$='move-out/withdraw/']").click()
    press(page, "取り消す")
    follow(page, "お支払い方法の変更")
    page.locator("main a[href$='payment-method/card/']").click()
    press(page, "カード")
    page.wait_for_url(f"{stripe.url}/hosted/*")
    (session,) = stripe.all("checkout.session")
    stripe.type_card(session)
    page.goto(session["success_url"].replace("{CHECKOUT_SESSION_ID}", session["id"]))
    says(page, "4242")
    follow(page, "ご連絡先の変更")
    fill(page, {"phone": "03-0000-0001"})
    press(page, "この内容で保存する")
    says(page, "03-0000-0001")

    page.goto(f"/bills/{february.number}/card/")
    says(page, "カードで支払う")
    press(page, "12,048円を支払う")
    says(page, "完了")

    another = {"supply_point": "04" + "8" * 20, "customer": february.customer_id}
    take(signed_in(), "/apply/?plan=chubu-home-1", APPLICANT | another)
    page.goto("/manage/")
    page.locator("main a[href^='/applications/']").click()
    says(page, "04-8888-8888-8888-8888-8888")
    press(page, "申し込みを取り消す")
    says(page, "お申し込みを取り消しました")
    assert Application.objects.filter(status="pending").get().customer != february.customer

    assert stripe.taken() == [12_048]
    assert list(CustomerStep.objects.order_by("pk").values_list("kind", flat=True)) == [
        *("application", "change", "change_withdrawn", "enquiry", "mandate"),
        *("paper_bill", "move_out", "move_out_withdrawn", "card", "details", "card_payment"),
        *("application", "application_withdrawn"),
    ]
