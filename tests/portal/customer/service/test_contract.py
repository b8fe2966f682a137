from datetime import date

from django.db import connection
from django.test.utils import CaptureQueriesContext

from contracts.lifecycle import changes, contacts, moving_out
from contracts.models import Contract, Customer, Plan
from contracts.tariffs.particulars import Particulars
from portal.models.service import CustomerStep
from tests.support import files, steps
from tests.support.payments import march
from tests.support.portal import on, signed_in, text
from tests.support.service import KYUSHU, NEW_POINT, TODAY, confirmation, contract_of, mails, take, url


def test_more_amperes_are_booked_once_withdrawn_and_billed_from_their_day(february):
    client, contract = signed_in(), february.contract
    change = url(contract.pk, "plan/?plan=chubu-home-1")
    assert "your present plan and size" in text(client.post(change, {"size": "30", "day": "2026-03-10"}))
    assert "Choose a day from 21 Feb" in text(client.post(change, {"size": "40", "day": "2026-02-15"}))

    assert "¥963.42 → ¥1,284.56" in take(client, change, {"size": "40", "day": "2026-03-10"})
    assert "Your contract changes on 10 Mar 2026" in text(client.get(url(contract.pk, "manage/")))
    assert "withdraw that change first" in text(client.post(change, {"size": "50", "day": "2026-03-10"}))
    take(client, url(contract.pk, "plan/withdraw/"))
    assert list(mails()) == ["contract_changed", "contract_change_withdrawn"]
    assert "is split" in take(client, change, {"size": "60", "day": "2026-02-24"})

    with on("2026-02-24"):
        assert "nothing here that you can withdraw" in text(
            signed_in().get(url(contract.pk, "plan/withdraw/"))
        )
    # 14 of 28 days at each size: 963.42 ÷ 2 and 1,926.84 ÷ 2.
    assert [str(line.amount) for line in march().lines.filter(kind="basic").order_by("pk")] == [
        "481.71",
        "963.42",
    ]
    assert set(contract.milestones.values_list("created_by", flat=True)) == {february.customer.user_id}


def test_a_plan_shows_its_lock_in_and_then_holds_the_customer_to_it():
    contract, client = contract_of(), signed_in()
    plan = url(contract.pk, "plan/?plan=")
    assert "first confirm this plan's requirement" in text(client.get(f"{plan}chubu-all-electric"))
    assert "cannot change to this plan online" in text(client.get(f"{plan}chubu-power"))
    assert "is for 6–49 kVA" in text(client.get(f"{plan}chubu-home-2"))
    for page in (plan, f"{plan}chubu-home-2"):
        assert "/ask/?plan=chubu-home-2" in client.get(page).text
    asking = text(client.get(url(contract.pk, "ask/?plan=chubu-all-electric")))
    assert "requirement: A night storage heater" in asking
    assert "I would like to change to All-electric home." in asking

    shown = take(client, f"{plan}chubu-500", {"day": "2026-03-10"})

    # 43(3), 料金表3 and 46. 30 A is 3 kVA.
    for said in ("Uchicchi 500 · 3kVA", "another for 12 months", "¥25.77", "again at 10% more"):
        assert said in shown
        assert said in CustomerStep.objects.get().shown
    with on("2026-04-01"):
        refused = signed_in().post(f"{plan}chubu-home-1", {"size": "30", "day": "2026-04-10"})
    assert "can be changed from 10 Mar 2027" in text(refused)


def test_kyushu_shows_the_lost_discounts_the_paper_fee_and_the_weeks_notice():
    contract, client = contract_of(**KYUSHU, prices="dealer_discount=100"), signed_in()

    shown = take(client, url(contract.pk, "plan/?plan=kyushu-flat"), {"size": "30", "day": "2026-03-10"})
    assert "end with your present plan: Discount, Dealer discount." in shown
    assert contract.agreements.last().definition == {"amperes": "30"}

    # 24(8): 100 yen before tax.
    assert "costs ¥110" in take(client, url(contract.pk, "paper-bill/"))
    assert Contract.objects.get().paper_bill
    assert "no longer pay" in take(client, url(contract.pk, "paper-bill/"))

    # 40(2)イ, and 23(3).
    shown = take(client, url(contract.pk, "move-out/"), {"day": "2026-02-22"})
    assert "ends on 27 Feb 2026, not on the day" in shown
    assert "the last day of the month after the move-out day" in shown
    assert Contract.objects.values_list("end_date", "paper_bill").get() == (date(2026, 2, 27), False)
    assert "costs ¥110" in mails()["contract_paper_started"]


