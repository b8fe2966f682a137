"""Money lands where it was meant, through each channel and each staff screen."""

import time_machine

from billing.collecting.slips.operations import issue_slip
from billing.models import Account, Invoice
from billing.models.payments import Allocation, CustomerAccount, Refund
from billing.receivables import deposits, operations, queries, write_offs
from billing.receivables._moving import movable, move_money
from contracts.models import Notice
from core.models import User
from portal.staff.base.markup import record_url
from tests.support import bank, dunning, portal, statements
from tests.support import slips as store
from tests.support.admin import form_values, links_of, signed_in, submit, text_of
from tests.support.payments import (
    as_released,
    booked,
    checked,
    day,
    interest_charges,
    march,
    owed,
    pay,
    pay_for,
    rebill_february,
    standing,
    two_sites,
)


def boss():
    return signed_in(User.objects.create_superuser("boss@example.com"))


def test_an_exact_transfer_pays_the_site_that_is_due_first_and_nobody_is_dunned(retailer):
    home, shop = two_sites(payment_method="bank_transfer")

    bank.take(bank.notice(bank.transfer(15_420, code="0000000001", on="080312")), "2026-03-13")
    dunning.run("2026-03-19", "2026-03-30", "2026-04-02")
    assert owed(home, shop) == [12_048, 0]
    pay(home, 12_048, "2026-04-03")

    assert (owed(home, shop), interest_charges(), dunning.taken()) == ([0, 0], [], [])


def test_a_debit_pays_its_own_site(retailer):
    home, shop = two_sites()
    bank.set_up_bank()
    bank.register(shop)
    bank.sent(bank.request("2026-03-12", on="2026-03-05"))

    bank.take(bank.result(bank.debit(15_420), on="0312"), "2026-03-16")

    assert owed(home, shop) == [12_048, 0]


def test_of_two_debits_on_one_day_the_failed_one_stays_open_and_is_told(retailer):
    home, shop = two_sites()
    bank.set_up_bank()
    bank.register(shop)
    bank.sent(bank.request())

    bank.take(bank.result(bank.debit(12_048, result="1"), bank.debit(15_420)))

    assert owed(home, shop) == [12_048, 0]
    assert [each.context["number"] for each in Notice.objects.filter(kind="debit_failed")] == [home.number]


@time_machine.travel("2026-04-01 03:00Z")
def test_a_slip_pays_its_own_bill_while_an_older_one_is_open(february):
    store.add_agent()
    later = march()
    slip = issue_slip(later, on=day("2026-03-12"))

    store.send(store.row("02", slip.barcode, paid="20260320", created="20260325"))

    assert checked(owed(february, later)) == [12_048, 0]
    page = portal.text(portal.signed_in().get(f"/bills/{later.number}/"))
    assert "Paid" in page
    assert "Not yet paid" not in page


def test_the_sum_of_a_statement_pays_it_and_not_an_older_one(retailer):
    statements.two_sites()
    for month, on in ((2, "2026-02-23"), (3, "2026-03-23")):
        statements.read(statements.EARLY, month)
        statements.read(statements.LATE, month)
        statements.bill(on)
    older, newer = (Invoice.objects.filter(bill_month__month=month) for month in (2, 3))

    pay(newer[0], sum(each.total for each in newer), "2026-03-24")

    assert (owed(*older), owed(*newer)) == ([2_080_000] * 2, [0, 0])


def test_money_that_names_a_cancelled_invoice_pays_its_latest_replacement(february):
    later = march()
    rebill_february("0.30", "2026-04-20")
    replacement = rebill_february("0.20", "2026-04-21", update=2)
    pay(later, 100, "2026-04-21")

    pay_for(february, 9_466, "2026-04-22")

    assert owed(replacement, later) == [0, 10_838]


def test_money_that_names_a_written_off_invoice_recovers_it(february):
    later = march()
    write_offs.write_off(february, reason="Gone away", on=day("2026-04-20"))

    pay_for(february, 12_048, "2026-05-01")

    assert (booked(Account.RECOVERED), owed(later)) == (-12_048, [10_838])


def test_named_money_frees_what_had_gone_to_its_invoice_with_that_moneys_own_date(retailer):
    home, shop = two_sites()
    pay(home, 12_100, "2026-03-10")
    assert owed(home, shop) == [12_048, 3_320]

    # The debit was 15 days after Chubu's due date too, by the retailer's choice.
    pay_for(shop, 15_420, "2026-04-27", method="direct_debit", is_retailers_delay=True)

    assert (owed(home, shop), booked(), interest_charges()) == ([0, 0], -52, [])


