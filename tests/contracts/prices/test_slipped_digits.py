"""Real prices pass, and the same prices with a digit more or less do not."""

from datetime import date
from decimal import Decimal

import pytest

from config.demo.files import prices_file
from contracts.models import Price
from contracts.prices.operations import import_prices
from contracts.prices.queries import PriceBook
from core.imports import preview
from core.periods import add_months
from tests.support import files, steps
from tests.support.admin import form_values, submit, text_of
from tests.support.shared import shared

pytestmark = pytest.mark.usefixtures("retailer")

UNIT = "fuel_unit:chubu-home-1"
ADD_PRICE = "/admin/contracts/price/add/"


def monthly(series, first, values):
    months = (add_months(date.fromisoformat(f"{first}-01"), count) for count in range(99))
    return [f"{series},{m:%Y-%m},{m:%Y-%m},{value}" for m, value in zip(months, values.split(), strict=False)]


_LEVIES = ["0.35", "0.75", "1.58", "2.25", "2.64", "2.90", "2.95", "2.98", "3.36", "3.45", "1.40", "3.49"]
LEVY_HISTORY = [
    "levy,2012-08,2013-04,0.22",
    *(f"levy,{y}-05,{y + 1}-04,{yen}" for y, yen in enumerate([*_LEVIES, "3.98", "4.18"], start=2013)),
]
# The amounts that have been paid since 2023, a month each.
SUBSIDIES = [
    *monthly("subsidy_low", "2023-02", "7 3.5 1.8 4 2.5 1.3 2.0 2.4 4.5"),
    *monthly("subsidy_high", "2023-02", "3.5 1.8 0.9 2 1.3 0.7 1.0 1.2 2.3"),
]
# Round figures beyond the troughs of 2016 and 2020 and the peak of 2022, and a recent window.
FUELS = [
    *("crude,2020-04,2020-06,16000", "lng,2020-08,2020-10,28000", "coal,2016-05,2016-07,6500"),
    *("crude,2022-06,2022-08,101000", "lng,2022-08,2022-10,170000", "coal,2022-09,2022-11,62000"),
    *("crude,2025-09,2025-11,68811", "lng,2025-09,2025-11,82647", "coal,2025-09,2025-11,18082"),
]
DEVICES = [
    f"levy_{device}:kyushu-unmetered,2025-05,2026-04,{Decimal(kwh) * Decimal('3.98'):.2f}"
    for device, kwh in [
        *(("lamp_10", "3.884"), ("lamp_40", "15.536"), ("lamp_over", "38.840")),
        *(("appliance_50", "11.601"), ("appliance_100", "23.202"), ("appliance_over", "11.601")),
    ]
]
# Hokkaido Electric's low-voltage units, from April 2020.
UNITS = monthly(
    UNIT,
    "2020-04",
    "-1.46 -1.36 -1.50 -2.17 -3.01 -3.92 -4.29 -3.96 -3.59 -3.39 -3.45 -3.49 -3.33 -2.99 -2.48 -1.95 "
    "-1.60 -1.28 -0.99 -0.59 -0.28 0.06 0.63 1.16 1.40 1.56 1.93 3.23 3.66 3.66",
)
# One retailer's amounts for Chugoku's first 15 kWh, from January 2023.
BLOCKS = monthly("fuel_block:custom-tiered", "2023-01", "235.08 247.78 243.22 -120.50 -82.37 -99.76 -112.60")


def is_doubted(*lines):
    """Stores nothing."""
    report = preview(import_prices, steps.upload(files.prices(*lines)))
    assert (report.status == "refused") == ("slipped digit" in steps.said(report)), steps.said(report)
    return report.status == "refused"


def slips(line):
    start, _, value = line.rpartition(",")
    return [f"{start},{Decimal(value).scaleb(power):f}" for power in (1, -1)]


def is_refused(*lines):
    return preview(import_prices, steps.upload(files.prices(*lines))).status == "refused"


@pytest.mark.parametrize("history", [LEVY_HISTORY, SUBSIDIES, FUELS, DEVICES, UNITS, BLOCKS])
def test_a_real_history_passes_as_one_file_and_month_by_month(history):
    assert not is_doubted(*history)
    assert not is_doubted(*reversed(history))
    for line in history:
        assert "Check" not in steps.said(steps.add_prices(line))


