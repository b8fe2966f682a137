"""One step on top of another, as staff and customers take them. Today is 15 January 2026."""

from datetime import date

import pytest
import time_machine
from django.core import mail

from billing.collecting.debits.queries import mandate_of
from billing.models.billing_together import CombinedSite
from billing.models.debits import Mandate
from contracts import notices, tasks
from contracts.models import Application, Contract, Customer, Milestone, Notice, Suspension
from contracts.operations import save_customer
from core.models import Retailer, User
from portal.customer.service import operator
from portal.models.service import CustomerStep, MandateRequest, OperatorMessage
from portal.staff.base.markup import list_url, record_url
from tests.support import bank, files, steps
from tests.support.admin import form_values, main_of, submit, text_of
from tests.support.lifecycle import KYUSHU, TOKYO, act, apply, month, newcomer, plan_id, running, told
from tests.support.portal import signed_in, text
from tests.support.renaming import change_the_name
from tests.support.service import ACCOUNT, APPLICANT, take, trusted, url

HOME = "見本県見本市1-1"
MOVED = {"postal_code": "000-0002", "address": "見本県転居市2-2"}
AMPERES = "plan/?plan=chubu-home-1"


def next_tenant(boss, day="2026-02-01"):
    application, _ = apply(boss, supply_point=files.POINT, start_date=day)
    act(boss, application, "accept", exception="They left without notice")
    return application


def to_tell(boss):
    rows = main_of(boss.get(list_url(CustomerStep, state="to_tell"))).xpath(".//tbody/tr")
    cells = ".//*[contains(@class, 'field-news') or contains(@class, 'field-day')]"
    return [tuple(cell.text_content().strip() for cell in row.xpath(cells)) for row in rows]


def buttons(boss, contract):
    page = record_url(contract).removesuffix("change/")
    links = main_of(boss.get(record_url(contract))).xpath(".//a/@href")
    return {link.removeprefix(page).strip("/") for link in links if link.startswith(page)}


def sizes(contract):
    return [
        (str(each.effective_date), each.plan.code, each.definition) for each in contract.agreements.all()
    ][1:]


def address_on(day):
    with time_machine.travel(f"{day}T12:00+09:00"):
        tasks.advance_contracts()
    return Customer.objects.get(number="C1").address


def test_withdrawing_a_move_in_lets_the_sitting_contract_go_on(boss):
    sitting = running(language="en")
    application = next_tenant(boss)
    assert "withdraw-move-out" not in buttons(boss, sitting)

    page = act(boss, application, "withdraw")

    assert f"The contract of {sitting.customer} goes on" in page
    assert "The move-out on 1 Feb 2026 is withdrawn" in told("contract_move_out_withdrawn")
    february = month(sitting, 2)
    assert (february.is_final, february.total) == (False, 12_048)  # See `steps.billed_customer`.


def test_an_applicant_who_withdraws_gives_the_sitting_customer_their_own_move_out_back(boss):
    sitting, client = running(), signed_in()
    take(client, url(sitting.pk, "move-out/"), {"day": "2026-03-01"})
    application = next_tenant(boss)
    assert "Change your move-out" not in text(client.get(url(sitting.pk, "manage/")))

    take(signed_in("jiro@example.com"), f"/applications/{application.pk}/withdraw/")

    page = text(client.get(url(sitting.pk, "manage/")))
    assert "Your supply stops on 1 Mar 2026" in page
    assert "Withdraw your move-out" in page


def test_a_move_in_on_the_day_that_the_invoices_end_is_withdrawn_since_none_was_final(boss):
    sitting = running()
    month(sitting, 2)

    act(boss, next_tenant(boss, "2026-02-10"), "withdraw")

    assert (month(sitting, 3).is_final, sitting.end_date) == (False, None)


def test_a_move_in_that_an_earlier_release_accepted_is_withdrawn_as_well(boss):
    sitting, (application, _) = running(), apply(boss, supply_point=files.POINT, start_date="2026-02-01")
    Application.objects.update(status="accepted", reason="Gone", decided_date=date(2026, 1, 15))
    Contract.objects.update(end_date=date(2026, 2, 1))
    days = {"effective_date": date(2026, 2, 1), "recorded_date": date(2026, 1, 15)}
    Milestone.objects.create(contract=sitting, kind="move_out", reason="Gone", **days)

    act(boss, application, "withdraw")

    assert Contract.objects.get().end_date is None