def test_paying_a_bill_again_late_brings_no_interest_on_it(february):
    pay(february, 12_048, "2026-04-03")

    pay_for(february, 12_048, "2026-05-03")

    assert (booked(), interest_charges(), Allocation.objects.count()) == (-12_048, [], 1)


def test_late_news_of_another_bills_payment_leaves_interest_as_it_was_charged(retailer):
    home, shop = two_sites()
    pay_for(home, 12_048, "2026-05-03")

    pay_for(shop, 15_420, "2026-03-12", on="2026-05-04")

    assert interest_charges() == [78]  # 9,600 × 30 × 0.000274


def test_a_transfer_made_while_the_first_debit_is_still_to_come_bears_no_interest(february):
    bank.set_up_bank()
    bank.register(february)
    bank.sent(bank.request("2026-04-27", on="2026-04-20"))

    pay(february, 12_048, "2026-04-24")

    assert interest_charges() == []


def test_a_stored_allocation_stays_until_the_older_invoices_own_money_comes(february):
    later = march()
    as_released(later, february, "2026-03-20")
    pay(february, 10, "2026-03-21")
    assert owed(february, later) == [12_048 - 10_838 - 10, 10_838]

    pay_for(february, 12_038, "2026-04-03")

    assert owed(february, later) == [0, 0]
    assert [each.payment.invoice for each in queries.standing_allocations().filter(invoice=later)] == [later]


@time_machine.travel("2026-04-01 03:00Z")
def test_record_a_payment_on_an_invoices_page_pays_that_invoice(february):
    later, staff = march(), boss()

    submit(staff, links_of(staff.get(record_url(later)))["Record a payment"], amount="5000")

    assert checked(owed(february, later)) == [12_048, 5_838]


@time_machine.travel("2026-04-01 03:00Z")
def test_staff_assign_money_in_suspense_to_an_invoice_of_that_customer_only(february):
    other, later, staff = bank.another_invoice(), march(), boss()
    url = record_url(pay(None, 5_000, "2026-03-20"), "assign")

    assert "another customer's" in text_of(submit(staff, url, customer="C1", invoice=other.number))
    submit(staff, url, customer="C1", invoice=later.number)

    assert checked(owed(february, later)) == [12_048, 5_838]


@time_machine.travel("2026-05-04 03:00Z")
def test_staff_move_part_of_a_payment_once_and_interest_follows(february):
    later, staff = march(), boss()
    pay(february, 12_048, "2026-05-03")
    url = links_of(staff.get(record_url(february)))["Move money between invoices"]
    stale = form_values(staff, url) | {"to": later.pk, "reason": "Again"}
    twice = form_values(staff, url) | {"to": later.pk, "amount": "6024", "reason": "She rang"}

    pages = [staff.post(url, twice, follow=True) for _ in range(2)]

    assert "counted once" in pages[1].text
    assert "She rang" in text_of(pages[0])
    assert "has been moved or reversed" in text_of(staff.post(url, stale))
    assert checked(owed(february, later)) == [6_024, 10_838 - 6_024]
    # 9,600 × 30 × 0.000274 = 78.91, and then half of that.
    assert interest_charges() == [78, -78, 39]
    # Their choice outlasts money that names the invoice.
    pay_for(later, 10_838, "2026-05-04")
    assert queries.standing_allocations().get(invoice=later, is_chosen=True).amount == 6_024


@time_machine.travel("2026-05-04 03:00Z")
def test_moving_money_to_a_paid_invoice_swaps_it_and_takes_wrong_interest_back(retailer):
    home, shop = two_sites()
    on_time = pay_for(home, 15_420, "2026-03-12")
    pay(shop, 12_048, "2026-04-03")
    assert len(interest_charges()) == 1
    wrong = queries.standing_allocations().get(payment=on_time, invoice=home)

    submit(
        boss(), record_url(CustomerAccount.objects.get(), "move"), allocation=wrong.pk, to=shop.pk, reason="-"
    )

    assert checked((owed(home, shop), sum(interest_charges()))) == ([0, 0], 0)