def test_a_first_year_exit_is_priced_first_and_post_follows_the_customer_on_the_day():
    new = {"plan": "chubu-home-2", "amperes": "", "kva": "10", "start": "2026-01-10", "billed_until": ""}
    contract, client = steps.billed_customer(**new).contract, signed_in()
    leave = url(contract.pk, "move-out/")
    answers = {"day": "2026-03-10", "postal_code": "０００ー０００２", "address": "見本県転居市2-2"}
    assert "Give both" in text(client.post(leave, answers | {"postal_code": ""}))

    shown = take(client, leave, answers)

    # 46(1). February is 3,211.40 + 9,225.24 + 372 = 12,808.64, and with 321.14 + 922.52 it is 14,052.30.
    assert "so far it is ¥1,244" in shown
    # 7(3): the reading day of the twelfth month from February.
    assert "minimum term runs until 10 Jan 2027" in shown
    assert "no cancellation fee" not in shown
    take(client, url(contract.pk, "move-out/withdraw/"))
    assert list(mails()) == ["contract_move_out", "contract_move_out_withdrawn"]
    take(client, leave, answers | {"address": "見本県転居市3-3"})
    for day, address in ((9, "見本県見本市1-1"), (10, "見本県転居市3-3")):
        contacts.forward_due_addresses(on=date(2026, 3, day))
        assert Customer.objects.get().address == address
    assert Contract.objects.get().site_address == "見本県見本市1-1"


def test_high_voltage_needs_three_months_notice_and_changes_by_agreement():
    prices = "basic=1800 energy_summer=20 energy_other=18"
    contract = contract_of(plan="tokyo-hv", amperes="", kw="100", prices=prices, supply_point="03" + "0" * 20)
    client = signed_in()

    assert client.get(url(contract.pk, "plan/")).url == url(contract.pk, "ask/")
    # Article 42.
    assert "earliest day is 20 May 2026" in text(
        client.post(url(contract.pk, "move-out/"), {"day": "2026-05-19"})
    )


def test_what_staff_recorded_is_not_the_customers_to_withdraw():
    contract, client = contract_of(), signed_in()
    larger = {"plan": Plan.objects.get(code="chubu-home-1"), "particulars": Particulars(amperes=60)}
    changes.change_agreement(contract, **larger, effective_date=date(2026, 3, 10), on=TODAY, by=None)
    moving_out.give_notice(contract, requested_date=date(2026, 4, 1), received_date=TODAY, by=None)

    assert "Withdraw" not in text(client.get(url(contract.pk, "manage/")))
    for page in ("plan/withdraw/", "move-out/withdraw/"):
        assert "nothing here that you can withdraw" in text(client.get(url(contract.pk, page)))
    assert "already has an end date" in text(
        client.post(url(contract.pk, "move-out/"), {"day": "2026-03-01"}), 409
    )


def test_another_customers_contract_details_and_bill_are_not_found(stripe, february):
    steps.add_contracts(
        files.contract_row(customer_number="C2", email="taro@example.com", supply_point=NEW_POINT)
    )
    taro, own = signed_in("taro@example.com"), url(february.contract_id, "paper-bill/")
    addresses = [
        url(february.contract_id, page) for page in ("manage/", "plan/", "payment-method/", "move-out/")
    ]
    addresses += [f"/customers/{february.customer_id}/details/", f"/bills/{february.number}/card/"]

    assert {taro.get(address).status_code for address in addresses} == {404}
    assert taro.post(own, confirmation(signed_in().get(own))).status_code == 404


def test_the_contracts_page_takes_no_more_queries_for_more_sites(django_assert_num_queries):
    address, client = url(contract_of().pk, "manage/"), signed_in()
    client.get(address)
    with CaptureQueriesContext(connection) as for_one:
        client.get(address)
    count = len(for_one)
    steps.add_contracts(*(files.contract_row(supply_point=f"04{n:020}") for n in range(2, 8)))

    with django_assert_num_queries(count):
        assert client.get(address).status_code == 200


def test_a_review_that_no_longer_holds_is_shown_again():
    contract, client = contract_of(**KYUSHU), signed_in()
    leave = url(contract.pk, "move-out/")
    review = client.post(leave, {"day": "2026-02-22"})

    with on("2026-02-21"):
        again = text(signed_in().post(leave, confirmation(review)))

    assert ("Something has changed" in again, "ends on 28 Feb 2026" in again) == (True, True)
    assert "out of date" in text(client.post(url(contract.pk, "paper-bill/"), confirmation(review)), 409)
    assert Contract.objects.get().end_date is None


def test_contact_details_take_either_width_and_the_site_stays_where_it_is():
    contract, client = contract_of(), signed_in()
    typed = {
        "kana": "ﾀｶﾊｼ　はなこ",
        "phone": "０３（００００）０００１",
        "postal_code": "〒０００１２３４",
        "address": "別町１",
    }

    assert "also book a move-out" in take(client, f"/customers/{contract.customer_id}/details/", typed)

    saved = Customer.objects.values_list(*typed).get()
    assert saved == ("タカハシ ハナコ", "03(0000)0001", "000-1234", "別町１")
    assert Contract.objects.get().site_address == "見本県見本市1-1"
    assert "〒000-1234 別町１" in mails()["details_changed"]
