import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.utils import timezone
from pghistory.models import Context

from billing.invoicing.runs.operations import finish_run
from billing.models import BillRun
from billing.models.checks import AcceptedUsage, Estimate
from billing.models.payments import Payment
from billing.receivables.queries import outstanding_on
from portal.models import ApiToken
from portal.models.requests import AnsweredRequest
from tests.support import bank, files, steps
from tests.support.api import API, bearing, boss_token, described, get, post, program_with, rows
from tests.support.payments import two_sites

RECEIPT = {"customer_number": None, "amount": 1000, "paid_date": "2026-03-01", "method": "bank_transfer"}


def owed(client):
    return dict(rows(client, "balances/", "customer_number", "balance"))


def upload(client, kind, content, key):
    body = {"kind": kind, "file": SimpleUploadedFile("file.csv", content)}
    return client.post(f"{API}/imports/", body, headers={"Idempotency-Key": key})


def test_payments_are_recorded_assigned_and_reversed_in_the_owners_name(books):
    staff, unknown = bearing(boss_token()), f"payments/{books.unknown.pk}"

    recorded = post(staff, "payments/", RECEIPT | {"customer_number": "Ｃ１", "amount": 10048})
    assigned = described(post(staff, f"{unknown}/assign/", {"customer_number": "C2", "amount": 3000}), 201)
    too_much = described(post(staff, f"{unknown}/assign/", {"customer_number": "C2", "amount": 2001}), 422)

    assert described(staff.get(recorded["Location"])) == described(recorded, 201)
    assert recorded.json()["books"]["recorded_by"] == ApiToken.objects.get().user.email
    assert too_much["detail"] == "Only 2,000 yen of this payment is in suspense."
    # 12,048 − 2,000 − 10,048, and 12,048 − 3,000.
    assert owed(staff) == {"C1": 0, "C2": 9048}
    reverse = f"payments/{assigned['id']}/reverse/"
    assert described(post(staff, reverse, {"reason": "Not his"}))["reversal_date"] == "2026-03-12"
    assert "already reversed" in described(post(staff, reverse, {"reason": "Again"}), 422)["detail"]
    assert (owed(staff)["C2"], get(staff, f"{unknown}/")["books"]["unassigned"]) == (12048, 5000)
    assert steps.breaches() == []
    reader = program_with("view_payment", "view_hold", "view_billrun")
    decisions = [f"holds/{books.gap.pk}/{way}/" for way in ("accept", "estimate", "estimate/preview")]
    for path in ("payments/", f"{unknown}/assign/", reverse, "runs/", *decisions):
        assert "lacks" in described(post(reader, path, RECEIPT), 403)["detail"]


def test_a_payment_pays_the_bill_that_it_names_if_that_is_the_customers(retailer, in_march):
    staff, (home, shop) = bearing(boss_token()), two_sites()
    named = RECEIPT | {"customer_number": "C1", "amount": 1000, "bill_number": home.number}

    assert described(post(staff, "payments/", named), 201)["bill_number"] == home.number
    assert (
        "another customer's"
        in described(post(staff, "payments/", named | {"customer_number": None}), 422)["detail"]
    )

    assert [outstanding_on(home), outstanding_on(shop)] == [11_048, 15_420]


def test_a_bad_payment_names_its_field_and_records_nothing(db, in_march):
    staff = bearing(boss_token())

    for name, values in {
        "amount": [0, 10**30, 1.5, True, None],
        "customer_number": ["nobody", "", "\0"],
        "paid_date": ["0001-01-01", 20260301],
        "method": ["deposit", "bank_fee"],
        "bill_number": ["none", "\0"],
        "note": ["\ud800"],
        "customer": ["C1"],
    }.items():
        for value in values:
            assert list(described(post(staff, "payments/", RECEIPT | {name: value}), 400)["invalid"]) == [
                name
            ]
    future = post(staff, "payments/", RECEIPT | {"paid_date": "2026-03-13"})
    keyless = staff.post(f"{API}/payments/", RECEIPT, "application/json")

    assert "future" in described(future, 422)["detail"]
    assert list(described(keyless, 400)["invalid"]) == ["Idempotency-Key"]
    assert post(staff, "payments/", RECEIPT, key="k" * 256).status_code == 400
    assert not Payment.objects.exists()
    assert not AnsweredRequest.objects.exists()


def test_a_key_gives_its_first_answer_to_its_owner_for_30_days(db, in_march):
    staff = bearing(boss_token())
    first = post(staff, "payments/", RECEIPT, key="one")
    reverse = f"payments/{first.json()['id']}/reverse/"
    described(post(staff, reverse, {"reason": "Bounced"}))

    again = post(staff, "payments/", dict(reversed(RECEIPT.items())), key="one")

    assert (again.status_code, again.content, again["Location"]) == (201, first.content, first["Location"])
    assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
    described(post(staff, "payments/", RECEIPT | {"amount": 1001}, key="one"), 409)
    described(post(staff, reverse, RECEIPT, key="one"), 409)
    assert Payment.objects.count() == 1
    assert post(bearing(boss_token()), "payments/", RECEIPT, key="one").json()["id"] != first.json()["id"]
    with time_machine.travel(timezone.now() + timedelta(days=29, hours=23)):
        assert post(staff, "payments/", RECEIPT, key="one").content == first.content
    with time_machine.travel(timezone.now() + timedelta(days=30, hours=1)):
        described(post(staff, "payments/", RECEIPT | {"amount": 1001}, key="one"), 201)
    assert (Payment.objects.count(), AnsweredRequest.objects.count()) == (3, 1)


