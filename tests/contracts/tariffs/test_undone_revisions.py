"""A version holds all of the rules, so one can take back another's change. Never without saying so."""

from datetime import date

import pytest
from django.utils import timezone

from contracts import publishing
from contracts.lifecycle.changes import change_agreement
from contracts.models import Contract, Notice, PlanVersion, TermsSet
from contracts.tariffs.particulars import Particulars
from core.messages import Refusal, Text
from core.models import User
from portal.staff.base.markup import record_url
from tests.support import steps
from tests.support.admin import submit, text_of
from tests.support.tariff_forms import revise

pytestmark = pytest.mark.usefixtures("retailer")

# They were 21.20 and 25.67.
FIRST_TIER, SECOND_TIER = "charges.1.tiers.0.price", "charges.1.tiers.1.price"


def drafted(client, day, changes):
    revise(client, "chubu-home-1", day, changes)
    return PlanVersion.objects.get(effective_date=day)


def is_published(client, draft, **ticked):
    submit(client, record_url(draft, "publish"), **ticked)
    draft.refresh_from_db()
    return bool(draft.published_at)


def test_a_revision_before_a_published_one_needs_confirming_and_customers_hear_of_its_end(boss):
    steps.add_contracts()
    assert is_published(boss, drafted(boss, "2026-07-01", {FIRST_TIER: "22.00"}))
    may = drafted(boss, "2026-05-01", {FIRST_TIER: "21.20", SECOND_TIER: "26.67"})

    page = text_of(boss.get(record_url(may)))
    assert "The published version of 2026-07-01 does not have this draft's changes" in page
    assert "26.67" in page.partition("Changes again on")[2]
    assert not is_published(boss, may)

    assert is_published(boss, may, accept_undoing="on")
    told = Notice.objects.filter(kind=publishing.REVISION_NOTICE).latest("pk").context["announcement"]
    assert told.index("25.67円から26.67円") < told.index("26.67円から25.67円")


def test_a_revision_whose_changes_the_later_one_keeps_needs_no_confirming(boss):
    assert is_published(boss, drafted(boss, "2026-07-01", {FIRST_TIER: "22.00", SECOND_TIER: "26.67"}))

    assert is_published(boss, drafted(boss, "2026-05-01", {FIRST_TIER: "21.20", SECOND_TIER: "26.670"}))


def test_a_draft_made_before_an_earlier_revision_was_published_does_not_take_it_back_unasked(boss):
    may = drafted(boss, "2026-05-01", {SECOND_TIER: "26.67"})
    july = drafted(boss, "2026-07-01", {FIRST_TIER: "22.00"})
    assert is_published(boss, may)

    assert "The version of 2026-05-01 was published after" in text_of(boss.get(record_url(july)))
    assert not is_published(boss, july)


def test_going_back_to_an_old_price_on_purpose_needs_no_confirming(boss):
    assert is_published(boss, drafted(boss, "2026-05-01", {SECOND_TIER: "24.00"}))

    assert is_published(boss, drafted(boss, "2026-07-01", {SECOND_TIER: "25.67"}))


def test_terms_are_guarded_too(boss):
    terms = TermsSet.objects.get(plans__code="chubu-home-1")
    rules = terms.versions.get().rules

    def publish(day, **changes):
        draft = publishing.add_draft(rules.model_copy(update=changes), effective_date=day, of=terms)
        signed = {"user": User.objects.get(), "now": timezone.now()}
        publishing.publish(draft, seen=draft.fingerprint, announcement=Text("", ""), **signed)

    publish(date(2026, 7, 1), levy_article="別表2")
    with pytest.raises(Refusal, match="version of 2026-07-01 does not have"):
        publish(date(2026, 5, 1), subsidy_article="附則9")


def test_correcting_a_contract_says_that_its_later_change_ends_the_correction(boss):
    steps.add_contracts()
    contract = Contract.objects.get()
    dates = {"effective_date": date(2026, 7, 1), "on": date(2026, 1, 20), "by": None}
    change_agreement(
        contract, plan=contract.agreements.get().plan, particulars=Particulars(amperes=60), **dates
    )
    warning = "this correction ends on that day"

    assert warning not in text_of(submit(boss, record_url(contract, "edit"), reading_day="11"))
    assert warning in text_of(submit(boss, record_url(contract, "edit"), amperes="40"))
