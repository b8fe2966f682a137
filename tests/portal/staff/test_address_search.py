from django.db import connection

from contracts._address_search import contracts_at, customers_at
from contracts.models import Contract, Customer
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import links_of, staff_with, text_of


def find(client, text):
    return client.get("/admin/find/", {"q": text})


def listed(client, model, text):
    return list(client.get(list_url(model, q=text)).context_data["cl"].result_list)


def test_an_address_is_found_however_its_numbers_are_written(boss):
    home = Customer.objects.create(
        number="C1",
        name="見本",
        postal_code="460-0008",
        address="愛知県名古屋市中区栄三丁目12番5号 サンハイツ201",
    )
    Customer.objects.create(
        number="C2", name="別人", postal_code="460-0009", address="愛知県名古屋市中区栄31-2-5"
    )

    for text in (
        "栄3-12-5",
        "栄３－１２－５",
        "栄3ー12ー5",
        "栄3丁目12番地の5",
        "3-12-5",
        "名古屋 さんはいつ",
        "ｻﾝﾊｲﾂ201",
        "4600008",
        "〒４６０－０００８",
        "〒460-0008 愛知県名古屋市中区栄3-12-5 サンハイツ201",
    ):
        assert find(boss, text).get("Location") == record_url(home), text
        assert listed(boss, Customer, text) == [home], text
    assert len(listed(boss, Customer, "名古屋市")) == 2
    for text in ("栄3-1-25", "201", "〒", "%", "-", "丁目 大阪"):
        assert "Nothing that you may see" in text_of(find(boss, text)), text


def test_a_site_is_found_by_its_own_address_by_whoever_may_see_it(retailer, boss):
    steps.add_contracts(files.contract_row(address="東京都港区芝1-1", site_address="岐阜県大垣市郭町2-4"))
    contract = Contract.objects.get()

    assert find(boss, "大垣市郭町2丁目").get("Location") == record_url(contract)
    assert listed(boss, Contract, "大垣") == [contract]
    assert listed(boss, Customer, "大垣") == [contract.customer]
    assert "Nothing that you may see" in text_of(find(staff_with("view_customer"), "大垣"))
    assert "Nothing that you may see" in text_of(find(staff_with("view_invoice"), "港区"))


def test_a_town_does_not_crowd_out_the_customer_of_that_name(retailer, boss):
    Customer.objects.bulk_create(
        Customer(number=f"A{n}", name="見本", address=f"川崎市幸区{n}") for n in range(30)
    )
    steps.add_contracts(
        files.contract_row(name="川崎 花子", address="横浜市", site_address="川崎市中原区1-1")
    )

    page = find(boss, "川崎")

    text = text_of(page)
    assert (
        text.index("C1 川崎 花子")
        < text.index("Customers at this address")
        < text.index("Sites at this address")
    )
    assert links_of(page)["川崎市中原区1-1"] == record_url(Contract.objects.get())
    assert boss.get(links_of(page)["Open the list"]).context_data["cl"].result_count == 31


def test_every_way_of_finding_an_address_has_an_index(db):
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")

    assert "customer_by_address" in customers_at("名古屋 栄3-12").explain()
    assert "customer_by_postal_code" in customers_at("460-0008").explain()
    assert "contract_by_site_address" in contracts_at("栄3-12").explain()