@pytest.mark.django_db(transaction=True)
def test_duplicates_that_arrive_together_act_once(in_march):
    secret, start = boss_token(), threading.Barrier(6)

    def send(_):
        try:
            start.wait()
            return post(bearing(secret), "payments/", RECEIPT, key="one")
        finally:
            connection.close()

    with ThreadPoolExecutor(start.parties) as pool:
        answers = list(pool.map(send, range(start.parties)))

    assert {(each.status_code, each.json()["id"]) for each in answers} == {(201, Payment.objects.get().pk)}
    assert sum("Idempotent-Replayed" in each for each in answers) == 5


def test_an_import_takes_a_key_and_payment_files_and_history_names_the_token(retailer, in_march):
    staff, contracts = bearing(boss_token()), files.table([files.contract_row()])
    token = ApiToken.objects.get()
    bank.set_up_bank()

    first, again = (upload(staff, "contracts", contracts, "one") for _ in range(2))
    other = upload(staff, "contracts", contracts + b"\n", "one")
    with time_machine.travel("2026-04-07T12:00+09:00"):
        described(upload(staff, "payments", bank.notice(bank.transfer(name="ﾀﾞﾚｶ")), "two"), 201)

    assert described(first, 201) == described(again, 201)
    assert other.status_code == 409
    assert rows(staff, "payments/", "amount", in_suspense="true") == [12048]
    assert {"user": token.user_id, "api_token": token.pk, "url": f"{API}/imports/"} in [
        context.metadata for context in Context.objects.all()
    ]


def test_holds_are_ended_and_a_run_bills_them(books, django_capture_on_commit_callbacks):
    staff, jump, gap = bearing(boss_token()), f"holds/{books.jump.pk}", f"holds/{books.gap.pk}"
    choice = {"method": "previous_month"}

    preview = described(post(staff, f"{gap}/estimate/preview/", choice))
    approval = choice | {"note": "By phone", "digest": preview["digest"]}

    # February's 12 kWh a day fill the gap: 28 × 12 = 336 kWh, which tests/payments/support.py prices.
    assert (preview["kwh"], preview["total"], preview["end_date"]) == (336, 10838, "2026-03-10")
    assert not Estimate.objects.exists()
    assert "changed" in described(post(staff, f"{gap}/estimate/", approval | {"digest": "x"}), 422)["detail"]
    assert "would not end" in described(post(staff, f"{gap}/accept/", {"note": "Fine"}), 422)["detail"]
    bad = post(
        staff, f"{gap}/estimate/preview/", {"method": "equipment", "equipment": [{"kw": -1, "hours": 1}]}
    )
    assert list(described(bad, 400)["invalid"]) == ["equipment.0.kw"]
    described(post(staff, f"{gap}/estimate/", approval), 201)
    described(post(staff, f"{jump}/accept/", {"note": "New heater"}))
    with django_capture_on_commit_callbacks() as callbacks:
        started, again = (post(staff, "runs/", key="tonight") for _ in range(2))
    assert described(started, 202) == described(again, 202)
    wakings = [callback for callback in callbacks if callback.__module__ == "portal.api.runs"]
    assert len(wakings) == 1
    assert rows(staff, "runs/", "id", "issued_count", is_finished="false") == [(started.json()["id"], 0)]

    list(finish_run(BillRun.objects.latest("pk")))

    # Hers is 28 × 36 = 1,008 kWh: 963.42 + 120 × 21.20 + 180 × 25.67 + 708 × 28.62 + 1,008 = 29,398.98,
    # and a levy of 4,032: 33,430 yen.
    run, owner = described(staff.get(started["Location"])), ApiToken.objects.get().user
    assert (run["is_finished"], run["issued_yen"], run["started_by"]) == (True, 33430 + 10838, owner.email)
    assert Estimate.objects.get().approved_by == AcceptedUsage.objects.get().approved_by == owner
    assert rows(staff, "holds/", "id", is_open="true") == []
    assert "out of date" in described(post(staff, f"{gap}/estimate/preview/", choice), 422)["detail"]
    usage = f"contracts/{books.his.contract_id}/usage"
    days = rows(staff, f"{usage}/days/", "kwh", "status", start_date="2026-02-19", end_date="2026-02-21")
    assert days == [("12.000", "confirmed"), ("12.000", "estimated")]
    page = get(staff, f"{usage}/months/", page_size=1)
    assert described(staff.get(page["next"]))["results"][0]["status"] == "estimated"
    assert [post(staff, "runs/", key="later").status_code for _ in range(2)] == [204, 204]
