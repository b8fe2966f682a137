"""January is `steps.billed_customer`'s. February has no readings, so its usage is agreed.

Above 300 kWh its bill is floor(963.42 + 2,544 + 4,620.60 + (kWh − 300) × 28.62 + kWh) + 4 × kWh:
11,645 yen for 360 kWh, and 1,209,862 yen for 36,000.
"""

from datetime import date

import pytest
import time_machine

from billing.invoicing.runs.queries import open_holds
from billing.models import Invoice
from billing.models.checks import CheckSettings, Estimate, UsageWarning
from billing.models.corrections import Correction
from contracts.models import Notice
from core.models import User
from tests.support import steps
from tests.support.admin import form_values, links_of, signed_in, staff_with, submit, text_of
from tests.support.api import bearing, boss_token, described, post
from tests.support.files import contract_row, point
from tests.support.half_hour_files import take, wide

JAN, FEB, MAR, APR, TODAY = "2026-01-10", "2026-02-10", "2026-03-10", "2026-04-10", "2026-04-25"


@pytest.fixture
def boss(retailer):
    with time_machine.travel(date.fromisoformat(TODAY)):
        yield signed_in(User.objects.create_superuser("boss@example.com"))


def previewed(client, url, **figures):
    """The preview's page, and the values that approve it."""
    values = form_values(client, url) | {"method": "agreed", "note": "By phone", **figures}
    preview = client.post(url, values)
    return text_of(preview), values | {"seen_digest": preview.context_data.get("digest", "")}


def agree_on_the_hold(client, **figures):
    steps.bill(TODAY)
    url = f"/admin/billing/hold/{open_holds().get().pk}/estimate/"
    page, approval = previewed(client, url, **figures)
    client.post(url, approval)
    return page


def mistyped(client):
    steps.billed_customer()
    agree_on_the_hold(client, kwh="36,000")
    (invoice,) = steps.bill(TODAY)
    assert invoice.total == 1_209_862
    return invoice


def way_from(client, invoice):
    return links_of(client.get(f"/admin/billing/invoice/{invoice.pk}/change/"))["Agree the usage again →"]


def test_a_mistyped_figure_is_doubted_before_approval_and_on_its_invoice(boss):
    steps.billed_customer()

    page = agree_on_the_hold(boss, kwh="36000")

    assert "hard to believe Jump in usage 36,000 kWh were used" in page
    assert "Approve despite the warning" in page
    (invoice,) = steps.bill(TODAY)
    assert {each.reason for each in invoice.usage_warnings.all()} == {"usage_jump", "beyond_size"}


@pytest.mark.parametrize(("kwh", "reason"), [("36000", "usage_jump"), ("36", "usage_fall")])
def test_a_check_that_holds_also_holds_agreed_usage_until_it_is_put_right(boss, kwh, reason):
    steps.billed_customer()
    CheckSettings(jump_holds=True, fall_holds=True).save()
    assert "hard to believe" in agree_on_the_hold(boss, kwh=kwh)
    assert (steps.bill(TODAY), open_holds().get().reason) == ([], reason)

    assert "hard to believe" not in agree_on_the_hold(boss, kwh="360")

    assert [invoice.total for invoice in steps.bill(TODAY)] == [11_645]
    assert not UsageWarning.objects.exists()


def test_staff_agree_it_again_and_the_invoice_is_reissued_once(boss):
    wrong = mistyped(boss)
    url = way_from(boss, wrong)
    page, approval = previewed(boss, url, kwh="360")
    assert "Charged so far ¥1,209,862" in page
    assert "¥11,645" in page
    assert (Estimate.objects.count(), Correction.objects.count()) == (1, 0)

    assert "cancelled and reissued" in text_of(boss.post(url, approval, follow=True))
    assert "counted once" in boss.post(url, approval, follow=True).text
    assert "changed since you saw" in text_of(boss.post(url, approval | {"_once": "another tab"}))

    right = Invoice.objects.in_force().get(start_date=FEB)
    assert (right.replaces, right.kwh, right.total, right.is_estimated) == (wrong, 360, 11_645, True)
    reason = Notice.objects.get(kind="bill_reissued").context["reason_en"]
    assert reason == "The usage was agreed again. Usage is 360 kWh, not 36,000 kWh."
    assert not UsageWarning.objects.filter(dismissed_at=None).exists()
    assert (steps.bill(TODAY), steps.breaches()) == ([], [])