@time_machine.travel("2026-04-10 03:00Z")
def test_staff_refund_an_overpayment_that_went_to_a_bill_not_yet_due(february):
    later, staff = march(), boss()
    pay_for(later, 1_000, "2026-03-20")
    for _ in range(2):
        pay(february, 12_048, "2026-04-03")
    url = links_of(staff.get(record_url(february.customer)))["Record a refund"]
    assert "Credit: ¥2,210. Gone to bills that are not yet due: ¥9,838." in text_of(staff.get(url))

    assert "At most 12,048 yen" in text_of(submit(staff, url, amount="12049"))
    submit(staff, url, amount="12048")

    assert checked((standing(february), standing(later))) == (("paid", 0), ("part_paid", 9_838))
    assert (Refund.objects.get().amount, booked()) == (12_048, 9_838)


def test_reversing_a_duplicate_leaves_the_named_money_on_its_invoice(february):
    later = march()
    by_hand = pay_for(february, 12_048, "2026-04-01", method="convenience_store")
    pay_for(february, 12_048, "2026-04-01", on="2026-04-06", method="convenience_store")
    checked(operations.reverse_payment(by_hand, reason="Twice", on=day("2026-04-07")))
    then = owed(february, later)
    pay_for(later, 10_838, "2026-05-07")
    assert (then, interest_charges()) == ([0, 10_838], [])


def test_reversing_a_mistaken_payment_gives_back_the_place_that_it_took(february):
    later = march()
    pay(february, 12_048, "2026-04-01")
    slip = pay_for(february, 12_048, "2026-04-02")
    checked(operations.reverse_payment(slip, reason="Another customer's", on=day("2026-04-02")))
    then = owed(february, later)
    pay(february, 10_838, "2026-05-07")
    assert (then, interest_charges()) == ([0, 10_838], [])


def test_an_excused_transfer_stays_excused_when_part_is_moved(february):
    later = march()
    bank.set_up_bank()
    bank.register(february)
    bank.sent(bank.request("2026-04-27", on="2026-04-20"))
    pay(february, 12_048, "2026-04-24")
    assert interest_charges() == []
    bank.take(bank.result(bank.debit(12_048, result="1"), on="0427"), "2026-04-30")
    move_money(movable(february.customer_id).get(), to=later, amount=100, reason="-", on=day("2026-05-01"))
    assert checked(interest_charges()) == []


def test_money_for_a_twice_reissued_invoice_makes_room(february):
    march()
    rebill_february("0.30", "2026-03-20")
    last = rebill_february("0.20", "2026-03-21", update=2)
    pay(february, 5_000, "2026-03-22")
    named = pay_for(february, last.total, "2026-03-23")
    assert {a.invoice for a in queries.standing_allocations().filter(payment=named)} == {last}


@time_machine.travel("2026-04-01 03:00Z")
def test_the_same_form_with_another_invoice_is_not_reported_as_recorded(february):
    other, staff = bank.another_invoice(), boss()
    url = links_of(staff.get(record_url(february)))["Record a payment"]
    values = form_values(staff, url)
    staff.post(url, values)
    page = staff.post(url, values | {"customer": "C2", "invoice": other.number})
    assert "already recorded with other details" in text_of(page)


def test_reversing_a_transfer_that_was_also_keyed_in_leaves_the_banks_own_on_the_invoice(february):
    later = march()
    keyed_in = pay_for(february, 12_048, "2026-04-06")
    pay(february, 12_048, "2026-04-06")

    checked(operations.reverse_payment(keyed_in, reason="Twice", on=day("2026-04-07")))

    assert owed(february, later) == [0, 10_838]


def test_a_deposit_pays_its_own_sites_arrears_first(retailer):
    home, shop = two_sites()
    given = {"amount": 10_000, "monthly_charge": 10_000, "source": "a", "on": day("2026-03-01")}

    checked(deposits.use_deposit(deposits.take_deposit(home.contract, **given), on=day("2026-05-01")))

    assert owed(home, shop) == [2_048, 15_420]


def test_a_surplus_bears_no_interest_on_a_bill_whose_debit_has_no_result_yet(february):
    later = march()
    bank.set_up_bank()
    bank.register(february)
    bank.sent(bank.request())

    pay_for(later, 10_838 + 6_024, "2026-05-03")
    assert (owed(february), interest_charges()) == ([6_024], [])
    pay_for(february, 6_024, "2026-05-03")

    assert interest_charges() == [39]  # 9,600 × 1/2 × 30 × 0.000274
