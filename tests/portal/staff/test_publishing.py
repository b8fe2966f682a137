"""Drafts, their previews, and publishing them. `steps.billed_customer` works out its 12,048 yen."""

import threading
import time
from datetime import UTC, date, datetime

import pytest
from django.db import DatabaseError, connection, transaction

from billing.projections.previews.effect import effect_of
from billing.projections.quotes.requests import quote
from contracts import notices, publishing
from contracts.models import Companion, Contract, Notice, Plan, PlanVersion, TermsSet, TermsVersion
from contracts.queries import Tariffs
from core.messages import Refusal, Text
from core.models import User
from portal.staff.base.markup import record_url
from tests.support import files, steps
from tests.support.admin import main_of, staff_with, submit, text_of
from tests.support.tariff_forms import plan_url, revise, send, typed_in

SECOND_POINT = "0400000000000000000002"
# The second tier, from 120 to 300 kWh, was 25.67.
DEARER = {"charges.1.tiers.1.price": "26.67"}


def draft(model=PlanVersion):
    return model.objects.get(published_at=None)


def publish(client, model=PlanVersion, **changes):
    return text_of(submit(client, record_url(draft(model), "publish"), **changes))


def two_billed_customers():
    """C2 uses 31 × 48 × 0.125 = 186 kWh: 963.42 + 120 × 21.20 + 66 × 25.67 + 186 = 5,387.64, and levy 744."""
    steps.billed_customer()
    steps.add_contracts(files.contract_row(customer_number="C2", name="見本", supply_point=SECOND_POINT))
    steps.deliver(
        "2026-02-10", files.point("2026-01-10", "2026-02-10", number=SECOND_POINT, kwh="0.125"), update=1
    )
    assert [invoice.total for invoice in steps.bill("2026-02-12")] == [6131]


def test_a_price_change_shows_its_effect_on_last_bills(retailer, boss):
    two_billed_customers()

    page = text_of(revise(boss, "chubu-home-1", "2026-02-10", DEARER))

    # A yen more on 180 kWh and on 66 kWh. 246 ÷ 18,179 = 1.35%.
    assert "Each kWh above 120, up to 300 ¥25.67 ¥26.67" in page
    assert "All 2 As billed ¥18,179 Under this draft ¥18,425 Rise or fall +¥246 (+1.35%)" in page
    assert page.index("372 ¥12,048 ¥12,228 +¥180") < page.index("186 ¥6,131 ¥6,197 +¥66")
    bounded = effect_of(draft(), most=1)
    assert (bounded.bill_count, bounded.before, bounded.after) == (2, 12048, 12228)
    assert "12,048" not in text_of(staff_with("view_planversion").get(record_url(draft())))


def test_a_bill_that_a_draft_cannot_price_is_left_out_with_the_cause(retailer, boss):
    steps.billed_customer()

    page = text_of(revise(boss, "chubu-home-1", "2026-02-10", {"charges.2.name": "other"}))

    assert "Left out, because the draft cannot price them: 1" in page
    assert "C1 髙橋 花子 The fuel prices (crude, lng and coal) or a published other_unit are missing." in page


def test_a_sample_bill_follows_what_is_assumed_and_never_takes_a_missing_price_for_zero(retailer, boss):
    revise(boss, "chubu-home-1", "2026-04-01", DEARER)
    assumed = {"sample": "chubu-home-1", "kwh": "200", "amperes": "40", "method": "card", "levy": "4"}
    fuel = {"crude": "70000", "lng": "80000", "coal": "20000"}

    def sample(**typed):
        return text_of(boss.get(record_url(draft()), assumed | typed))

    # 1,925 + 38,336 + 8,550 = 48,811 → 48,800; 2,900 × 0.233 ÷ 1,000 → 0.68.
    # 1,284.56 + 120 × 21.20 + 80 × 26.67 + 200 × 0.68 = 6,098.16, and the levy is 800.
    assert "Total ¥6,898" in sample(**fuel)
    assert "Total ¥" not in sample()
    assert "fuel prices (crude, lng and coal)" in sample()
    assert "It must be from 0 to" in sample(**fuel, kwh="-1")
    assert "does not offer amperes 35" in sample(**fuel, amperes="35")


