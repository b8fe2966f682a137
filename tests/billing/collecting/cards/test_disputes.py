"""Disputes of a charge of 12,048 yen, which paid its invoice on the due date, 3 April 2026."""

import uuid

import pytest

from billing.collecting.cards import queries, refunds
from billing.models import Account
from billing.models.cards import CardCharge, CardDispute
from billing.receivables.operations import reverse_payment
from tests.support import steps
from tests.support.admin import submit, text_of
from tests.support.cards import announce, at, card_payers, collect, intent, mails, register, run, told
from tests.support.payments import booked, checked, day, interest_charges, pay, rebill_february, standing
from tests.support.slips import add_agent


@pytest.fixture
def charge(stripe, invoice):
    register(stripe, invoice)
    run(stripe)
    return CardCharge.objects.get()


def hear(subject, on="2026-04-20"):
    with at(on):
        assert announce(subject) == announce(subject) == 204
    return checked(subject)


def lose(stripe, amount=None, returned=0):
    return stripe.close_dispute(stripe.open_dispute(intent(stripe), amount), "lost", returned)


def page(charge, part="change"):
    return f"/admin/billing/cardcharge/{charge.pk}/{part}/"


@pytest.mark.parametrize("first_by", ["event", "schedule", "staff"])
def test_a_lost_dispute_reopens_the_invoice_once_and_it_gets_a_slip(stripe, invoice, charge, staff, first_by):
    add_agent()
    dispute = lose(stripe)
    if first_by == "event":
        hear(dispute)
    elif first_by == "staff":
        submit(staff, page(charge, "look-up"))
    else:
        collect(stripe, "2026-04-20")
    assert standing(invoice, "2026-04-20") == ("overdue", 12_048)

    hear(dispute)
    assert collect(stripe, "2026-04-21") == ["paid"]

    assert (booked(), booked(Account.CARD), stripe.taken()) == (12_048, 0, [12_048])
    (mail,) = mails("card_disputed")
    assert ("open again" in mail, "¥12,048" in mail, "slip_ready" in told()) == (True, True, True)
    assert "Dispute lost" in text_of(staff.get(page(charge)))
    assert invoice.number in text_of(staff.get("/admin/billing/cardcharge/?state=lost"))


def test_an_open_dispute_is_on_todays_work_and_a_won_one_changes_nothing(stripe, invoice, charge, staff):
    pay(invoice, 3_000, "2026-04-04")
    dispute = hear(stripe.open_dispute(intent(stripe)))

    assert "Open card disputes 1" in text_of(staff.get("/admin/"))
    assert invoice.number in text_of(staff.get("/admin/billing/cardcharge/?state=disputed"))
    assert (standing(invoice), queries.refundable(charge)) == (("paid", 0), 0)

    hear(stripe.close_dispute(dispute, "won"))
    assert "Open card disputes" not in text_of(staff.get("/admin/"))
    assert (booked(Account.CARD), queries.refundable(charge), told()) == (12_048, 3_000, [])


def test_an_inquiry_that_closes_changes_nothing(stripe, invoice, charge):
    inquiry = hear(stripe.open_dispute(intent(stripe), status="warning_needs_response"))
    hear(stripe.close_dispute(inquiry, "warning_closed"))

    assert (standing(invoice), CardDispute.objects.latest("pk").status) == (("paid", 0), "won")


def test_disputes_of_a_part_reopen_only_that_part(stripe, invoice, charge):
    hear(lose(stripe, 2_000))
    assert standing(invoice) == ("part_paid", 2_000)

    hear(lose(stripe, 48))
    assert (standing(invoice), booked(Account.CARD), interest_charges()) == (("part_paid", 2_048), 10_000, [])


