from contracts.models import Customer
from core.models import Retailer, User
from portal.staff.base.markup import record_url
from tests.support import steps
from tests.support.admin import signed_in, submit


def test_staff_cannot_save_a_phone_number_without_its_digits(retailer):
    steps.add_contracts()
    boss = signed_in(User.objects.create_superuser("boss@example.com"))

    for model in (Customer, Retailer):
        url = record_url(model.objects.get())
        submit(boss, url, phone="０３-１２３４-５６７８")
        assert "is not a phone number" in submit(boss, url, phone="0--------").text
        assert model.objects.get().phone == "03-1234-5678"