@pytest.mark.parametrize("day", ["2026-01-25", "2026-02-05"])
def test_the_sitting_contract_ends_where_supply_really_starts(boss, day):
    sitting = running()

    act(boss, next_tenant(boss), "start", start_date=day)

    assert str(Contract.objects.get(pk=sitting.pk).end_date) == day


def test_a_change_of_name_keeps_what_was_booked_and_can_be_withdrawn(boss):
    former, heir = running(language="en"), newcomer()
    month(former, 2)
    with time_machine.travel("2026-02-20T12:00+09:00"):
        boss.force_login(User.objects.get(is_staff=True))
        client = signed_in()
        take(client, url(former.pk, AMPERES), {"size": "40", "day": "2026-03-10"})
        take(client, url(former.pk, "move-out/"), {"day": "2026-06-01", **MOVED})
        booked = [("Change of size to 40A", "March 10, 2026"), ("End of supply (move-out)", "June 1, 2026")]
        submit(boss, record_url(former, "rename"), to="C2", reason="Heir")
        assert Contract.objects.get().customer == former.customer

        review = change_the_name(boss, former, to="C2", reason="Heir")

        for said in ("C2 見本 次郎", heir.address, "March 10, 2026", "June 1, 2026 · Move-out"):
            assert said in review
        successor = Contract.objects.get(customer=heir)
        assert (to_tell(boss), address_on("2026-02-21"), successor.site_address) == (booked, HOME, HOME)
        assert "A move-out is booked for 1 Jun 2026" in told("contract_taken_over")
        page = text(signed_in(heir.email).get(url(successor.pk, "manage/")))
        assert ("Withdraw your move-out" in page, MOVED["address"] in page) == (True, False)
        assert buttons(boss, former).isdisjoint(
            {"change-name", "move-out", "change-plan", "withdraw-move-out"}
        )

        assert "was withdrawn" in text_of(submit(boss, record_url(successor, "take_back")))

        assert list(Contract.objects.values_list("pk", "end_date")) == [(former.pk, date(2026, 6, 1))]
        assert (to_tell(boss), heir.contracts.count()) == (booked, 0)
        assert "in your name again" in told("contract_name_change_withdrawn")
        assert "is not in your name" in told("contract_taken_back")
    assert [address_on(day) for day in ("2026-05-31", "2026-06-01")] == [HOME, MOVED["address"]]


def test_another_number_typed_over_the_review_is_reviewed_again(boss):
    contract, address = running(), record_url(Contract.objects.get(), "rename")
    save_customer(Customer(number="C3", name="見本 三郎"))
    (form,) = main_of(submit(boss, address, to=newcomer().number, reason="Heir")).xpath(
        ".//form[@method='post']"
    )

    assert "C3 見本 三郎" in text_of(boss.post(address, dict(form.form_values()) | {"to": "C3"}))
    assert Contract.objects.get().customer == contract.customer


def test_a_withdrawn_change_of_name_returns_reserve_supply_events_and_charges(boss):
    former = running(**TOKYO, kw="600")
    reserve = {"plan": plan_id("tokyo-hv-reserve"), "options-tokyo-hv-reserve-line": "on"}
    act(boss, former, "add_companion", kw="600", **reserve)
    month(former, 2)
    Suspension.objects.create(contract=former, start_date=date(2026, 2, 9))
    act(boss, former, "charge", label="Meter box", amount="1100", reason="Agreed")

    def held():
        return [
            list(each.values())
            for each in (former.companions, former.charges, Suspension.objects, Contract.objects)
        ]

    Contract.objects.update(site_address=HOME)
    before = held()
    change_the_name(boss, former, to=newcomer().number, reason="Merger")
    submit(boss, record_url(former.successor, "take_back"))

    assert (held(), steps.breaches()) == (before, [])


def test_a_successors_contract_that_is_removed_in_any_other_way_breaches_the_books(boss):
    former = running()
    month(former, 2)
    change_the_name(boss, former, to=newcomer().number, reason="Heir")
    pk = former.successor.pk

    former.successor.agreements.all().delete()
    former.successor.delete()

    assert f"Row {pk} of contracts_contract is in its history, but has been removed." in steps.breaches()


