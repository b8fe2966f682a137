import dataclasses
import threading
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection, transaction

from billing.models import Hold
from contracts import operations
from contracts.models import Contract, Customer, Plan
from core.messages import Refusal
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import form_values, links_of, submit, text_of

ADD_CUSTOMER, ADD_CONTRACT = "/admin/contracts/customer/add/", "/admin/contracts/contract/add/"


def add_contract(client, plan="chubu-home-1", **changes):
    Customer.objects.get_or_create(number="C9", name="見本 太郎")
    typed = {
        "customer": "Ｃ９",
        "supply_point": "０４-0000-0000-0000-0000-0009",
        "start_date": "2026-01-10",
        "reading_day": "10",
        "amperes": "40A",
        "plan": Plan.objects.get(code=plan).pk,
    }
    return submit(client, ADD_CONTRACT, **typed | changes)


def edit_url():
    return record_url(Contract.objects.get(), "edit")


def test_a_customers_sign_in_follows_their_email(boss):
    submit(boss, ADD_CUSTOMER, number="Ｃ７", name="山﨑 一", email="One@Example.com", postal_code="0000001")
    customer = Customer.objects.get()
    assert (customer.number, customer.name, customer.postal_code) == ("C7", "山﨑 一", "000-0001")
    assert customer.user.email == "one@example.com"

    submit(boss, record_url(customer), email="two@example.com")
    assert Customer.objects.get().user.email == "two@example.com"

    submit(boss, record_url(customer), email="")
    assert Customer.objects.get().user is None


def test_a_customer_with_a_used_number_or_a_bad_email_is_refused(boss):
    Customer.objects.create(number="C7", name="見本")

    page = text_of(submit(boss, ADD_CUSTOMER, number="C7", name="別人", email="nobody"))

    assert "already exists" in page
    assert '"nobody" is not an email address.' in page
    assert Customer.objects.count() == 1


def test_a_customer_is_found_by_any_of_their_details_and_shows_their_account(retailer, boss):
    invoice = steps.billed_customer()
    Customer.objects.create(number="D2", name="別人")

    for term in ("Ｃ１", "髙橋", "ﾀｶﾊｼ", "hanako@", "04-0000-0000-0000-0000-0001"):
        assert list(boss.get(list_url(Customer, q=term)).context_data["cl"].result_list) == [
            invoice.customer
        ], term
    response = boss.get(record_url(invoice.customer))
    assert "Balance owed ¥12,048" in text_of(response)
    assert record_url(invoice) in response.text
    assert record_url(invoice.contract) in response.text


def test_a_contract_is_added_as_people_type_it(retailer, boss):
    add_contract(boss, kva="meant for another plan")

    contract = Contract.objects.get()
    (agreement,) = contract.agreements.all()
    assert (contract.customer.number, contract.supply_point.number) == ("C9", "0400000000000000000009")
    assert (agreement.effective_date, agreement.definition) == (date(2026, 1, 10), {"amperes": "40"})


def test_a_contracts_own_prices_are_fields_and_survive_an_edit(retailer, boss):
    prices = {"minimum": "400", "day_1": "25.10", "day_2": "27", "night": "21"}
    add_contract(boss, "kyushu-day-night", **{f"prices-kyushu-day-night-{k}": v for k, v in prices.items()})

    submit(boss, edit_url(), **{"prices-kyushu-day-night-night": "22.5"})

    expected = {name: Decimal(price) for name, price in (prices | {"night": "22.5"}).items()}
    assert Contract.objects.get().agreements.get().particulars.prices == expected


@pytest.mark.parametrize(
    ("typed", "refusal"),
    [
        ({"supply_point": files.POINT}, "It overlaps the contract that supplies this point from 2025-04-01."),
        ({"supply_point": "4E+20"}, "Excel turned the supply point number"),
        ({"customer": "C404"}, 'There is no customer "C404".'),
        ({"amperes": "35"}, "it offers 30, 40, 50, 60 A"),
        ({"end_date": "2026-01-10"}, "not after its start"),
        ({"start_date": "0001-01-01"}, "outside the years"),
        ({"reading_day": "99999"}, "is not from 1 to 31"),
        ({"levy_relief": "2"}, "levy_relief"),
        ({"plan": "kyushu-day-night"}, "needs the contract prices"),
    ],
)
def test_a_contract_that_could_not_be_billed_is_refused_in_words(retailer, boss, typed, refusal):
    steps.add_contracts()

    assert refusal in text_of(add_contract(boss, **typed))
    assert Contract.objects.count() == 1