def test_a_second_slip_is_doubted_too_and_a_method_goes_by_the_bills_before(boss):
    wrong = mistyped(boss)
    steps.deliver(APR, point(MAR, APR, kwh="0.5"))
    assert len(steps.bill(TODAY)) == 1
    page, approval = previewed(boss, url := way_from(boss, wrong), kwh="36")
    assert "Reissue despite the warning" in page
    boss.post(url, approval)
    second = Invoice.objects.get(replaces=wrong)
    assert [each.reason for each in second.usage_warnings.all()] == ["usage_fall"]

    boss.post(url := way_from(boss, second), previewed(boss, url, method="previous_month")[1])

    # January's 372 ÷ 31 × 28, and not March's 744.
    assert Invoice.objects.get(replaces=second).kwh == 336
    assert steps.breaches() == []


def test_without_leave_to_reissue_the_correction_waits_for_someone_who_has_it(boss):
    wrong = mistyped(boss)
    url, clerk = way_from(boss, wrong), staff_with("view_estimate", "approve_estimate")
    assert staff_with("view_estimate").get(url).status_code == 403
    approval = previewed(clerk, url, kwh="360")[1]

    clerk.post(url, approval)
    assert "changed since you saw" in text_of(clerk.post(url, approval | {"_once": "another tab"}))

    correction = Correction.objects.open().get()
    assert (correction.old_total, correction.new_total, steps.breaches()) == (1_209_862, 11_645, [])
    submit(boss, f"/admin/billing/correction/{correction.pk}/reissue/")
    assert Invoice.objects.get(replaces=wrong).total == 11_645


def test_the_same_figure_again_leaves_the_invoice(boss):
    url = way_from(boss, mistyped(boss))

    done = boss.post(url, previewed(boss, url, kwh="36000")[1], follow=True)

    assert "The amount is the same" in text_of(done)
    assert Estimate.objects.count() == 1
    assert (Invoice.objects.count(), steps.breaches()) == (2, [])


def test_readings_that_arrive_meanwhile_are_not_overridden(boss):
    url = way_from(boss, mistyped(boss))
    approval = previewed(boss, url, kwh="360")[1]
    assert "outranked by agreed usage: 48" in steps.said(take(wide(FEB, "2026-02-11")))

    assert "outranked" not in steps.said(take(wide(FEB, MAR)))

    assert "readings have replaced this agreed usage" in text_of(boss.post(url, approval))
    assert Estimate.objects.count() == 1


def test_a_final_bill_with_time_bands_is_agreed_again(boss):
    steps.add_contracts(contract_row(plan="chubu-all-electric", amperes="", kva="10", end="2026-01-25"))
    steps.add_plain_prices("chubu-all-electric")
    agree_on_the_hold(boss, kwh="1800")
    (wrong,) = steps.bill(TODAY)

    boss.post(url := way_from(boss, wrong), previewed(boss, url, kwh="180")[1])

    right = Invoice.objects.get(replaces=wrong)
    assert (right.kwh, right.is_final, right.days, steps.breaches()) == (180, True, wrong.days, [])


def test_a_program_sees_the_warnings_and_agrees_again(boss):
    wrong, program = mistyped(boss), bearing(boss_token())
    path, choice = f"bills/{wrong.number}/estimate/", {"method": "agreed", "kwh": 360}
    doubted = described(post(program, f"{path}preview/", choice | {"kwh": 36}))
    assert "Only 36 kWh were used" in doubted["warnings"][0]
    preview = described(post(program, f"{path}preview/", choice))
    assert (preview["charged_total"], preview["total"], preview["warnings"]) == (1_209_862, 11_645, [])
    approval = choice | {"digest": preview["digest"], "note": "By phone"}

    done = described(post(program, path, approval), 201)

    assert done["bill_number"] == Invoice.objects.get(replaces=wrong, total=11_645).number
    assert "has been reissued" in described(post(program, path, approval), 422)["detail"]
    measured = f"bills/{Invoice.objects.get(start_date=JAN).number}/estimate/preview/"
    assert "not agreed by staff" in described(post(program, measured, choice), 422)["detail"]
