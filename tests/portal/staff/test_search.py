from django.db import connection

from billing.models import Invoice
from billing.models.payments import Payment
from contracts.models import Customer, Notice
from core.models import User
from metering.models import SupplyPoint
from portal.staff.base.finding import FINDERS, ids_found, matching
from portal.staff.base.markup import list_url, record_url
from tests.support import steps
from tests.support.admin import links_of, staff_with, text_of

WIDE = {code: code + 0xFEE0 for code in range(ord("!"), ord("~") + 1)}


def find(client, text):
    return client.get("/admin/find/", {"q": text})


def test_one_box_goes_straight_to_the_only_match_however_it_is_typed(retailer, boss):
    invoice = steps.billed_customer(phone="090-1234-5678", name="髙橋 順子", kana="タカハシ ジュンコ")
    Customer.objects.create(number="C10", name="別人", kana="ベツジン", phone="+81-3-0000-1111")
    names = [
        "髙橋順子",
        "高橋　順子",
        "順子 髙橋",
        "順",
        "たかはしじゅんこ",
        "タカハシ ジュンコ",
        "ﾀｶﾊｼ ｼﾞｭﾝｺ",
        "ﾀｶﾊｼｼﾞﾕﾝｺ",
    ]
    details = [
        "090-1234-5678",
        "09012345678",
        "090(1234)5678",
        "+819012345678",
        "2345678",
        "Hanako@Example.com",
        "hanako@",
        "@example.com",
        "1234-56",
        "c1",
    ]
    numbers = {
        invoice.customer: details,
        invoice: [invoice.number, invoice.number.replace("-", ""), invoice.number[-10:]],
        invoice.contract: [
            "0400000000000000000001",
            "04-0000-0000-0000-0000-0001",
            "0000000001",
            "4000000000",
        ],
        Customer.objects.get(number="C10"): ["03-0000-1111"],
    }

    for text in [*names, "０９０ー１２３４ー５６７８"]:
        assert find(boss, text).get("Location") == record_url(invoice.customer), text
    for record, texts in numbers.items():
        for text in [*texts, *(each.translate(WIDE) for each in texts)]:
            assert find(boss, text).get("Location") == record_url(record), text
    for text in ("たかはし", invoice.number.translate(WIDE), "０４００００", "4000-0000", "example.com"):
        assert list(boss.get(list_url(Invoice, q=text)).context_data["cl"].result_list) == [invoice], text
    assert list(boss.get(list_url(Customer, q="5678")).context_data["cl"].result_list) == [invoice.customer]
    # The last digits of the invoice are also those of another customer's phone and number.
    digits = invoice.number[-5:]
    others = Customer.objects.bulk_create(
        [Customer(number="D1", phone=f"090-999{digits}"), Customer(number=f"D9{digits}")]
    )
    assert list(boss.get(list_url(Customer, q=digits)).context_data["cl"].result_list)[-2:] == others
    assert {invoice.number, *(each.number for each in others)} <= set(text_of(find(boss, digits)).split())
    for text in ("hanako@example.com", "090-1234-5678", invoice.number, "0400000000000000000001", "たかはし"):
        for model, ids in ids_found(FINDERS, text).items():
            assert ids.query.is_empty() or str(ids.query) == str(FINDERS[model](text).query), "It scans."
    assert "Nothing that you may see" in text_of(find(staff_with("view_customer"), invoice.number))
    assert "髙橋 順子" not in text_of(find(staff_with("view_invoice"), "順"))


def test_many_matches_are_listed_and_what_only_looks_like_one_is_not(boss):
    Customer.objects.bulk_create(Customer(number=f"C{n}", name=f"田中 {n}", kana="タナカ") for n in range(21))
    # It has both pairs of 中田中, but not in a row.
    Customer.objects.create(number="D1", name="中田 田中")

    response = find(boss, "たなか")

    assert len([text for text in links_of(response) if "田中" in text]) == 20
    assert boss.get(links_of(response)["Open the list"]).context_data["cl"].result_count == 21
    for text in ("田中田", "%", "_", "ー", "・", "\\", "'", "\0x", "<b>x</b>", "あ" * 5000):
        assert "Nothing that you may see" in text_of(find(boss, text)), text
    assert "<b>x</b>" not in find(boss, "<b>x</b>").text
    assert "Any part of a name" in text_of(find(boss, " "))


def test_every_way_of_finding_has_an_index(db):
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")

    for model, text in [
        (Customer, "たなか 花"),
        (Customer, "09012345678"),
        (Invoice, "202602-1"),
        (SupplyPoint, "0001"),
    ]:
        assert "Seq Scan" not in FINDERS[model](text).explain(), (model, text)


def test_a_list_finds_any_part_of_an_email_however_unusual(boss):
    plain, japanese, quoted = "hanako@example.com", "hanako@例え.jp", '"a@b"hanako@example.org'
    User.objects.bulk_create(User(email=email) for email in (plain, japanese, quoted))

    for text, expected in {
        "Hanako@Example.com": {plain},
        "nako@": {plain, japanese, quoted},
        "ko@例": {japanese},
        "例え": {japanese},
        "a@b": {quoted},
        "@example.o": {quoted},
        "ANAK": {plain, japanese, quoted},
        "hana@example.com": set(),
        "%@example.com": set(),
    }.items():
        found = boss.get(list_url(User, q=text)).context_data["cl"].result_list
        assert {user.email for user in found} == expected, text


def test_an_email_or_a_name_is_looked_for_in_addresses_through_their_indexes(db):
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")

    for text in ("hanako@example.com", "たかはし"):
        assert "user_by_mailbox" in matching(User.objects.all(), ["email"], text).explain(), text
        for model, fields in ((Notice, ["reference", "sent_to"]), (Payment, ["payer", "source"])):
            assert "Seq Scan" not in matching(model.objects.all(), fields, text).explain(), text