def test_a_step_by_the_successor_stays_on_record_and_the_contract_still_goes_back(boss):
    former, heir = running(), newcomer()
    month(former, 2)
    change_the_name(boss, former, to="C2", reason="Heir")
    take(signed_in(heir.email), url(former.successor.pk, "move-out/"), {"day": "2026-04-01", **MOVED})
    address = record_url(former.successor, "take_back")
    assert "Stays booked April 1, 2026 · Move-out" in text_of(boss.get(address))

    submit(boss, address)

    assert (heir.contracts.count(), month(former.successor, 3).customer) == (0, former.customer)
    assert (address_on("2026-04-01"), steps.breaches()) == (HOME, [])


def test_a_successors_first_invoice_makes_the_change_of_name_final(boss):
    contract = running()
    change_the_name(boss, contract, to=newcomer().number, reason="Heir")
    address = record_url(contract, "take_back")
    opened = form_values(boss, address)

    month(contract, 2)

    assert "withdraw-name-change" not in buttons(boss, contract)
    assert "no change of name that can be withdrawn" in text_of(boss.post(address, opened, follow=True))


def test_a_change_after_the_move_out_lapses_and_returns_when_that_is_put_later(boss):
    contract, client = running(language="en"), signed_in()
    manage, leave = url(contract.pk, "manage/"), url(contract.pk, "move-out/")
    take(client, url(contract.pk, AMPERES), {"size": "40", "day": "2026-03-10"})
    submit(boss, record_url(OperatorMessage.objects.get().step, "mark_told"))

    assert "10 Mar 2026 or later will not take place" in take(client, leave, {"day": "2026-03-01"})

    assert "Your contract changes" not in text(client.get(manage))
    assert "10 Mar 2026 or later will not take place" in told("contract_move_out")
    assert "Lapsed with the move-out" in text_of(boss.get(record_url(contract)))
    assert to_tell(boss) == [
        ("Withdrawn: Change of size to 40A", "March 10, 2026"),
        ("End of supply (move-out)", "March 1, 2026"),
    ]

    assert "will take place after all" in take(client, leave, {"day": "2026-04-01"})

    assert "Your contract changes on 10 Mar 2026" in text(client.get(manage))
    assert "This replaces the move-out on 1 Mar 2026" in told("contract_move_out")
    assert to_tell(boss) == [("End of supply (move-out)", "April 1, 2026")]


def test_staff_put_a_move_out_later_with_its_address_but_not_past_the_next_tenant(boss):
    contract = running()
    assert "Give both" in act(boss, contract, "move_out", requested_date="2026-02-01", address="別町")
    act(boss, contract, "move_out", requested_date="2026-02-01", **MOVED)
    assert "already ends on" in act(boss, contract, "move_out")
    for address in ("別町", MOVED["address"]):
        act(boss, contract, "move_out", address=address)
        assert f"〒000-0002 {address}" in told("contract_move_out")
    next_tenant(boss, "2026-02-20")

    assert "takes this point from 2026-02-20" in act(boss, contract, "move_out", requested_date="2026-02-21")
    assert "is accepted from 2026-02-20" in act(boss, contract, "edit", end_date="2026-02-21")
    assert MOVED["address"] in act(boss, contract, "move_out", requested_date="2026-02-20")

    assert [address_on(day) for day in ("2026-02-19", "2026-02-20")] == [HOME, MOVED["address"]]
    assert Application.objects.get().status == "started"


def test_an_application_that_cannot_start_is_on_todays_work_with_its_cause(boss):
    running()
    application = next_tenant(boss)
    assert "Supply that cannot start" not in text_of(boss.get(record_url(application)))

    # As the contracts file can.
    Contract.objects.update(end_date=date(2026, 3, 1))

    stalled = list_url(Application, state="stalled")
    assert stalled in boss.get("/admin/").text
    assert "見本 次郎" in text_of(boss.get(stalled))
    assert "cannot start It overlaps the contract" in text_of(boss.get(record_url(application)))


