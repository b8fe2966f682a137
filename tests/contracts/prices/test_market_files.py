import csv
from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError

from contracts.models.prices import MarketDay
from contracts.prices.market import AREAS, MarketBook, calendar_month
from core.periods import Period
from metering.half_hours import MISSING, unpack
from tests.support.market import SPOT_HEADER, VOLUMES_HEADER, lines, load, spot, take
from tests.support.shared import shared
from tests.support.steps import command, said

pytestmark = pytest.mark.django_db


def stored(day, code, kind="spot", area="tokyo"):
    return unpack(MarketBook().find(kind, area, date(2026, 2, day)).packed)[code - 1]


def test_a_real_year_is_stored_to_the_sen_with_its_empty_prices_missing():
    path = shared("data/spot_summary_2018.csv")
    rows = list(csv.DictReader(path.read_text("cp932").splitlines()))

    result = command("import_prices", path)

    assert result.status == 0
    assert "spot:hokkaido has empty half hours from 2018-09-07 to 2018-09-26" in result.out + result.err
    book, year = MarketBook(), Period(date(2018, 4, 1), date(2019, 4, 1))
    for area, name in AREAS.items():
        cells = (row[f"エリアプライス{name}(円/kWh)"] for row in rows)
        expected = [Decimal(cell) * 100 if cell else MISSING for cell in cells]
        assert book.stretch("spot", area, year).values.ravel().tolist() == expected


def test_a_real_year_saved_again_by_excel_adds_nothing():
    downloaded = shared("data/spot_summary_2025.csv").read_bytes()
    resaved = downloaded.replace(b"/0", b"/").replace(b".00,", b",") + b",,,,,,,,,,,,,,,,,,\r\n" * 3

    assert "3285 new, 0 replaced, 0 unchanged" in load(downloaded)
    assert "0 new, 0 replaced, 3285 unchanged" in load(resaved)


def test_japanese_headers_and_excels_spellings_are_read():
    load(
        lines("年月日,時刻コード,エリアプライス東京(円/kWh)", "2026/2/1,1,10.5", ",,", encoding="utf-8-sig"),
        lines("受渡日,時刻コード,エリア,不足買電量,余剰売電量", '2026/2/1,48,東京,"1,200.5",0'),
    )

    assert [stored(1, 1), stored(1, 2)] == [1050, MISSING]
    assert [stored(1, 48, "shortage"), stored(1, 48, "surplus")] == [1_200_500, 0]


def test_a_later_download_adds_only_its_new_days():
    load(spot(days=2))

    assert "2 new, 0 replaced, 4 unchanged" in load(spot(days=3))
    assert MarketDay.objects.count() == 6


def test_a_changed_price_replaces_the_earlier_one_which_stays_on_record():
    load(spot(days=1))

    message = load(lines(SPOT_HEADER, "2026/02/01,3,9.99,12.34,0.01"))

    assert "spot:tokyo 2026-02-01 01:00: 12.34 replaces 10." in message
    assert [stored(1, 2), stored(1, 3)] == [1000, 1234]
    assert MarketDay.objects.filter(area="tokyo").count() == 2
    with pytest.raises(DatabaseError):
        MarketDay.objects.update(is_made_up=True)


def test_an_empty_price_does_not_erase_a_known_one():
    load(spot(days=1))

    assert "keep their stored value: 1." in load(spot(days=1, at={(1, 3): ""}))
    assert stored(1, 3) == 1000


def test_a_real_day_takes_nothing_from_a_made_up_one():
    load(lines(f"{SPOT_HEADER},架空", "2026/02/01,1,1,1,1,yes", "2026/02/01,2,1,1,1,yes"))

    load(lines(SPOT_HEADER, "2026/02/01,1,1,1,1"))

    (day,) = MarketBook().stretch("spot", "tokyo", calendar_month(date(2026, 2, 1))).days
    assert not day.is_made_up
    assert stored(1, 2) == MISSING


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([SPOT_HEADER, "2026/02/01,49,1,1,1"], "row 2, time_code (cell B2): A time code is from 1"),
        ([SPOT_HEADER, "2026/02/30,1,1,1,1"], "not in the calendar"),
        ([SPOT_HEADER, "2026/02/01,1,1,1541,1"], "tokyo (cell D2): It must be from 0 to 1,000"),
        ([SPOT_HEADER, "2026/02/01,1,1,15.415,1"], "at most 2 decimals"),
        ([SPOT_HEADER, "2026/02/01,1,1,#N/A,1"], "not a number"),
        ([SPOT_HEADER, "2026/02/01,1,1,7,1", "2026/02/01,1,1,8,1"], "An earlier row gives 7"),
        ([SPOT_HEADER], "no rows"),
        ([VOLUMES_HEADER, "2026-02-01,1,tokyo,-1,0"], "It must be from 0"),
        ([VOLUMES_HEADER, "2026-02-01,1,okinawa,1,0"], "is not one of"),
        (["date,time_code,shortage_kwh,surplus_kwh"], "volumes: The header row lacks these columns: area"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_cause(rows, cause):
    report = take(lines(*rows))

    assert report.status == "refused"
    assert cause in said(report)
    assert not MarketDay.objects.exists()
