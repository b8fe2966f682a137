import re
from datetime import date

import pytest

from contracts.lifecycle.applications import start_due_supplies
from contracts.models import Application, Customer
from core.models import Retailer, User
from portal.staff.base.markup import record_url
from tests.support import files, steps
from tests.support.portal import EMAIL, on, signed_in, text
from tests.support.service import APPLICANT, confirmation, mails, take

HOME_1 = "/apply/?plan=chubu-home-1"


@pytest.fixture
def stranger(client):
    client.cookies["django_language"] = "en"
    return client


def link_in(mail):
    return re.search(r"/apply/confirm/\S+", mail.body)[0]


def test_a_stranger_agrees_to_the_terms_and_staff_see_what_they_agreed_to(stranger, boss, mailoutbox):
    Retailer.objects.update(terms_url="https://example.com/terms.pdf", licence_number="A0000")
    plans = text(stranger.get("/apply/?area=kyushu"))
    assert ("Choose Flat rate" in plans, "Day and night" in plans, "Unmetered" in plans) == (
        True,
        False,
        False,
    )
    unticked = confirmation(stranger.post(HOME_1, APPLICANT)) | {"agreed": ""}
    assert "tick the box" in text(stranger.post(HOME_1, unticked))
    assert not Customer.objects.exists()

    shown = take(stranger, HOME_1, APPLICANT)

    # 料金表1(1), 28(3), 30, 7(3) and 6(6).
    terms = ["¥1,284.56", "¥21.20", "30 days after business day 3 of the month after", "0.0274% a day"]
    terms += ["minimum term is 12 months", "within 8 days", "has no cap", "A0000"]
    application = Application.objects.get()
    staff_page = text(boss.get(record_url(application)))
    assert [each for each in terms if each not in shown or each not in staff_page] == []
    assert "https://example.com/terms.pdf" in application.consent.text
    assert application.consent.plan_version.plan.code == "chubu-home-1"
    assert "has not confirmed their email" in staff_page
    customer = application.customer
    assert (customer.kana, customer.phone, customer.postal_code) == (
        "ミホン タロウ",
        "090-0000-0009",
        "000-0009",
    )
    assert (application.reading_day, application.definition, customer.user) == (15, {"amperes": "40"}, None)

    (mail,) = mailoutbox
    assert "見本 太郎" in text(stranger.get(link_in(mail)))
    assert Customer.objects.get().email == ""
    with on("2026-02-28"):
        assert "no longer needed" in text(stranger.post(link_in(mail)))
    assert "is confirmed" in text(stranger.post(link_in(mail)))
    assert "no longer needed" in text(stranger.post(link_in(mail)))
    assert Customer.objects.get().user.email == "taro@example.com"
    assert "It passes every check" in text(boss.get(record_url(application)))
    assert "from 1 Mar 2026" in mails()["application_pending"]

    boss.post(record_url(application, "accept"), {"start_date": "2026-03-01"})
    assert start_due_supplies(on=date(2026, 3, 1)) == 1
    assert "Home 1 · 40A" in text(signed_in("taro@example.com").get("/manage/", follow=True))


def test_a_known_email_and_supply_point_look_like_any_other_and_change_nobody(stranger, mailoutbox):
    steps.add_contracts()
    before = Customer.objects.values().get()
    known = {"email": EMAIL, "supply_point": files.POINT, "reading_day": "", "name": "<b>Visit\nevil.example"}

    shown = take(stranger, HOME_1, APPLICANT | known)
    other = take(
        stranger, HOME_1, APPLICANT | known | {"email": "x@example.com", "supply_point": "04" + "7" * 20}
    )

    as_known = other.replace("x@example.com", EMAIL).replace("7777-" * 4 + "7777", "0000-" * 4 + "0001")
    assert (shown, "<b>Visit evil.example" in shown) == (as_known, True)
    assert (Customer.objects.values().get(number="C1"), User.objects.get().customers.count()) == (before, 1)
    # A link's signature is random, and may spell anything.
    told = [re.sub(r"key=[\w%-]+", "", mail.subject + mail.body) for mail in mailoutbox]
    assert all("evil" not in words and "9-9" not in words for words in told)
    days = Application.objects.order_by("pk").values_list("reading_day", "is_reading_day_assumed")
    assert list(days) == [(10, False), (1, True)]


def test_what_the_terms_refuse_is_said_in_the_applicants_words(stranger):
    power = {"size": "16", "payment_method": "card"}
    for plan, answers, said in [
        # 別表1: one business day after Friday is Monday the 23rd, a holiday, so the 24th; then 2 days.
        ("chubu-home-1", {"start_date": "2026-02-25"}, "can start on 26 Feb 2026 at the earliest"),
        ("chubu-home-1", {"start_date": "2026-02-20"}, "Choose a day from 21 Feb 2026"),
        (
            "chubu-home-1",
            {"supply_point": files.KYUSHU_POINT},
            "not offered in the area of that supply point",
        ),
        ("chubu-home-1", {"supply_point": "4" * 21, "name": "\0"}, "Write the 22 digits"),
        ("chubu-home-1", {"kana": "見本"}, "Write it in kana"),
        ("chubu-home-2", {"size": "5"}, "from 6 to 49"),
        ("chubu-power", power, "by card only up to 15 kW"),
    ]:
        page = text(stranger.post(f"/apply/?plan={plan}", APPLICANT | answers))
        assert (said in page, "exception" in page) == (True, False), page
    assert "out of date" in text(stranger.post(HOME_1, {"draft": "é"}), 409)
    assert not Customer.objects.exists()


def test_applications_are_limited_by_mailbox_and_by_visitor_and_outlive_a_dead_mail_server(
    stranger, settings
):
    settings.KENSHIN_EMAIL_URL = ""

    def send(email):
        review = stranger.post(HOME_1, APPLICANT | {"email": f"{email}@example.com"})
        return stranger.post(HOME_1, confirmation(review)).status_code

    assert [send(email) for email in "aaaabc"] == [302, 302, 302, 409, 302, 409]
    assert "we will phone you" in text(stranger.get("/apply/sent/"))
    assert Application.objects.count() == 4


def test_a_customer_adds_a_site_under_their_own_name_and_withdraws_it(mailoutbox):
    steps.add_contracts()
    client, customer = signed_in(), Customer.objects.get()
    answers = APPLICANT | {"customer": customer.pk}
    assert "already have a contract at this address" in text(
        client.post(HOME_1, answers | {"site_address": customer.address})
    )

    assert "髙橋 花子" in take(client, HOME_1, answers)
    application = customer.applications.get()
    assert (application.consent.given_by, Customer.objects.count(), mailoutbox) == (customer.user, 1, [])
    assert "見本県見本市9-9" in text(client.get("/accounts/"))

    take(client, f"/applications/{application.pk}/withdraw/")
    assert customer.applications.values_list("status", "withdrawn_date").get() == (
        "withdrawn",
        date(2026, 2, 20),
    )
    assert list(mails()) == ["application_pending", "application_withdrawn"]
