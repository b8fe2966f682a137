import pytest

from tests.support.quotes import amounts, priced, quantities


@pytest.mark.parametrize(
    ("end", "supply", "basic"),
    [
        ("2026-06-15", None, "963.42"),  # 36 days: within five of May's 31
        ("2026-06-16", None, "1149.88"),  # 37 ÷ 31
        ("2026-06-10", {"start": "2026-05-15"}, "963.42"),  # 26 days
        ("2026-06-10", {"start": "2026-05-16"}, "776.95"),  # 25 ÷ 31
        ("2026-06-11", {"start": "2026-06-01"}, "321.14"),  # 10 ÷ June's 30, with no yen lost
        ("2026-06-10", {"end": "2026-06-01"}, "683.71"),  # 22 ÷ 31
    ],
)
def test_chubu_prorates_a_period_more_than_five_days_from_its_months_length(end, supply, basic):
    assert amounts(priced("chubu-home-1", {"amperes": 30}, 100, end=end, supply=supply), "basic") == [basic]


def test_chubu_rounds_each_tiers_width_and_kyushu_each_bound():
    # 12 ÷ 31: widths 46.45 → 46 and 69.68 → 70 agree with the bound 116.13 → 116.
    # 13 ÷ 31: widths 50.32 → 50 and 75.48 → 75 end at 125, but the bound 125.81 → 126.
    moved_in = {"supply": {"start": "2026-05-28"}}
    assert quantities(priced("chubu-home-1", {"amperes": 30}, 200, **moved_in), "energy") == [
        "50",
        "75",
        "75",
    ]
    assert quantities(priced("kyushu-tiered", {"amperes": 30}, 200, **moved_in), "energy") == [
        "50",
        "76",
        "74",
    ]


@pytest.mark.parametrize(
    ("start", "end", "supply", "basic"),
    [
        ("2026-05-10", "2026-05-30", None, "741.00"),  # never without a move
        ("2026-05-10", "2026-06-09", {"start": "2026-05-10"}, "717.09"),  # on the reading day: 30 ÷ 31
        ("2026-05-10", "2026-06-10", {"end": "2026-06-01"}, "543.40"),  # 22 ÷ June's 30
        ("2026-01-10", "2026-02-10", {"end": "2026-02-10"}, "741.00"),  # 31 ÷ 28 is held to 1
        ("2026-01-10", "2026-02-10", {"start": "2026-01-20", "end": "2026-02-03"}, "370.50"),  # 14 ÷ 28
    ],
)
def test_kyushu_prorates_moves_by_the_moves_month(start, end, supply, basic):
    result = priced("kyushu-tiered", {"amperes": 30}, 100, start=start, end=end, supply=supply)
    assert amounts(result, "basic") == [basic]


def test_halving_and_proration_come_before_the_one_cut():
    # 445.50 ÷ 2 × 13 ÷ 31 = 93.411…, and the minimum is 314.79 × 13 ÷ 31 = 132.008…
    result = priced("kyushu-tiered", {"amperes": 15}, 0, supply={"start": "2026-05-28"})
    assert (amounts(result, "basic"), result["total"]) == (["93.41"], 132)


def test_a_change_of_size_splits_a_total_by_days_times_size():
    change = {"date": "2026-05-20", "contract": {"amperes": 60}}
    result = priced("chubu-home-1", {"amperes": 30}, 260, changes=[change])

    # 963.42 × 10 ÷ 31 and 1,926.84 × 21 ÷ 31. Usage goes 300 : 1,260, so 50 and 210 kWh.
    assert amounts(result, "basic") == ["310.78", "1305.27"]
    # Widths: 39 and 58, then 81 and 122.
    assert quantities(result, "energy") == ["39", "11", "81", "122", "7"]


def test_a_change_of_plan_splits_by_the_half_hours():
    usage = {"half_hours": ["0.5"] * 10 * 48 + ["0.1"] * 21 * 48}
    change = {"date": "2026-05-20", "plan": "kyushu-tiered"}
    result = priced("kyushu-flat", {"amperes": 30}, usage, changes=[change])

    # 240 kWh at the flat rate; then 101 kWh with the first bound at 120 × 21 ÷ 31 = 81.
    assert quantities(result, "energy") == ["240", "81", "20"]
    assert amounts(result, "basic") == ["501.96"]