def test_a_new_tenant_may_start_on_the_move_out_day(retailer, boss):
    steps.add_contracts(files.contract_row(end="2026-01-10"))

    add_contract(boss, supply_point=files.POINT)

    assert Contract.objects.filter(supply_point__number=files.POINT).count() == 2


def test_a_gap_is_mended_from_its_hold_by_correcting_the_start(retailer, boss):
    steps.add_contracts(files.contract_row(start="2026-01-08", billed_until="2026-01-08"))
    steps.add_plain_prices()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    steps.bill("2026-02-12")
    hold = Hold.objects.get(reason=Hold.Reason.PERIOD_GAP)

    way_out = links_of(boss.get(record_url(hold)))["Correct the contract →"]
    submit(boss, way_out, start_date="2026-01-10", takeover_date="2026-01-10")

    assert Contract.objects.get().agreements.get().effective_date == date(2026, 1, 10)
    assert [invoice.total for invoice in steps.bill("2026-02-12")] == [12_048]
    assert boss.get(list_url(Hold)).context_data["cl"].result_count == 0
    assert boss.get(list_url(Hold, state="resolved")).context_data["cl"].result_count == 1


def test_an_early_reading_is_mended_by_the_move_out_day_which_the_final_bill_then_fixes(retailer, boss):
    steps.billed_customer()
    steps.deliver("2026-02-20", files.point("2026-02-10", "2026-02-20"))
    steps.bill("2026-02-22")
    assert Hold.objects.get().reason == Hold.Reason.EARLY_READING

    submit(boss, edit_url(), end_date="2026-02-20")
    (final,) = steps.bill("2026-02-22")
    submit(boss, edit_url(), end_date="2026-03-01", amperes="60", site_address="新住所")

    contract = Contract.objects.get()
    assert final.is_final
    assert (contract.end_date, contract.site_address) == (date(2026, 2, 20), "新住所")
    assert contract.agreements.get().particulars.amperes == 30


def test_a_correction_after_an_invoice_leaves_the_invoiced_days_alone(retailer, boss):
    steps.billed_customer()

    submit(boss, edit_url(), payment_method="card")
    assert Contract.objects.get().agreements.count() == 1
    submit(boss, edit_url(), amperes="40", start_date="2025-05-01", takeover_date="")

    contract = Contract.objects.get()
    assert (contract.start_date, contract.takeover_date) == (date(2025, 4, 1), date(2026, 1, 10))
    assert (contract.payment_method, contract.invoiced_until) == ("card", date(2026, 2, 10))
    sizes = [(each.effective_date, each.particulars.amperes) for each in contract.agreements.all()]
    assert sizes == [(date(2025, 4, 1), 30), (date(2026, 2, 10), 40)]
    assert "cannot end earlier" in text_of(submit(boss, edit_url(), end_date="2026-02-01"))
    assert steps.breaches() == []


def test_a_form_opened_before_an_invoice_was_issued_is_refused(retailer, boss):
    steps.add_contracts()
    opened = form_values(boss, edit_url())
    steps.billed_customer()

    response = boss.post(edit_url(), opened | {"amperes": "60"})

    assert "An invoice was issued while you were editing." in text_of(response)
    assert Contract.objects.get().agreements.get().particulars.amperes == 30


def details_of(contract):
    agreement = contract.agreements.get()
    agreed = {"supply_point": files.POINT, "plan": agreement.plan, "particulars": agreement.particulars}
    names = {field.name for field in dataclasses.fields(operations.ContractDetails)} - set(agreed)
    return operations.ContractDetails(**{name: getattr(contract, name) for name in names}, **agreed)


def test_the_operation_itself_guards_what_an_invoice_was_computed_from(retailer):
    contract = steps.billed_customer().contract
    details = dataclasses.replace(details_of(contract), takeover_date=date(2026, 1, 11))

    with pytest.raises(Refusal, match="invoiced until 2026-02-10"):
        operations.correct_contract(contract, details, seen_invoiced_until=contract.invoiced_until)


