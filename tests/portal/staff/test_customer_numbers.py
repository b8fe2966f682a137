from billing.receivables._channels.transfers import payer_code
from contracts.models import Customer
from portal.staff.base.markup import record_url
from tests.support.admin import form_values, submit, text_of

ADD = "/admin/contracts/customer/add/"


def test_a_new_customer_is_numbered_unless_staff_give_a_number(boss):
    submit(boss, ADD, name="一人目")
    said = text_of(submit(boss, ADD, name="二人目", number=""))
    submit(boss, ADD, name="三人目", number="C7")

    first, second, third = Customer.objects.order_by("pk")
    assert second.number in said
    assert third.number == "C7"
    assert [payer_code(each) for each in (first, second)] == [first.number[1:], second.number[1:]]
    submit(boss, record_url(first), name="改名")
    assert Customer.objects.get(name="改名").number == first.number


def test_a_form_that_is_sent_twice_adds_one_customer(boss):
    typed = form_values(boss, ADD) | {"name": "見本"}

    boss.post(ADD, typed)
    boss.post(ADD, typed)

    assert Customer.objects.count() == 1
