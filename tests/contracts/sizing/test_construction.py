"""Kyushu art. 53: overhead 3,410 yen a metre beyond 1,000 m; underground 27,170 beyond 150 m."""

from decimal import Decimal

import pytest

from contracts import construction
from contracts.construction import Line, construction_charge
from core.messages import Refusal

KYUSHU = "kyushu-low-voltage"


@pytest.mark.parametrize(
    ("work", "yen"),
    [
        ({"overhead": Line(new=1000)}, 0),
        ({"overhead": Line(new=Decimal("1000.4"))}, 0),
        ({"overhead": Line(new=Decimal("1000.5"))}, 3410),  # whole metres, half up
        ({"underground": Line(new=150)}, 0),
        ({"underground": Line(new=151)}, 27170),
        ({"overhead": Line(new=800, restrung=500)}, 100 * 3410),  # 800 + 500 × 60%
        ({"underground": Line(new=140, restrung=100)}, 10 * 27170),  # 140 + 100 × 20%
        ({"overhead": Line(new=3200), "supply_points": 3}, 200 * 3410),  # (3)イ
        ({"overhead": Line(new=400, shared=2000, shared_by=3)}, 67 * 3410),  # (3)ロ: 1,066.67
        # (4): the underground line uses all of the free length, or leaves a share of it.
        ({"overhead": Line(new=100), "underground": Line(new=160)}, 100 * 3410 + 10 * 27170),
        ({"overhead": Line(new=100), "underground": Line(new=150)}, 100 * 3410),
        ({"overhead": Line(new=700), "underground": Line(new=60)}, 100 * 3410),  # 90 × 1,000 ÷ 150 free
        ({"overhead": Line(new=599), "underground": Line(new=60)}, 0),
        # Art. 57(5): 10 × 70% × 1,000 m, and 3 × 70% × 150 m, are free.
        ({"overhead": Line(new=7500), "supply_points": 10, "housing_estate": True}, 500 * 3410),
        ({"underground": Line(new=320), "supply_points": 3, "housing_estate": True}, 5 * 27170),
    ],
)
def test_the_length_beyond_the_free_one_is_charged(work, yen):
    assert construction_charge(terms=KYUSHU, **work).yen == yen


def test_a_fraction_of_a_metre_is_carried_to_the_total_and_shown():
    charge = construction_charge(terms=KYUSHU, overhead=Line(new=500), underground=Line(new=100))

    # 500 − 50 × 1,000 ÷ 150 = 500/3 m; × 3,410 = 568,333.3, cut by art. 3(6).
    assert charge.yen == 568333
    assert charge.steps[-2][1:] == ("max(500 − (150 − 100) × 1,000 ÷ 150, 0) = 166.666… m", "53(4)")


def test_a_special_design_pays_the_difference_on_its_whole_length():
    charge = construction.special_design_charge(
        terms=KYUSHU, underground=Line(new=80), standard_overhead=Line(new=100)
    )

    assert charge.yen == 80 * 27170 - 100 * 3410


def test_an_existing_tower_or_duct_is_shared_by_use():
    tower = construction.tower_share(terms=KYUSHU, cost=1_000_000, circuits_used=1, circuits=3)
    duct = construction.duct_share(terms=KYUSHU, cost=900_000, holes_used=2, holes=8, spare_holes=2)

    assert (tower.yen, duct.yen) == (333_333, 300_000)  # × 1/3, and × 2/(8 − 2)
    with pytest.raises(Refusal, match="those available"):
        construction.duct_share(terms=KYUSHU, cost=1, holes_used=1, holes=2, spare_holes=2)


@pytest.mark.parametrize(("built", "settled"), [(1260, False), (1261, True), (1140, False), (1139, True)])
def test_a_change_of_more_than_five_percent_is_settled(built, settled):
    assert construction.needs_settlement(terms=KYUSHU, planned_metres=1200, built_metres=built) is settled


@pytest.mark.parametrize(
    ("terms", "line", "points", "cause"),
    [
        ("tokyo-high-voltage", {"new": 1}, 1, "what the grid operator billed"),
        (KYUSHU, {}, 1, "Enter the length"),
        (KYUSHU, {"new": -1}, 1, "negative"),
        (KYUSHU, {"new": 1}, 0, "at least one supply point"),
        (KYUSHU, {"shared": 9}, 1, "at least two"),
        (KYUSHU, {"shared": 9, "shared_by": 2}, 2, "charged as one"),
    ],
)
def test_work_that_cannot_be_priced_is_refused(terms, line, points, cause):
    with pytest.raises(Refusal, match=cause):
        construction_charge(terms=terms, overhead=Line(**line), supply_points=points)