@pytest.mark.django_db(transaction=True)
def test_a_correction_waits_for_a_bill_run_that_has_the_contract(retailer):
    steps.add_contracts()
    steps.add_plain_prices()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    contract, refusals = Contract.objects.get(), []
    details = dataclasses.replace(details_of(contract), takeover_date=date(2026, 1, 11))

    def correct():
        try:
            operations.correct_contract(contract, details, seen_invoiced_until=None)
        except Refusal as refusal:
            refusals.append(str(refusal))
        finally:
            connection.close()

    editor = threading.Thread(target=correct)
    waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
    with transaction.atomic(), connection.cursor() as cursor:
        steps.bill("2026-02-12")
        editor.start()
        while editor.is_alive() and not cursor.execute(waiting).fetchone():
            editor.join(0.01)
    editor.join()

    assert refusals == ["An invoice was issued while you were editing. Open the contract again."]
    assert Contract.objects.get().invoiced_until == date(2026, 2, 10)


def add_tokyo_contract(client, **changes):
    prices = {"prices-tokyo-hv-basic": "1800", "band_prices": "peak=30 night=15"}
    bands = (
        "peak(夏の昼)=07-01..09-30,working,13:00-16:00/holiday,13:00-14:00 night=rest holidays=sat,national"
    )
    return add_contract(client, "tokyo-hv", **prices | {"bands": bands} | changes)


def test_a_contracts_own_bands_are_typed_in_its_form_and_survive_a_correction(retailer, boss):
    add_tokyo_contract(boss, interest_factor="８/108")
    before = Contract.objects.get().agreements.get().particulars

    submit(boss, edit_url(), metering_loss="3%")

    after = Contract.objects.get().agreements.get().particulars
    assert (before.bands.names, before.bands.holidays.weekdays) == (["peak", "night"], ("sat",))
    assert (before.prices["energy_peak"], before.interest_factor) == (30, "8/108")
    assert after == before.model_copy(update={"metering_loss": Decimal("0.03")})


def test_staff_add_backup_supply_record_its_use_and_withdraw_a_mistake(retailer, boss):
    add_tokyo_contract(boss)
    contract = Contract.objects.get()
    prices = {f"prices-tokyo-hv-backup-energy_{season}": "25" for season in ("summer", "other")}
    plan = Plan.objects.get(code="tokyo-hv-backup").pk
    use = {"kind": "use", "start_at": "2026-01-20T10:00", "end_at": "2026-01-20T12:00", "hours": "junk"}

    submit(boss, record_url(contract, "add_companion"), plan=plan, kw="50", **prices)
    without_baseline = text_of(submit(boss, record_url(contract, "record_event"), **use))
    recorded = text_of(submit(boss, record_url(contract, "record_event"), **use, baseline_kw="90"))
    too_early = text_of(submit(boss, record_url(contract, "withdraw_record")))
    which = f"companionuse-{contract.companions.get().uses.get().pk}"
    withdrawn = text_of(submit(boss, record_url(contract, "withdraw_record"), which=which))

    assert "No baseline was agreed" in without_baseline
    assert "2026-01-20 10:00 – 2026-01-20 12:00" in recorded
    assert "Withdraw its recorded uses first." in too_early
    assert "Backup supply" in withdrawn
    assert "10:00" not in withdrawn


def test_every_kind_of_event_is_recorded_and_listed(retailer, boss):
    add_tokyo_contract(boss)
    url = record_url(Contract.objects.get(), "record_event")
    typed = {
        "hours": "2.5",
        "agreed_kw": "80",
        "cause": "Our mistake",
        "applied_date": "2026-02-01",
        "ratio": "80%",
    }
    kinds = ("relief", "outage", "suspend", "resume", "add_equipment", "remove_equipment", "waive_excess")

    for day, kind in enumerate((*kinds, "revoke_relief"), start=10):
        page = text_of(submit(boss, url, kind=kind, on=f"2026-05-{day}", **typed))

    for said in (
        "Hours: 2.5",
        "Resumed: 2026-05-13",
        "Equipment added",
        "(kW): 80",
        "Our mistake",
        "2026-05-17",
    ):
        assert said in page
    assert "does not supply 2026-01-09" in text_of(submit(boss, url, kind="suspend", on="2026-01-09"))
    assert "required" in text_of(submit(boss, url, kind="remove_equipment", on="2026-06-01"))


def test_only_a_contract_that_can_have_backup_or_reserve_supply_offers_it(retailer, boss):
    low = add_contract(boss)
    high = add_tokyo_contract(boss, supply_point="0310000000000000000001")

    assert ("Add backup or reserve" in low.text, "Add backup or reserve" in high.text) == (False, True)