def test_a_published_revision_is_audited_frozen_announced_and_billed_from_its_date(retailer, boss):
    steps.billed_customer()
    moved_out = files.contract_row(customer_number="C2", supply_point=SECOND_POINT, end="2026-02-24")
    steps.add_contracts(moved_out)
    revise(boss, "chubu-home-1", "2026-02-24", DEARER)
    version = draft()

    assert "boss@example.com" in publish(boss)

    version.refresh_from_db()
    events = version.events.order_by("pgh_id")
    assert [(e.pgh_label, e.pgh_context.metadata["user"]) for e in events] == [
        ("insert", version.published_by_id),
        ("update", version.published_by_id),
    ]
    assert "frozen" in text_of(boss.get(record_url(version, "edit"), follow=True))
    with pytest.raises(DatabaseError), transaction.atomic():
        version.save()
    subject, body = notices.render(Notice.objects.get(kind=publishing.REVISION_NOTICE), retailer)
    assert "2026年2月24日" in subject
    assert "25.67円から26.67円に変更します。" in body
    # 14 of 28 days each: 168 kWh, with tiers 60 and 90 wide. Each half is 481.71 + 60 × 21.20 + 18 × 28.62
    # + 168 = 2,436.87, and 90 × 25.67 or 90 × 26.67. That is 9,584.34, and the levy is 336 × 4 = 1,344.
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))
    assert [invoice.total for invoice in steps.bill("2026-03-12")] == [10928]
    assert steps.breaches() == []


def test_a_version_cannot_reach_days_already_invoiced(retailer, boss):
    steps.billed_customer()
    revise(boss, "chubu-home-1", "2026-02-09", DEARER)
    revise(boss, TermsSet.objects.get(code="chubu-low-voltage"), "2026-02-09")

    for model in (PlanVersion, TermsVersion):
        page = publish(boss, model)
        assert "Days up to 2026-02-09 are already invoiced, so this version can start on 2026-02-10" in page
        assert draft(model)


def test_a_version_that_running_contracts_would_not_fit_names_them(retailer, boss):
    steps.add_contracts(files.contract_row(plan="chubu-home-2", amperes="", kva="12"))
    revise(boss, "chubu-home-2", "2026-04-01", {"size.maximum": "10"})
    terms = TermsSet.objects.get(code="chubu-low-voltage")
    revise(
        boss,
        terms,
        "2026-04-01",
        {"fuel_formula": "", "due_dates.rules.0.methods": "card", "due_dates.rules.1.methods": "card"},
    )

    named = f"Customer C1's contract at {files.POINT} would not fit: "
    assert named + "The plan chubu-home-2 does not offer kva 12" in publish(boss)
    page = publish(boss, TermsVersion)
    assert named + "These terms do not offer direct_debit" in page
    assert "chubu-home-1 takes its fuel formula from the terms chubu-low-voltage, which have none." in page


def test_a_companion_plan_is_previewed_and_checked_through_its_main_contracts(retailer, boss):
    point = "0300000000000000000001"
    prices = "basic=1000 energy_summer=20 energy_other=20"
    steps.add_contracts(
        files.contract_row(plan="tokyo-hv", amperes="", kw="500", prices=prices, supply_point=point)
    )
    reserve = {"plan": Plan.objects.get(code="tokyo-hv-reserve"), "definition": {"options": ["line"]}}
    Companion.objects.create(
        contract=Contract.objects.get(), role=Companion.Role.RESERVE, start_date=date(2026, 1, 10), **reserve
    )
    steps.add_plain_prices("tokyo-hv")
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", number=point, JP06406=100))
    assert len(steps.bill("2026-02-12")) == 1

    page = text_of(revise(boss, "tokyo-hv-reserve", "2026-02-01", {"charges.0.multiplier": "0.06"}))

    # A reserve line goes from 5% to 6% of 500 kW × 1,000 yen.
    assert "Rise or fall +¥5,000" in page
    assert "Days up to 2026-02-09 are already invoiced" in page
    typed = dict(main_of(boss.get(record_url(draft()))).find_class("k-sample")[0].form_values())
    assert "¥30,000.00" in text_of(
        boss.get(record_url(draft()), typed | {"beside-options-tokyo-hv-reserve-line": "on"})
    )
    page = text_of(revise(boss, "tokyo-hv", "2026-04-01", {"takes_companions": ""}))
    assert "would not fit: The plan tokyo-hv-reserve is not offered beside tokyo-hv." in page


