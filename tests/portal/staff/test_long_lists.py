from django.db import connection
from django.test.utils import CaptureQueriesContext

from contracts.models import Customer, Notice
from portal.staff.base.markup import list_url
from tests.support.admin import main_of, staff_with, text_of


def first_cells(response):
    rows = main_of(response).xpath(".//*[@id='result_list']/tbody/tr")
    return [row.xpath(".//a")[0].text_content().strip() for row in rows]


def test_a_search_is_run_once_for_both_its_count_and_its_first_page(db):
    Customer.objects.bulk_create(
        Customer(number=f"C{n:03}", name="見本 一郎" if n % 2 else "試験 二郎") for n in reversed(range(120))
    )
    agent = staff_with("view_customer")

    with CaptureQueriesContext(connection) as queries:
        first = agent.get(list_url(Customer, q="見本"))

    assert sum("kenshin_grams" in query["sql"] for query in queries) == 1
    assert "60 customers" in text_of(first)
    odd = [f"C{n:03}" for n in range(1, 120, 2)]
    assert first_cells(first) == odd[:50]
    assert first_cells(agent.get(list_url(Customer, q="見本", p=2))) == odd[50:]
    assert first_cells(agent.get(list_url(Customer, q="見本", o="-0"))) == odd[::-1][:50]
    assert first_cells(agent.get(list_url(Customer, q="見本", all=""))) == odd


def test_notices_are_found_by_name_reference_former_address_and_lack_of_email(db):
    moved = Customer.objects.create(number="C1", name="見本 一郎", email="new@example.com")
    offline = Customer.objects.create(number="C2", name="試験 二郎")
    Notice.objects.create(customer=moved, kind="bill", reference="ref-77", sent_to="old@example.com")
    Notice.objects.create(customer=offline, kind="bill", reference="ref-88")
    agent = staff_with("view_notice")

    def found(**query):
        return first_cells(agent.get(list_url(Notice, **query)))

    assert found(q="見本") == found(q="old@") == found(q="７７") == ["ref-77"]
    assert found(state="no_email") == ["ref-88"]