@pytest.mark.parametrize("history", [LEVY_HISTORY, SUBSIDIES, FUELS, DEVICES])
def test_a_slip_either_way_is_refused_on_an_empty_database_and_on_a_full_one(history):
    slipped = [slip for line in history for slip in slips(line)]

    assert [line for line in history if is_doubted(line)] == []
    assert [line for line in slipped if not is_refused(line)] == []
    steps.add_prices(*history)
    assert [line for line in slipped if not is_refused(line)] == []


def test_a_slipped_unit_is_told_from_the_months_before_it():
    missed = []
    for line in UNITS:
        missed += [slip.rpartition(",")[2] for slip in slips(line) if not is_doubted(slip)]
        steps.add_prices(line)

    # The first month has none before it. Around zero, -2.8 after -0.59 and 0.6 after -0.28 could be real.
    assert missed == ["-14.6", "-2.8", "0.6"]


@pytest.mark.parametrize(
    ("stored", "line", "expected"),
    [
        ([], "2026-02,2026-02,-77.2", True),
        ([], "2026-02,2026-02,-0.772", True),
        ([], "2026-02,2026-02,-12.22", False),
        (["2026-01,2026-01,1.00"], "2026-02,2026-02,10.0", True),
        (["2026-01,2026-01,1.00"], "2026-02,2026-02,0.10", True),
        (["2026-03,2026-03,1.23"], "2026-02,2026-02,11.9", True),
        (["2026-02,2026-02,1.23"], "2026-02,2026-02,12.3", True),
        (["2026-01,2026-01,-7.72"], "2026-02,2026-02,-0.81", True),
        (["2026-01,2026-01,5.13"], "2026-02,2026-02,-0.50", False),
        (["2026-01,2026-01,5.13"], "2026-02,2026-02,0", False),
        (["2026-01,2026-01,0"], "2026-02,2026-02,2.50", False),
        (["2026-01,2026-01,22.49"], "2026-02,2026-02,26.04", False),
        (["2026-02,2026-02,41.8"], "2026-02,2026-02,4.18", False),
        (["2026-02,2026-02,1.23", "2026-02,2026-02,12.3"], "2026-02,2026-02,1.23", False),
    ],
)
def test_a_unit_is_compared_with_its_neighbours(stored, line, expected):
    for each in stored:
        steps.accepted(import_prices(steps.upload(files.prices(f"{UNIT},{each}")), accept_unusual=True))

    assert is_doubted(f"{UNIT},{line}") == expected


def test_only_the_slipped_rows_of_a_file_are_named():
    report = import_prices(steps.upload(files.prices(*monthly(UNIT, "2026-01", "1.20 13.0 14.0 1.50"))))

    assert [str(message)[:5] for message in report.messages] == ["row 3", "row 4"]


def test_a_slip_is_refused_until_it_is_confirmed(bring_in):
    content = files.prices("levy,2025-05,2026-01,3.98", "levy,2026-02,2026-02,41.8")

    is_taken, said = bring_in("prices", content)
    assert (is_taken, Price.objects.count()) == (False, 0)
    assert "row 3, value (cell D3): 41.8 looks like a slipped digit: levy is usually from 1 to 10." in said
    assert "--accept-unusual" in said

    is_taken, said = bring_in("prices", content, "accept_unusual")
    assert (is_taken, Price.objects.count(), "slipped digit" in said) == (True, 2, True)
    assert "Already imported" in bring_in("prices", content)[1]


def test_the_form_asks_for_confirmation_only_after_doubting_and_shows_what_it_replaced(boss):
    steps.add_prices("levy,2026-01,2026-04,4.18")
    typed = {"series": "levy", "first_month": "2026-02", "last_month": "2026-02", "value": "41.8"}
    assert "I have checked" not in text_of(boss.get(ADD_PRICE))

    doubted = text_of(submit(boss, ADD_PRICE, **typed))
    assert "41.8 looks like a slipped digit" in doubted
    assert "I have checked" in doubted
    assert Price.objects.count() == 1

    added = boss.post(ADD_PRICE, form_values(boss, ADD_PRICE) | typed | {"accept_unusual": "on"}, follow=True)
    assert "It replaces ¥4.18" in text_of(added)
    assert "4.18" in text_of(added).partition("Prices that it replaced")[2]


def test_the_demos_made_up_prices_look_real():
    months = [add_months(date(2025, 1, 1), count) for count in range(60)]

    assert import_prices(steps.upload(prices_file(months, PriceBook()))).status == "imported"


def test_the_reported_file():
    result = steps.command("import_prices", shared("inputs/price-typo/prices.csv"))

    assert (result.status, Price.objects.count()) == (1, 0)
    assert "41.8 looks like a slipped digit" in result.err
