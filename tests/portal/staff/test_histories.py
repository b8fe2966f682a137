"""What the audit trail calls its records, and what it counts as one thing done."""

import re
from datetime import date

import pghistory
import pytest
import time_machine

from billing.invoicing.corrections import operations as corrections
from billing.models.checks import Estimate
from contracts.importing.operations import import_contracts
from contracts.models import Plan, PlanVersion
from core.models import AuditEntry, ImportedFile
from portal.staff.base.markup import list_url, record_url
from tests.support import estimates, files, steps
from tests.support.admin import form_values, links_of, main_of, submit, text_of
from tests.support.admin_records import add_one_of_each
from tests.support.corrections import DECIDED, correct_january, pending


@pytest.fixture
def in_february():
    with time_machine.travel(date(2026, 2, 20)):
        yield


@pytest.fixture
def hold(in_february, retailer):
    estimates.kyushu()
    estimates.read(estimates.JAN, estimates.FEB, at=estimates.A_DAY_MISSING)
    return estimates.held_choice("agreed", "2026-02-20")[0]


def previewed(client, hold, kwh):
    """Returns what the preview's page sends to approve it."""
    url = record_url(hold, "estimate")
    preview = client.post(
        url, form_values(client, url) | {"method": "agreed", "kwh": kwh, "note": "By phone"}
    )
    return dict(main_of(preview).xpath(".//form[@method='post']")[0].form_values())


def test_a_preview_is_no_entry_and_its_approval_names_the_customer(hold, boss):
    approval = previewed(boss, hold, "300")
    assert not AuditEntry.objects.exclude(action="").exists()

    boss.post(record_url(hold, "estimate"), approval)

    history = text_of(boss.get(record_url(hold, "history")))
    assert history.count(f"Hold C1 髙橋 花子 {files.KYUSHU_POINT} Action · Work out agreed usage") == 1


def test_the_same_usage_is_stored_once_however_often_it_is_approved(hold, boss):
    url = record_url(hold, "estimate")
    approval, in_another_tab = previewed(boss, hold, "300"), previewed(boss, hold, "300")

    answers = [boss.post(url, each, follow=True) for each in (approval, approval, in_another_tab)]
    boss.post(url, previewed(boss, hold, "300"))

    assert "counted once" in text_of(answers[1])
    assert [estimate.kwh for estimate in Estimate.objects.all()] == [300]


def test_usage_that_was_agreed_meanwhile_is_replaced_only_after_another_look(hold, boss):
    url, late = record_url(hold, "estimate"), previewed(boss, hold, "310")
    boss.post(url, previewed(boss, hold, "300"))

    assert "The figures have changed since you saw them." in text_of(boss.post(url, late))
    for kwh in ("310", "300"):
        boss.post(url, previewed(boss, hold, kwh))

    assert [estimate.kwh for estimate in Estimate.objects.order_by("pk")] == [300, 310, 300]


def test_no_entry_is_named_by_a_row_id(retailer, boss):
    with pghistory.context(url="/admin/"):
        invoice = add_one_of_each()

    trail = " ".join(text_of(boss.get(list_url(AuditEntry, p=page))) for page in (1, 2))

    assert not re.findall(r"#[0-9]+ (?:Added|Changed|Removed)", trail)
    assert f"Late interest waived {invoice.number} {invoice.customer} Added" in trail


def test_a_draft_is_named_by_its_plan_even_after_it_is_discarded(retailer, boss):
    plan = Plan.objects.get(code="chubu-home-1")
    draft = PlanVersion.objects.create(
        plan=plan, effective_date=date(2030, 4, 1), definition=plan.versions.last().definition
    )
    PlanVersion.objects.filter(pk=draft.pk).update(effective_date=date(2030, 5, 1))
    assert f"Plan version {plan.name_en} 2030-05-01 Changed" in text_of(boss.get(list_url(AuditEntry)))

    submit(boss, record_url(draft, "discard"))

    assert "Plan version chubu-home-1 Action · Discard the draft" in text_of(boss.get(list_url(AuditEntry)))


def test_an_import_is_one_entry_with_its_outcome(retailer, boss):
    good, bad = (files.table([files.contract_row(plan=plan)]) for plan in ("chubu-home-1", "none"))
    with pghistory.context(url="/admin/"):
        for content in (good, bad):
            import_contracts(steps.upload(content))

    entries = AuditEntry.objects.filter(table_name="core_importedfile").order_by("pk")
    assert [(each.kind, each.changes["status"]) for each in entries] == [
        ("insert", [None, "imported"]),
        ("insert", [None, "refused"]),
    ]
    history = text_of(boss.get(record_url(ImportedFile.objects.get(status="imported"), "history")))
    assert "Added" in history
    assert "Refused" not in history


def test_a_cancelled_invoice_has_a_history_whoever_cancelled_it(february, boss):
    correct_january()
    corrections.reissue([each.pk for each in pending()], on=DECIDED)
    second = type(february).objects.get(replaces=february)
    correct_january("38.25", update=2)
    submit(boss, record_url(pending()[0], "reissue"))

    by_schedule, by_staff = (boss.get(record_url(each, "history")) for each in (february, second))

    assert f"March 2, 2026 Cancelled {february.cancellation.reason_en}" in text_of(by_schedule)
    assert "Feb. 12, 2026 Issued ¥12,048" in text_of(by_schedule)
    assert links_of(by_schedule)[second.number] == record_url(second)
    assert f"Corrected invoice {second.replacement.number} boss@example.com" in text_of(by_staff)
    assert f"Cancellation of an invoice {second.number} C1 髙橋 花子 Added" in text_of(by_staff)
