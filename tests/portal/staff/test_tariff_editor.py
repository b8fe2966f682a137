"""The forms of plans and terms."""

from datetime import date
from decimal import Decimal

import pytest

from contracts.models import Plan, PlanVersion, TermsSet
from contracts.tariffs.plan import Plan as PlanRules
from contracts.tariffs.terms import Terms
from portal.staff.tariffs.editor.blocks import Group, Optional, Rows
from portal.staff.tariffs.editor.build import group_of
from portal.staff.tariffs.editor.controls import Choice, Ticks
from portal.staff.tariffs.editor.labels import LABELS
from tests.support.admin import main_of, text_of
from tests.support.tariff_forms import errors_of, plan_url, revise, send, typed_in


def parts_of(control, wording=None):
    """Every control within one, with its wording."""
    if wording:
        yield control, wording
    match control:
        case Group():
            for member in control.members:
                yield from parts_of(member.control, member.wording)
        case Optional():
            yield from parts_of(control.group)
        case Rows():
            for row, own in control.kinds.values():
                yield from parts_of(row, own if control.is_mixed else wording)


def test_every_field_and_choice_of_the_schema_has_a_label_and_no_label_is_left_over():
    parts = [part for schema in (PlanRules, Terms) for part in parts_of(group_of(schema))]

    assert [w.label for _, w in parts if not any(w is label for label in LABELS.values())] == []
    assert [key for key, label in LABELS.items() if not any(w is label for _, w in parts)] == []
    for control, wording in parts:
        choice = control.item if isinstance(control, Ticks) else control
        if isinstance(choice, Choice):
            assert set(choice.values.values()) <= set(wording.choices), wording.label
        assert not isinstance(control, Optional) or wording.tick, wording.label
        assert not isinstance(control, Rows) or control.is_mixed or wording.row, wording.label


def test_every_shipped_plan_and_terms_set_comes_through_its_form_unchanged(retailer, boss):
    for owner in [*Plan.objects.all(), *TermsSet.objects.all()]:
        shipped = owner.versions.get()

        page = revise(boss, owner, "2026-04-01")

        assert errors_of(page) == {}, owner.code
        assert owner.versions.get(published_at=None).definition == shipped.definition, owner.code
        assert "Sample bill" in text_of(page)


def test_values_are_read_as_people_type_them(retailer, boss):
    typed = {
        "charges.0.fixed": "¥１，６００．５０",
        "charges.0.at_zero_use": "５０％",
        "charges.1.tiers.0.price": "39.10円/kWh",
        "size.maximum": "40 kVA",
        "bands.holidays.yearly": "1/2、１２月３１日 5-1",
        "bands.bands.0.windows.0.start": "10時",
    }

    revise(boss, "chubu-all-electric", "令和8年4月1日", typed)

    draft = PlanVersion.objects.get(published_at=None)
    basic, energy, *_ = draft.rules.charges
    assert draft.effective_date == date(2026, 4, 1)
    assert (basic.fixed, basic.at_zero_use) == (Decimal("1600.50"), Decimal("0.5"))
    assert (energy.tiers[0].price, draft.rules.size.maximum) == (Decimal("39.10"), 40)
    assert draft.rules.bands.holidays.yearly == ("01-02", "12-31", "05-01")
    assert draft.rules.bands.bands[0].windows[0].start == "10:00"


@pytest.mark.parametrize(
    ("plan", "typed", "place", "cause"),
    [
        (
            "chubu-home-1",
            {"charges.1.tiers.2.above": "100"},
            "charges.1.tiers.2.above",
            "The tiers overlap: one from 100 kWh follows one from 120 kWh.",
        ),
        (
            "kyushu-flat",
            {"charges.0.tiers.0.above": "15"},
            "charges.0.tiers.0.above",
            "The tiers leave a gap: nothing covers the first 15 kWh.",
        ),
        (
            "chubu-all-electric",
            {"bands.bands.0.windows.0.end": "18:00"},
            "bands.bands.1.windows",
            "The bands day and light overlap at 17:00 on 01-01 (a working day).",
        ),
        (
            "chubu-power",
            {"bands.bands": ["0"]},
            "bands.bands",
            "The bands leave a gap at 00:00 on 01-01 (a working day).",
        ),
    ],
)
def test_a_gap_or_an_overlap_is_refused_at_its_field(retailer, boss, plan, typed, place, cause):
    page = revise(boss, plan, "2026-04-01", typed)

    assert errors_of(page) == {place: cause}
    assert not PlanVersion.objects.filter(published_at=None).exists()


def test_every_mistake_is_shown_at_once_and_nothing_typed_is_lost(retailer, boss):
    url = plan_url("chubu-home-1", "copy")
    typed = typed_in(boss.get(url)) | {
        "code": ["My plan"],
        "name": ['"><script>alert(1)</script>'],
        "charges.0.multiplier": ["0"],
        "charges.1.article": ["9" * 101],
        "charges.1.tiers.0.price": [""],
        "charges.1.tiers.1.price": ["25,67"],
        "charges.2.formula.alpha": ["does not apply"],
    }

    page = send(boss, url, typed)

    assert errors_of(page) == {
        "code": "Use lower-case letters, digits and hyphens, such as home-1.",
        "effective_date": "It is required.",
        "charges.0.multiplier": "It must be more than 0.",
        "charges.1.article": "It is longer than 100 characters.",
        "charges.1.tiers.0.price": "It is required.",
        "charges.1.tiers.1.price": '"25,67" is not a number such as 1234.5.',
    }
    assert typed_in(page) == typed
    assert "<script>alert" not in page.text
    assert main_of(page).xpath("//details[@open][@class='k-more']//*[@name='charges.0.multiplier']")


def test_a_copy_needs_a_code_of_its_own_and_a_revision_a_day_of_its_own(retailer, boss):
    url = plan_url("chubu-home-1", "copy")
    typed = typed_in(boss.get(url)) | {"effective_date": "2026-04-01"}

    assert errors_of(send(boss, url, typed | {"code": "chubu-500"})) == {
        "code": "The code chubu-500 is already in use."
    }
    assert errors_of(revise(boss, "chubu-500", "2016-04-01")) == {
        "effective_date": "Another version starts on 2016-04-01."
    }
    send(boss, url, typed | {"code": "my-plan"})
    copied, original = (Plan.objects.get(code=code).versions.get() for code in ("my-plan", "chubu-home-1"))
    assert copied.definition == original.definition | {"code": "my-plan"}


def test_an_empty_or_damaged_form_is_refused(retailer, boss):
    for url in ("/admin/contracts/plan/new/", "/admin/contracts/termsset/new/"):
        for typed in (
            {},
            {
                "charges": "x",
                "charges.x.kind": "nonsense",
                "total.groups": "0",
                "total.groups.0": "x",
                "name": "\0",
            },
        ):
            assert errors_of(send(boss, url, typed))["code"] == "It is required."
    assert boss.get("/admin/contracts/planversion/x/change/", follow=True).status_code == 200