def test_a_new_plan_is_quoted_only_once_published_and_needs_terms_that_fit(retailer, boss):
    request = {
        "plan": "mine",
        "period": {"start": "2026-01-10", "end": "2026-02-10"},
        "contract": {"amperes": 30},
        "usage": {"kwh": 100},
        "prices": {"fuel_unit": 1, "levy": 4},
    }
    url = plan_url("kyushu-flat", "copy")
    send(
        boss,
        url,
        typed_in(boss.get(url))
        | {"code": "mine", "terms": "tokyo-high-voltage", "effective_date": "2015-01-01"},
    )
    assert "have no published version on 2015-01-01" in publish(boss)
    url = record_url(draft(), "edit")
    send(boss, url, typed_in(boss.get(url)) | {"effective_date": "2020-01-01"})
    assert "takes its fuel formula from the terms tokyo-high-voltage" in publish(boss)
    send(boss, url, typed_in(boss.get(url)) | {"terms": "kyushu-low-voltage"})
    assert quote(request, Tariffs().by_code)["error"].startswith('There is no plan "mine"')

    assert "It is published" in publish(boss)

    # 100 × (24.70 + 1 + 4)
    assert quote(request, Tariffs().by_code)["total"] == 2970
    assert not Notice.objects.exists()


def test_a_discarded_draft_frees_its_code_and_leaves_its_history(retailer, boss):
    url = plan_url("kyushu-flat", "copy")
    send(boss, url, typed_in(boss.get(url)) | {"code": "mine", "effective_date": "2026-01-01"})

    submit(boss, record_url(draft(), "discard"))

    assert not Plan.objects.filter(code="mine").exists()
    assert PlanVersion.pgh_event_model.objects.get(pgh_label="delete").definition["code"] == "mine"


def test_publishing_has_its_own_permission_and_takes_only_the_draft_that_was_seen(retailer, boss):
    author = staff_with("view_plan", "view_planversion", "add_planversion", "change_planversion")
    publisher = staff_with("view_planversion", "publish_planversion")
    revise(author, "chubu-home-1", "2026-04-01")
    url, edit_url = record_url(draft(), "publish"), record_url(draft(), "edit")
    seen = typed_in(publisher.get(url))
    send(author, edit_url, typed_in(author.get(edit_url)) | DEARER)

    assert author.post(url, seen).status_code == publisher.get(edit_url).status_code == 403
    assert "Somebody changed the draft" in text_of(send(publisher, url, seen))
    assert "It is published" in publish(publisher)


@pytest.mark.django_db(transaction=True)
def test_publishing_waits_for_a_bill_run_and_sees_its_invoices(retailer, boss):
    steps.add_contracts()
    steps.add_plain_prices()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    revise(boss, "chubu-home-1", "2026-02-01", DEARER)
    version, user, refusals = draft(), User.objects.get(is_superuser=True), []

    def race():
        try:
            now = datetime(2026, 2, 12, tzinfo=UTC)
            publishing.publish(
                version, seen=version.fingerprint, announcement=Text("", ""), user=user, now=now
            )
        except Refusal as refusal:
            refusals.append(str(refusal))
        finally:
            connection.close()

    rival = threading.Thread(target=race)
    with transaction.atomic(), connection.cursor() as cursor:
        steps.bill("2026-02-12")
        rival.start()
        blocked = "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        while rival.is_alive() and not cursor.execute(blocked).rowcount:
            time.sleep(0.01)
    rival.join()

    assert ["already invoiced" in refusal for refusal in refusals] == [True]
