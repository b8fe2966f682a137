"""What a draft's list, page and notice say."""

import re

import pytest
from django.utils import translation

from contracts import notices, publishing
from contracts.models import Customer, Notice, Plan, PlanVersion, TermsSet, TermsVersion
from core.roles import Role, install_roles
from portal.staff.base.markup import list_url, record_url
from portal.staff.tariffs._announcement import sentences
from tests.support import files, steps
from tests.support.admin import form_values, in_role, links_of, submit, text_of
from tests.support.tariff_forms import revise


def draft(model=PlanVersion):
    return model.objects.get(published_at=None)


def chubu():
    return TermsSet.objects.get(code="chubu-low-voltage")


def test_the_tariff_manager_learns_how_many_contracts_would_not_fit_but_not_whose(retailer):
    install_roles()
    large = {"plan": "chubu-home-2", "amperes": "", "kva": "12"}
    other = {"customer_number": "C2", "supply_point": "0400000000000000000002"}
    steps.add_contracts(files.contract_row(**large), files.contract_row(**large, **other))
    manager = in_role(Role.TARIFF_MANAGER)

    page = text_of(revise(manager, "chubu-home-2", "2026-04-01", {"size.maximum": "10"}))
    refusal = text_of(submit(manager, record_url(draft(), "publish")))

    for text in (page, refusal):
        assert "would not fit (2 in all): The plan chubu-home-2 does not offer kva 12" in text
        assert [each for each in ("C1", "C2", files.POINT) if each in text] == []
    assert f"Customer C1's contract at {files.POINT}" in text_of(
        in_role(Role.SUPPORT).get(record_url(draft()))
    )


def test_the_lists_link_to_each_waiting_draft_until_it_is_published(retailer, boss):
    revise(boss, "chubu-home-1", "2026-04-01")
    revise(boss, chubu(), "2026-05-01")

    assert links_of(boss.get(list_url(Plan)))["Draft from April 1, 2026"] == record_url(draft())
    assert links_of(boss.get(list_url(TermsSet)))["Draft from May 1, 2026"] == record_url(draft(TermsVersion))
    waiting = boss.get(list_url(Plan, state="draft")).context_data["cl"].result_list
    assert [plan.code for plan in waiting] == ["chubu-home-1"]
    submit(boss, record_url(draft(), "publish"))
    assert "Draft from" not in text_of(boss.get(list_url(Plan)))


def test_customers_are_told_of_changed_terms_in_sentences(retailer, boss):
    steps.add_contracts()
    Customer.objects.update(language="en")
    changes = {
        "late_interest.rate": "14.6%",
        "late_interest.per_days": "365",
        "fuel_formula.base": "50000",
        "dunning.demand_days": "1",
        "dunning.reminder_days": "3",
        "levy_article": "99",
    }
    revise(boss, chubu(), "2026-04-01", changes)
    japanese = form_values(boss, record_url(draft(TermsVersion), "publish"))["announcement"]

    submit(boss, record_url(draft(TermsVersion), "publish"))

    _subject, body = notices.render(Notice.objects.get(kind=publishing.REVISION_NOTICE), retailer)
    for sentence in (
        "The interest on late payments will change from 0.0274% a day to 14.6% a year.",
        "The base fuel price of the fuel adjustment will change from ¥45,900 to ¥50,000.",
        "The time from the due date to our first reminder will change from 7 days to 3 days.",
        "Under “Dunning”, “From the reminder to the demand” will change from 10 days to 1 day.",
        "Some references to articles of the terms will change.",
    ):
        assert sentence in body.splitlines()
    assert "延滞利息の利率を、1日あたり0.0274%から年14.6%に変更します。" in japanese
    assert "→" not in body + japanese


def test_due_dates_are_told_by_payment_method_whatever_the_order_of_their_rules(retailer):
    terms = chubu().versions.get().rules

    def with_rules(*rules):
        stored = terms.model_dump()
        return type(terms).model_validate(stored | {"due_dates": stored["due_dates"] | {"rules": rules}})

    card = {"methods": ["card"], "days_later": 30}
    debit = {"methods": ["direct_debit"], "months_later": 1, "day_of_month": 31}
    before = with_rules(card | {"methods": ["card", "bank_transfer"]}, debit)

    assert sentences(with_rules(card, debit), with_rules(debit, card)) == []
    assert sentences(before, with_rules(debit | {"day_of_month": 20}, card | {"days_later": 20})) == [
        "You will no longer be able to pay by bank transfer.",
        "The due date of bills paid by direct debit will be day 20 of the month after the meter reading. "
        "Until now, it has been the last day of the month after the meter reading.",
        "The due date of bills paid by card will be 20 days after the meter reading day or move-out day. "
        "Until now, it has been 30 days after the meter reading day or move-out day.",
    ]


@pytest.mark.parametrize(("language", "stop"), [("en", "."), ("ja", "。")])
def test_any_shipped_tariff_can_be_told_as_a_revision_of_another(retailer, language, stop):
    for model in (PlanVersion, TermsVersion):
        rules = [version.rules for version in model.objects.order_by("pk")]
        for one, other in zip(rules, [*rules[1:], rules[0]], strict=True):
            with translation.override(language):
                said = [*sentences(one, other), *sentences(other, one)]
            assert said
            assert [
                each
                for each in said
                if not each.endswith(stop) or re.search("(from|to|be|was) None|[をらで]None", each)
            ] == []
            assert sentences(one, one) == []
