from decimal import Decimal

import pytest

from contracts.sizing import Item, Outlets, Role, Unit, size_from_breaker, size_from_equipment
from core.messages import Refusal

KYUSHU, CHUBU, TOKYO = "kyushu-low-voltage", "chubu-low-voltage", "tokyo-high-voltage"
KVA, KW = Unit.KVA, Unit.KW


def item(kind, ratings, quantity=1, role=None):
    return Item(kind, tuple(map(Decimal, str(ratings).split())), quantity, role)


def sized(terms, unit, *items, outlets=None):
    return size_from_equipment(terms=terms, unit=unit, items=items, outlets=outlets)


def unrounded(size):
    return size.steps[-1].arithmetic.split()[0]


@pytest.mark.parametrize("terms", [KYUSHU, CHUBU])
@pytest.mark.parametrize(
    ("unit", "wiring", "amperes", "expected"),
    [
        # Kyushu 別表7, Chubu 別表4.
        (KVA, "single_three_wire", 60, "12"),  # 60 × 200
        (KVA, "single_200", 30, "6"),
        (KVA, "single_100", 65, "7"),  # 6.5, half up
        (KVA, "single_100", 64, "6"),
        (KW, "three_phase", 30, "10"),  # 30 × 200 × 1.732 = 10,392
        (KW, "three_phase", 125, "43"),  # 43,300
        (KW, "single_100", 5, "0.5"),  # 0.5 or less is 0.5
        (KW, "single_100", 6, "1"),
    ],
)
def test_a_breaker_gives_amperes_times_volts(terms, unit, wiring, amperes, expected):
    size = size_from_breaker(terms=terms, unit=unit, wiring=wiring, amperes=amperes)

    assert size.value == Decimal(expected)


def test_chubu_counts_ten_amperes_of_a_limiter_as_one_kva_and_calls_a_breaker_a_guide():
    size = size_from_breaker(terms=CHUBU, unit=KVA, wiring="limiter", amperes=40)

    assert (size.value, size.steps[0].article) == (4, "18(4), 19(4)")
    assert "the customer states the size" in size.note.en


@pytest.mark.parametrize(
    ("terms", "unit", "wiring", "amperes", "cause"),
    [
        (TOKYO, KW, "three_phase", 30, "measured, or agreed"),
        ("chugoku-menu", KVA, "single_200", 30, "no formula"),
        ("our-own", KVA, "single_200", 30, "Choose whose tables"),
        (KYUSHU, KVA, "limiter", 30, "for that wiring"),
        (CHUBU, KW, "limiter", 30, "for that wiring"),
        (KYUSHU, KVA, "single_100", 0, "above zero"),
        (KYUSHU, KVA, "single_100", 4, "0.4 kVA rounds to no size"),
    ],
)
def test_a_breaker_that_the_terms_do_not_size_is_refused(terms, unit, wiring, amperes, cause):
    with pytest.raises(Refusal, match=cause):
        size_from_breaker(terms=terms, unit=unit, wiring=wiring, amperes=amperes)


@pytest.mark.parametrize(
    ("kind", "ratings", "va", "watts"),
    [
        # Kyushu 別表4. A table with one column serves both units.
        ("fluorescent_high", 40, 60, 50),  # × 150%, × 125%
        ("fluorescent_low", 18, 36, 23),  # × 200%; 22.5 half up, art. 3(1)
        ("neon_high", 3000, 30, 30),
        ("neon_low", 15000, 350, 180),
        ("slimline", 999, 40, 40),
        ("slimline", 1000, 60, 60),
        ("slimline", 2368, 100, 100),
        ("mercury_high", 100, 150, 130),
        ("mercury_high", 101, 160, 145),
        ("mercury_low", 1000, 1750, 1005),
        ("single_phase_motor_low", 35, 160, 47),  # 35 × 133% = 46.55
        ("single_phase_motor_high", 66, 250, 88),  # 87.78
        ("single_phase_motor_high", 750, 1000, 998),  # 997.5
        ("single_phase_motor_hp", 2, 2000, 2000),
        ("three_phase_motor_hp", "7.5", 6998, 6998),  # × 93.3% = 6,997.5
        ("three_phase_motor", "3.7", 4625, 4625),  # × 125%
        ("xray_treatment", 12, 12000, 12000),
        ("xray_diagnosis", "95 20", 1000, 1000),
        ("xray_diagnosis", "95 21", 1500, 1500),
        ("xray_diagnosis", "95 1000", 10000, 10000),
        ("xray_diagnosis", "96 20", 5000, 5000),
        ("xray_diagnosis", "100 201", 6000, 6000),
        ("xray_diagnosis", "125 500", 9500, 9500),
        ("xray_diagnosis", "150 1000", 19500, 19500),
        ("xray_capacitor", "0.75", 1000, 1000),
        ("xray_capacitor", "0.76", 2000, 2000),
        ("welder", 15, 10500, 10500),  # × 70%
        ("welder_measured", 9, 6300, 6300),
    ],
)
def test_equipment_is_converted_to_its_input(kind, ratings, va, watts):
    for unit, expected in ((KVA, f" {va:,} VA"), (KW, f" {watts:,} W")):
        size = sized(KYUSHU, unit, item(kind, ratings), item("machine", 5))

        assert size.steps[0].arithmetic.endswith(expected)