def test_days_that_cannot_be_are_refused(boss):
    contract = running()
    application, page = apply(boss, kind="switch", applied_date="2026-01-05", start_date="2026-01-14")

    assert "2026-01-14, has passed" in page
    assert "has passed" in act(boss, application, "accept")
    assert "was accepted" in act(boss, application, "accept", start_date="2026-01-16")
    assert "after today" in apply(boss, applied_date="2026-01-16")[1]
    assert "after today" in act(
        boss, contract, "move_out", requested_date="2026-02-01", received_date="2026-01-16"
    )
    assert contract.end_date is None


@pytest.mark.parametrize(
    ("action", "typed", "said"),
    [
        ("refuse", {"reason": "Unpaid"}, "could not accept your application Unpaid"),
        ("withdraw", {}, "was withdrawn"),
    ],
)
def test_a_closed_applications_link_says_so_and_confirms_nothing(boss, client, settings, action, typed, said):
    settings.KENSHIN_EMAIL_URL, client.cookies["django_language"] = "smtp://127.0.0.1", "en"
    bank.set_up_bank()
    take(client, "/apply/?plan=chubu-home-1", APPLICANT)
    act(boss, Application.objects.get(), action, **typed)
    (link,) = (word for word in mail.outbox[-1].body.split() if "key=" in word)

    assert said in text(client.get(link))
    assert said in text(client.post(link))
    assert Application.objects.get().unconfirmed_email


def test_an_account_that_no_contract_will_use_is_not_called_set_up(boss):
    bank.set_up_bank()
    contract = running(language="en", payment_method="bank_transfer")
    client = trusted()
    take(client, url(contract.pk, "payment-method/account/"), ACCOUNT)
    change_the_name(boss, contract, to=newcomer().number, reason="Heir")

    assert "No contract is paid from this account" in act(boss, MandateRequest.objects.get(), "confirm")

    subject, body = notices.render(Notice.objects.get(kind="mandate_confirmed"), Retailer.require())
    assert "registered, but not in use" in subject
    assert "nothing will be drawn" in body


def test_several_changes_wait_in_any_order_and_each_keeps_the_others(boss):
    contract, client = running(language="en", **KYUSHU), signed_in()
    take(client, url(contract.pk, "plan/?plan=kyushu-flat"), {"size": "30", "day": "2026-03-10"})
    only_the_plan = sizes(contract)

    take(client, url(contract.pk, "plan/?plan=kyushu-tiered"), {"size": "40", "day": "2026-02-01"})

    forty = {"amperes": "40"}
    assert sizes(contract) == [("2026-02-01", "kyushu-tiered", forty), ("2026-03-10", "kyushu-flat", forty)]
    assert text(client.get(url(contract.pk, "manage/"))).count("Withdraw the change") == 2
    assert list(operator.to_tell().values_list("size", "day")) == [("40A", date(2026, 2, 1))]
    clash = client.post(url(contract.pk, "plan/?plan=kyushu-flat"), {"size": "40", "day": "2026-02-10"})
    assert "does not fit with the change on 10 Mar 2026" in text(clash)

    take(client, url(contract.pk, "plan/withdraw/?day=2026-02-01"))

    assert sizes(contract) == only_the_plan


def test_a_new_postal_address_from_staff_or_a_file_moves_no_place_of_use(boss):
    contract = running()

    submit(boss, record_url(contract.customer), address="別町1")
    assert (Customer.objects.get().address, Contract.objects.get().site_address) == ("別町1", HOME)

    Contract.objects.update(site_address="")
    steps.add_contracts(files.contract_row(address="別町2"))
    assert (Customer.objects.get().address, Contract.objects.get().site_address) == ("別町2", "別町1")


def test_a_step_is_offered_only_when_it_applies(boss):
    contract = running()
    undoing = {
        "withdraw-change",
        "withdraw-name-change",
        "withdraw-move-out",
        "cancel-charge",
        "withdraw-record",
    }
    assert buttons(boss, contract).isdisjoint({*undoing, "resettle"})

    act(boss, contract, "move_out", requested_date="2026-02-10")
    assert {"move-out", "withdraw-move-out"} <= buttons(boss, contract)
    month(contract, 2)
    assert buttons(boss, contract).isdisjoint({*undoing, "move-out", "change-plan", "change-name"})


