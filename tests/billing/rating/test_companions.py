"""Backup and reserve supply, from 10 May to 10 June 2026. The site draws 400 kW, or 200 kWh a half hour."""

import pytest

from tests.support.quotes import amounts, priced, quantities, refused
from tests.support.rating import CHUGOKU, TOKYO, half_hours, prices_with

AGREED = TOKYO | {"kw": 500}
# 11 May from 10:00 to 14:00.
SPELL = range(68, 76)
USE = {"start": "2026-05-11T10:00", "end": "2026-05-11T14:00", "baseline_kw": 400}
RESERVE = {"plan": "tokyo-hv-reserve", "contract": {"options": ["line"]}}


def backup(*uses, **more):
    contract = {"kw": 200, "prices": {"energy_summer": 27, "energy_other": 25}}
    return {"plan": "tokyo-hv-backup", "contract": contract, "uses": uses} | more


def drawing(*kwh, **more):
    """These kWh in the spell's half hours; one value stands for all eight."""
    values = dict(zip(SPELL, kwh * (len(SPELL) // len(kwh)), strict=True))
    return {"half_hours": half_hours(200, values), "power_factor": 95} | more


def test_unused_backup_costs_30_percent_of_its_basic_charge():
    result = priced("tokyo-hv", AGREED, drawing(200), companions=[backup()])

    # 16ハ(イ): 200 kW × 1,800 × 1.1 × 30%, with no power factor. 別表4: 200 × 400.
    assert amounts(result, "basic") == ["810000.00", "118800.00"]
    assert amounts(result, "capacity") == ["200000.00", "80000.00"]


def test_backup_takes_what_the_meter_shows_above_the_baseline():
    prices = prices_with(fuel_unit="1.01", levy="3.98")

    result = priced("tokyo-hv", AGREED, drawing("290.125"), prices=prices, companions=[backup(USE)])

    # 16ヘ: 8 × 290.125 − 400 kW × 4 hours = 721 kWh, and the main contract has 1,488 × 200 = 297,600.
    assert (result["kwh"], quantities(result, "energy")) == (298_321, ["297600", "721"])
    # 14(4)イ(ロ): its demand is 400 kW, not 580, so there is no excess. Each contract is rounded apart.
    main = 810_000 + 297_600 * 20 + 300_576 + 1_184_448 + 200_000
    # 200 × 1,800 × 1.1 × 0.9; 721 × 26.01 = 18,753.21; 721 × 3.98 = 2,869.58.
    assert result["total"] == main + 356_400 + 18_753 + 2_869 + 80_000


def test_backup_counts_as_unused_while_demand_stays_within_the_agreed_main_contract():
    result = priced("tokyo-hv", AGREED, drawing(250), companions=[backup(USE)])

    # 16ニ(ロ): the peak is 500 kW.
    assert (amounts(result, "basic")[1], quantities(result, "energy")) == ("118800.00", ["298000"])


def test_backup_use_does_not_raise_a_measured_main_contracts_power():
    result = priced("tokyo-hv", TOKYO, drawing(310), companions=[backup(USE)])

    # 14(4)ロ(ロ): the greater of 620 − 200 and 400. 16ヘ: 880 kWh, but at most 200 kW × 4 hours.
    assert (quantities(result, "basic"), quantities(result, "energy")[1]) == (["420", "200"], "800")


@pytest.mark.parametrize(
    ("stated", "excess"),
    [
        # 16ホ(イ): 770 kW is shared 550 to 220. 50 × 1,800 × 0.9 × 1.5, and 20 × 1,800 × 1.1 × 0.9 × 1.5.
        (None, ["121500.00", "53460.00"]),
        # Where the backup clearly drew 270 kW, all 70 are its own.
        (270, ["187110.00"]),
    ],
)
def test_demand_above_both_contracts_is_shared_unless_its_cause_is_clear(stated, excess):
    result = priced("tokyo-hv", AGREED, drawing(385), companions=[backup(USE | {"max_demand_kw": stated})])

    assert amounts(result, "excess") == excess


@pytest.mark.parametrize(("by_hour", "kwh"), [(False, "200"), (True, "400")])
def test_a_quiet_hour_offsets_a_busy_one_unless_each_is_counted_on_its_own(by_hour, kwh):
    usage = drawing(300, 300, 150, 150)

    result = priced("tokyo-hv", AGREED, usage, companions=[backup(USE | {"by_hour": by_hour})])

    # Two hours are 200 kWh above the baseline, and two are 100 below.
    assert quantities(result, "energy")[1] == kwh


def test_each_time_band_has_its_own_baseline():
    bands = [
        {"name": "am", "label": ["午前", "AM"], "windows": [{"end": "12:00"}]},
        {"name": "pm", "label": ["午後", "PM"]},
    ]
    main = {"kw": 500, "bands": {"bands": bands}, "prices": {"basic": 1800, "energy_am": 20, "energy_pm": 21}}
    use = USE | {"band_baselines_kw": {"am": 450, "pm": 500}}

    result = priced("tokyo-hv", main, drawing(300), companions=[backup(use)])

    # Each band has 744 × 200 + 400 kWh. The backup takes 1,200 − 900 of one and 1,200 − 1,000 of the other.
    assert quantities(result, "energy") == ["148900", "149000", "500"]


@pytest.mark.parametrize(
    ("start", "basic"), [("2026-05-09T00:00", "118800.00"), ("2026-04-11T00:00", "356400.00")]
)
def test_use_that_runs_on_from_last_month_counts_as_last_months(start, basic):
    result = priced("tokyo-hv", AGREED, drawing(300), companions=[backup(USE | {"start": start})])

    # 16ハ(イ): it runs on for 38 hours. Last month it went unused for 29 days, or for only 24 hours.
    assert (amounts(result, "basic")[1], amounts(result, "energy")[1]) == (basic, "20000.00")


def test_backups_power_counts_toward_the_outage_discounts_500_kw():
    result = priced("tokyo-hv", TOKYO, drawing(200, outage_hours=5), companions=[backup(), RESERVE])

    # 36: 400 + 200 kW goes by the hour. 1% of 648,000, of 118,800, and of the reserve line's 36,000.
    assert amounts(result, "outage") == ["-6480.00", "-1188.00", "-360.00"]


def test_reserve_costs_a_share_of_the_main_price_from_the_day_that_it_starts():
    both = RESERVE | {"contract": {"options": ["line", "source"]}, "start": "2026-05-20"}

    result = priced("tokyo-hv", AGREED, drawing(200), companions=[both])

    # 17(3): 5% and 10% of 500 × 1,800, with no power factor, × 21/31. The main contract is not split.
    assert amounts(result, "basic") == ["810000.00", "30483.87", "60967.74"]


@pytest.mark.parametrize(("uses", "basic"), [([], "450000.00"), ([USE], "900000.00")])
def test_a_month_on_reserve_supply_is_not_halved(uses, basic):
    result = priced("tokyo-hv", AGREED, {"kwh": 0}, companions=[RESERVE | {"uses": uses}])

    # 14(5)イ. The reserve line is 45,000 either way.
    assert amounts(result, "basic") == [basic, "45000.00"]


def test_chugoku_prices_backup_by_its_reason_and_rounds_the_bill_as_one():
    prices = {"basic_used": 2000, "basic_unused": 600, "energy_inspection": 19, "energy_accident": 24}
    uses = [
        USE | {"end": "2026-05-11T11:00", "reason": "inspection"},
        USE | {"start": "2026-05-11T11:00"},
    ]
    own = {"plan": "chugoku-backup", "contract": {"kw": 300, "prices": prices}}
    reserve = {"plan": "chugoku-reserve", "contract": {"prices": {"line": "80.001", "source": "160.001"}}}
    main, monthly = CHUGOKU | {"kw": 500}, prices_with(levy="3.98")

    used = priced(
        "chugoku-agreed-hv", main, drawing(301), prices=monthly, companions=[own | {"uses": uses}, reserve]
    )
    unused = priced("chugoku-agreed-hv", main, drawing(200), companions=[own])

    # 補足(4): 300 × 2,000 × 0.9; 2 × 101 kWh × 19 and 6 × 101 × 24. (3): 500 × 80.001 and × 160.001.
    assert amounts(used, "basic") == ["720000.00", "540000.00", "40000.50", "80000.50"]
    assert amounts(used, "energy") == ["5356800.00", "3838.00", "14544.00"]
    # 298,408 × 3.98 = 1,187,663.84.
    assert used["total"] == 1_380_001 + 5_375_182 + 1_187_663
    assert amounts(unused, "basic")[1] == "180000.00"


@pytest.mark.parametrize(
    ("plan", "companions", "cause"),
    [
        ("tokyo-hv-backup", [], "only offered as a main contract's companion"),
        ("tokyo-hv-temporary", [RESERVE], "not offered beside"),
        ("tokyo-hv", [{"plan": "chugoku-reserve"}], "not offered beside"),
        ("tokyo-hv", [{"plan": "tokyo-hv"}], "not a companion plan"),
        ("tokyo-hv", [{"plan": "tokyo-hv-reserve"}], "at least one of line, source"),
        ("tokyo-hv", [RESERVE, RESERVE], "same kind overlap"),
        ("tokyo-hv", [RESERVE | {"start": "2026-05-01"}], "within the supplied days"),
        ("tokyo-hv", [backup(USE, USE)], "spells of use overlap"),
        ("tokyo-hv", [backup(USE | {"baseline_kw": None})], "needs its baseline"),
        ("tokyo-hv", [backup(USE | {"end": "2026-05-11T13:45"})], "not on the half hour"),
        ("tokyo-hv", [backup(USE, contract={})], "needs kw"),
        ("tokyo-hv", [backup(USE, contract={"kw": 200})], "needs the contract prices"),
    ],
)
def test_an_impossible_companion_is_refused_with_the_cause(plan, companions, cause):
    assert cause in refused(plan, AGREED, drawing(300), companions=companions)