@pytest.mark.parametrize(("returned", "unbooked"), [(2_000, False), (0, True)])
def test_a_dispute_of_the_whole_after_a_refund_takes_only_what_is_left(
    stripe, invoice, charge, staff, returned, unbooked
):
    hear(stripe.add_refund({"payment_intent": intent(stripe)["id"], "amount": 2_000}))

    hear(lose(stripe, returned=returned))

    assert (standing(invoice), booked(Account.CARD)) == (("unpaid", 12_048), 0)
    assert ("not booked by the dispute ¥2,000" in text_of(staff.get(page(charge)))) is unbooked


def test_a_dispute_after_a_refund_of_credit_leaves_what_the_customer_really_paid(stripe, invoice, charge):
    pay(invoice, 3_000, "2026-04-03")
    refunds.request_refund(charge, amount=3_000, token=uuid.uuid4(), on=day("2026-04-05"))
    hear(stripe.add_refund({"payment_intent": intent(stripe)["id"], "amount": 3_000} | token_of(charge)))

    hear(lose(stripe, returned=3_000))

    # 12,048 by card, less 3,000 refunded and 9,048 lost, and 3,000 by transfer.
    assert (booked(Account.CARD), standing(invoice)) == (0, ("part_paid", 9_048))


def token_of(charge):
    return {"metadata[kenshin]": str(charge.refunds.get().token)}


def test_a_dispute_of_a_bill_that_was_paid_twice_takes_the_credit_and_tells_nobody(stripe, invoice, charge):
    pay(invoice, 12_048, "2026-04-03")

    hear(lose(stripe))

    assert (standing(invoice), booked(), told()) == (("paid", 0), 0, [])


def test_a_late_win_pays_the_invoice_again_as_of_its_first_day(stripe, invoice, charge):
    dispute = hear(lose(stripe))
    dispute["status"] = "appeal_under_review"
    hear(dispute)
    assert standing(invoice) == ("unpaid", 12_048)

    stripe.close_dispute(dispute, "won")
    collect(stripe, "2026-06-01")

    assert (standing(invoice), booked(Account.CARD), interest_charges()) == (("paid", 0), 12_048, [])
    hear(stripe.add_refund({"payment_intent": intent(stripe)["id"], "amount": 12_048}), "2026-06-02")
    assert booked(Account.CARD) == 0


def test_a_dispute_whose_payment_staff_reversed_is_not_taken_off_twice(stripe, charge):
    reverse_payment(charge.payment, reason="Dispute lost", on=day("2026-04-10"))

    hear(lose(stripe))

    assert (booked(), booked(Account.CARD), told()) == (12_048, 0, [])


@pytest.mark.parametrize("is_reissued_first", [True, False])
def test_the_reissue_of_a_disputed_bill_is_not_charged(stripe, charge, is_reissued_first):
    if not is_reissued_first:
        hear(lose(stripe), "2026-04-10")
    replacement = rebill_february("0.20", on="2026-04-10")
    if is_reissued_first:
        hear(lose(stripe))

    assert (run(stripe, "2026-05-20"), stripe.taken()) == (["paid"], [12_048])
    assert standing(replacement)[1] == replacement.total


def test_the_schedule_reads_every_page_and_passes_over_what_is_not_ours(retailer, stripe):
    card_payers(stripe, 3)
    run(stripe)
    for each in [*stripe.all("payment_intent"), {"id": "pi_other", "amount": 500}, {"id": None, "amount": 1}]:
        stripe.close_dispute(stripe.open_dispute(each), "lost")

    collect(stripe, "2026-04-20")
    stripe.calls.clear()
    collect(stripe, "2026-04-20")

    assert (booked(), set(stripe.calls)) == (3 * 12_048, {"list_disputes"})


def test_check_books_finds_a_dispute_that_is_not_in_the_books(invoice, charge):
    figures = {"amount": 500, "lost": 500, "taken": 500, "heard_date": day("2026-04-20")}
    CardDispute.objects.create(
        charge=charge, reference="dp_1", source="card:dp_1:1", status="lost", **figures
    )

    assert steps.breaches() == [f"The card dispute of invoice {invoice.number} disagrees with its payments."]