def test_a_half_that_stays_apart_keeps_the_sites_mandate_and_statement(boss):
    bank.set_up_bank()
    former, heir = running(), newcomer()
    take(trusted(), url(former.pk, "payment-method/account/"), ACCOUNT)
    act(boss, MandateRequest.objects.get(), "confirm")
    Mandate.objects.update(contract=former)
    CombinedSite.objects.create(contract=former, is_on_statement=True)
    month(former, 2)
    assert mandate_of(former.customer_id, former.pk)
    change_the_name(boss, former, to="C2", reason="Heir")
    take(signed_in(heir.email), url(former.successor.pk, "move-out/"), {"day": "2026-04-01"})
    submit(boss, record_url(former.successor, "take_back"))
    contract = Contract.objects.order_by("pk").last()
    assert (contract.predecessor, contract.customer_id) == (former, former.customer_id)
    assert mandate_of(contract.customer_id, contract.pk) == Mandate.objects.get()
    assert contract.combined.is_on_statement
    assert steps.breaches() == []


@pytest.mark.parametrize("order", [1, -1])
def test_two_move_ins_that_are_both_withdrawn_leave_the_contract_running(boss, order):
    running()
    later = next_tenant(boss, "2026-03-01")
    sooner, _ = apply(boss, supply_point=files.POINT, start_date="2026-02-01", end_date="2026-02-20")
    act(boss, sooner, "accept", exception="gone")
    assert (later.status, sooner.status) == ("accepted",) * 2
    for each in [later, sooner][::order]:
        act(boss, each, "withdraw")
    assert Contract.objects.get().end_date is None


def test_withdrawing_a_move_in_of_an_earlier_release_restores_an_imported_end(boss):
    sitting, (application, _) = running(), apply(boss, supply_point=files.POINT, start_date="2026-02-01")
    Contract.objects.update(end_date=date(2026, 3, 1))
    Application.objects.update(status="accepted", reason="Gone", decided_date=date(2026, 1, 15))
    Contract.objects.update(end_date=date(2026, 2, 1))
    Milestone.objects.create(
        contract=sitting,
        kind="move_out",
        reason="Gone",
        effective_date=date(2026, 2, 1),
        recorded_date=date(2026, 1, 15),
    )
    act(boss, application, "withdraw")
    assert Contract.objects.get().end_date == date(2026, 3, 1)


def test_a_second_change_of_name_by_an_earlier_release_is_not_withdrawn_to_the_wrong_customer(boss):
    former, _ = running(), newcomer()
    third = Customer(number="C3", name="見本 三郎")
    save_customer(third)
    month(former, 2)
    change_the_name(boss, former, to="C2", reason="Heir")
    contract = former.successor
    Milestone.objects.create(
        contract=contract,
        kind="name_changed",
        effective_date=contract.start_date,
        recorded_date=date(2026, 1, 15),
    )
    Milestone.objects.create(
        contract=contract,
        kind="name_changed",
        effective_date=contract.start_date,
        recorded_date=date(2026, 1, 15),
    )
    Contract.objects.filter(pk=contract.pk).update(customer=third)
    page = boss.get(record_url(contract, "take_back"), follow=True)
    assert "no change of name that can be withdrawn" in page.text
    assert Contract.objects.get(pk=contract.pk).customer == third


def test_withdrawing_a_change_of_name_twice_counts_once(boss):
    former, _ = running(), newcomer()
    month(former, 2)
    change_the_name(boss, former, to="C2", reason="Heir")
    address = record_url(former.successor, "take_back")
    (form,) = main_of(boss.get(address)).xpath(".//form[@method='post']")
    sent = dict(form.form_values())
    assert [boss.post(address, sent).status_code for _ in "12"] == [302, 302]


def test_a_stale_form_withdraws_no_newer_move_out(boss):
    contract = running()
    act(boss, contract, "move_out", requested_date="2026-03-01")
    address = record_url(contract, "withdraw_move_out")
    (form,) = main_of(boss.get(address)).xpath(".//form[@method='post']")
    act(boss, contract, "move_out", requested_date="2026-04-01", **MOVED)
    boss.post(address, dict(form.form_values()))
    assert Contract.objects.get().end_date == date(2026, 4, 1)