@pytest.mark.parametrize(
    ("kind", "ratings", "watts", "article"),
    [
        ("high_voltage_motor", 100, 117600, "別表6(2)ロ"),  # × 117.6%
        ("high_voltage_motor_hp", 100, 87800, "別表6(2)ロ"),  # × 87.8%
        ("xray_diagnosis", "100 200", 5000, "別表6(3)"),  # the row misprinted as 20 mA
        ("bank_delta", 50, 150000, "別表7(1)"),
        ("bank_v", 50, 86600, "別表7(2)"),  # × 2 × 0.866
        ("bank_uneven_v", "75 30", 96960, "別表7(3)"),  # 75 − 30 + 30 × 2 × 0.866
        ("circuit_200", 30, 6000, "別表8(1)ハ"),
    ],
)
def test_tokyo_converts_high_voltage_equipment_and_cites_its_own_tables(kind, ratings, watts, article):
    step = sized(TOKYO, KW, item(kind, ratings), item("machine", 5), item("transformer", 10)).steps[0]

    assert step.arithmetic.endswith(f" {watts:,} W")
    assert step.article == article


@pytest.mark.parametrize(
    ("kva", "exact", "expected"),
    [
        # Art. 15(2)ニ(イ): 6 × 95% = 5.7; 14 × 85% = 11.9; 30 × 75% = 22.5; the rest × 65%.
        (6, "5.7", 6),
        (10, "9.1", 9),
        (20, "17.6", 18),
        (50, "40.1", 40),
        (60, "46.6", 47),
    ],
)
def test_kyushu_lighting_weighs_each_part_of_the_total(kva, exact, expected):
    size = sized(KYUSHU, KVA, item("appliance", 1000, kva))

    assert (unrounded(size), size.value) == (exact, expected)


@pytest.mark.parametrize(
    ("outlets", "exact"),
    [
        # 別表3(1), on 2 × 500 + 3 × 2,000 VA.
        (Outlets(5, residential=True), "6.55"),  # 5.7 + 1 × 85%
        (Outlets(4, residential=True), "6.125"),  # one 500 VA is left out
        (Outlets(15, residential=True), "6.975"),  # + 10 × 50 VA
        (Outlets(15, residential=False), "7.4"),  # + 10 × 100 VA
    ],
)
def test_outlets_limit_the_appliances_or_add_to_them(outlets, exact):
    size = sized(KYUSHU, KVA, item("appliance", 500, 2), item("appliance", 2000, 3), outlets=outlets)

    assert unrounded(size) == exact


def test_kyushu_power_weighs_by_rank_and_then_by_size_and_leaves_out_a_spare():
    motors = [item("three_phase_motor", kw, count) for kw, count in (("2.2", 2), ("5.5", 1), ("3.7", 2))]

    size = sized(KYUSHU, KW, *motors, item("machine", 30, role=Role.EXCLUDED))

    assert [(step.arithmetic, step.article) for step in size.steps[3:]] == [
        ("0 W", "別表4(5)ハ"),
        ("(6.875 + 4.625) × 100% = 11.5 kW", "16(4)イ(イ)"),
        ("(4.625 + 2.75) × 95% = 7.00625 kW", "16(4)イ(イ)"),
        ("(2.75) × 90% = 2.475 kW", "16(4)イ(イ)"),
        ("20.98125 kW", "16(4)イ(イ)"),
        ("6 × 100% + 14 × 90% + 0.98125 × 80% = 19.385 kW", "16(4)イ(ロ)"),
        ("19.385 → 19 kW", "3(3)"),
    ]


def test_a_test_circuit_takes_its_rank_but_no_coefficient_by_size():
    size = sized(KYUSHU, KW, item("machine", 4), item("machine", 10), item("circuit_three_phase", 30))

    # The circuit is 10.392. The rest: 10 + 4 × 95% = 13.8; 6 + 7.8 × 90% = 13.02.
    assert unrounded(size) == "23.412"


