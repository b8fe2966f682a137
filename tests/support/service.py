"""A customer's way through a flow. Everyone here is fictional."""

from datetime import date

import pytest
from django.utils import translation

from contracts import notices
from contracts.models import Contract, Notice
from core.models import Retailer
from tests.support import files, steps
from tests.support.portal import EMAIL, PASSWORD, document, on, signed_in, text, with_password

NEW_POINT = "0400000000000000000009"
APPLICANT = {
    "kind": "switch",
    "start_date": "2026-03-01",
    "postal_code": "０００ー０００９",
    "site_address": "見本県見本市9-9",
    "supply_point": "０４-0000-0000-0000-0000-0009",
    "reading_day": "１５日",
    "size": "40",
    "name": "見本 太郎",
    "kana": "ﾐﾎﾝ たろう",
    "phone": "０９０ー００００ー０００９",
    "email": "Taro@example.com",
    "payment_method": "direct_debit",
}
ACCOUNT = {
    "bank_code": "０００５",
    "branch_code": "001",
    "account_type": "1",
    "account_number": "７６５４３２１",
    "holder": "たかはし はなこ",
}


def trusted(email=EMAIL):
    """Signed in, and has just given the password again."""
    with_password(email)
    client = signed_in(email)
    assert client.post("/accounts/reauthenticate/", {"password": PASSWORD}).status_code == 302
    return client


def url(contract_id, page):
    return f"/contracts/{contract_id}/{page}"


def confirmation(review):
    """What the review's button sends, with its box ticked."""
    drafts = document(review).xpath("//input[@name='draft']/@value")
    assert drafts, text(review)
    return {"draft": drafts[0], "agreed": "on"}


def take(client, address, answers=None):
    """Reviews, and confirms twice. Returns the words of the review."""
    review = client.get(address) if answers is None else client.post(address, answers)
    for _ in range(2):
        outcome = client.post(address, confirmation(review))
        assert outcome.status_code == 302, text(outcome, outcome.status_code)
    return text(review)


def mails():
    """The bodies of the notices that are not about a bill, in English and by kind. No kind comes twice."""
    found = {}
    for notice in Notice.objects.exclude(kind__in=["bill_ready", "slip_ready"]).order_by("pk"):
        assert notice.kind not in found
        notice.customer.language = "en"
        with translation.override("en"):
            found[notice.kind] = notices.render(notice, Retailer.require())[1]
    return found


TODAY = date(2026, 2, 20)


KYUSHU = {"supply_point": files.KYUSHU_POINT, "plan": "kyushu-tiered"}


def contract_of(**cells):
    steps.add_contracts(files.contract_row(**cells))
    return Contract.objects.get()


@pytest.fixture(autouse=True)
def on_friday_20_february_2026(retailer, settings):
    settings.KENSHIN_EMAIL_URL = "smtp://127.0.0.1"
    with on("2026-02-20"):
        yield