def test_kyushu_power_has_a_last_band_and_a_half_kilowatt():
    # 6 + 12.6 + 24 + 10 × 70% = 49.6
    assert sized(KYUSHU, KW, item("machine", 60)).value == 50
    # 0.4 × 125% = 0.5
    assert sized(KYUSHU, KW, item("three_phase_motor", "0.4")).value == Decimal("0.5")


@pytest.mark.parametrize(
    ("bank", "exact"),
    [
        # 別表8(2): 86.6 + the motor's 117.6 = 204.2; 40 + 35 + 104.2 × 60% = 137.52.
        (item("bank_v", 50), "137.52"),
        # 300 + 117.6 gives 253.8, so 別表8(1) is smaller. Lamps and appliances are one unit of 5 + 3:
        # 117.6 + 46.25 + (46.25 + 8) × 95% + 7 × 90% = 221.6875; 6 + 12.6 + 24 + 70 + 71.6875 × 60%.
        (item("bank_delta", 100), "155.6125"),
    ],
)
def test_tokyo_takes_the_smaller_of_the_loads_and_the_transformers(bank, exact):
    power = [item("high_voltage_motor", 100), item("three_phase_motor", 37, 2), item("welder", 10)]
    small = [item("fluorescent_high", 40, 100), item("appliance", 1000, 3)]

    size = sized(TOKYO, KW, *power, *small, bank, item("transformer", 500, role=Role.EXCLUDED))

    assert unrounded(size) == exact


def test_tokyo_counts_outlets_against_the_small_appliances_alone():
    items = [item("machine", 4, 2), item("appliance", 1000), item("transformer", 100)]

    size = sized(TOKYO, KW, *items, outlets=Outlets(11, residential=False))

    # 1 + 10 × 0.1 = 2; 8 + 2 × 95% = 9.9; 6 + 3.9 × 90%.
    assert unrounded(size) == "9.51"


def test_tokyo_sizes_up_to_499_kw_and_leaves_the_rest_to_agreement():
    # The first 500 kW of loads give 302.6, and the rest counts 30%: 656 → 499.4, and 657 → 499.7.
    assert sized(TOKYO, KW, item("machine", 1156), item("transformer", 2000)).value == 499
    # The first 600 kVA of transformers give 40 + 35 + 120 + 150, and the rest counts 40%.
    assert sized(TOKYO, KW, item("machine", 1157), item("transformer", 700)).value == 385
    with pytest.raises(Refusal, match="From 500 kW the size is agreed"):
        sized(TOKYO, KW, item("machine", 1157), item("transformer", 2000))


@pytest.mark.parametrize(
    ("terms", "unit", "listed", "cause"),
    [
        (CHUBU, KVA, item("appliance", 9000), "grid operator's wheeling terms"),
        ("chugoku-menu", KW, item("machine", 9), "measured, or agreed"),
        (TOKYO, KVA, item("machine", 9), "no size in kVA"),
        (TOKYO, KW, item("machine", 9), "List the transformers too"),
        (TOKYO, KW, item("transformer", 9), "at least one piece of load"),
        (TOKYO, KW, item("bank_uneven_v", "30 75"), "must be the larger"),
        (TOKYO, KW, item("transformer", 9, role=Role.SMALL), "cannot be counted that way"),
        (KYUSHU, KW, item("high_voltage_motor", 9), "no table for that equipment"),
        (KYUSHU, KVA, item("circuit_100", 20), "cannot have that equipment"),
        (KYUSHU, KVA, item("neon_high", 4000), "Equipment 1: .* no entry for 4,000. Agree"),
        (KYUSHU, KVA, item("slimline", 2369), "no entry"),
        (KYUSHU, KVA, item("mercury_low", 1001), "no entry"),
        (KYUSHU, KVA, item("single_phase_motor_high", 65), "no entry"),
        (KYUSHU, KW, item("single_phase_motor_low", 751), "no entry"),
        (KYUSHU, KW, item("xray_diagnosis", "151 20"), "no entry"),
        (KYUSHU, KW, item("xray_diagnosis", "95 1001"), "no entry"),
        (KYUSHU, KW, item("xray_diagnosis", 95), "ratings must be 2"),
        (KYUSHU, KW, item("machine", 9, 0), "above zero"),
    ],
)
def test_what_the_tables_do_not_settle_is_refused_in_words(terms, unit, listed, cause):
    with pytest.raises(Refusal, match=cause):
        sized(terms, unit, listed)


def test_outlets_are_refused_for_kyushu_power():
    with pytest.raises(Refusal, match="Outlets do not count"):
        sized(KYUSHU, KW, item("machine", 9), outlets=Outlets(3, residential=True))
