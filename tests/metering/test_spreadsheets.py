from datetime import date, datetime, time, timedelta

import pytest

from metering.half_hours import MISSING
from metering.models import Reading
from metering.operations import import_readings
from tests.support.files import POINT, point
from tests.support.half_hour_files import ENDS, STARTS, as_csv, as_xlsx, stored, take, wide, wide_rows
from tests.support.steps import command, deliver, said, upload

pytestmark = pytest.mark.django_db

DAYS = ("2026-01-31", "2026-02-02")
DATES = (date(2026, 1, 31), date(2026, 2, 1))
# Each half hour's Wh is its own position, so any shift shows.
WH = list(range(1, 97))
KWH = [wh / 1000 for wh in WH]
MOMENTS = [datetime.fromisoformat(DAYS[0]) + timedelta(minutes=30 * step) for step in range(97)]
RANGES = [f"{start}～{end}" for start, end in zip(STARTS, ENDS, strict=True)]
WRAPPED = [*ENDS[:-1], "0:00"]


def in_columns(labels):
    return [["地点番号", "日付", *labels], [POINT, DATES[0], *KWH[:48]], [POINT, DATES[1], *KWH[48:]]]


def in_rows(title, labels):
    rows = ([POINT, DATES[step // 48], labels[step % 48], kwh] for step, kwh in enumerate(KWH))
    return [["supply_point", "date", title, "使用量（kWh）"], *rows]


def stamped(title, moments):
    return [["supply_point", title, "kWh"], *([POINT, *pair] for pair in zip(moments, KWH, strict=False))]


FORMS = {
    "wide by start": as_csv(in_columns(STARTS)),
    "wide by end": as_csv(in_columns(ENDS), "\t"),
    "wide by range": as_csv([["30分値"], [], *in_columns(RANGES)]).decode().encode("cp932"),
    "wide by code": as_csv(in_columns(range(1, 49))),
    "wide backwards": as_csv(row[::-1] for row in in_columns(ENDS)),
    "wide in Excel": as_xlsx(in_columns([timedelta(minutes=30 * code) for code in range(1, 49)])),
    "long by start": as_csv(in_rows("時刻", STARTS)),
    "long by end": as_csv(in_rows("時刻", ENDS)),
    "long by range": as_csv(in_rows("時間帯", RANGES)),
    "long by code": as_csv(in_rows("時刻コード", range(1, 49))),
    "long with 24:00 as 0:00": as_csv(in_rows("終了時刻", WRAPPED)),
    "long in Excel": as_xlsx(in_rows("time", [moment.time() for moment in MOMENTS])),
    "stamped by start": as_csv(stamped("datetime", [f"{each.isoformat()}+09:00" for each in MOMENTS])),
    "stamped by end": as_csv(stamped("日時", [f"{each:%Y/%m/%d %H:%M}" for each in MOMENTS[1:]])),
    "stamped in Excel": as_xlsx(stamped("日時", [each - timedelta(milliseconds=3) for each in MOMENTS])),
    "stamped as serials": as_csv(stamped("日時", [round(46053 + step / 48, 5) for step in range(96)])),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_half_hours(form):
    assert take(FORMS[form]).affects_bills
    assert stored(*DAYS) == WH


@pytest.mark.parametrize(
    ("rows", "cell", "times", "wh"),
    [
        (in_columns(WRAPPED), "AX1", "end", WH),
        (in_rows("time", WRAPPED), "C2", "end", WH),
        (stamped("time", MOMENTS[1:3]), "B2", "end", [1, 2] + [MISSING] * 94),
        (stamped("time", MOMENTS[1:3]), "B2", "start", [MISSING, 1, 2] + [MISSING] * 93),
    ],
)
def test_times_that_could_be_either_are_refused_until_the_user_says(tmp_path, rows, cell, times, wh):
    (path := tmp_path / "usage.csv").write_bytes(as_csv(rows))

    refused = command("import_readings", path)
    told = command("import_readings", "--times", times, path)

    assert (refused.status, told.status) == (1, 0)
    assert f"(cell {cell})" in refused.err
    assert "could be the start or the end" in refused.err
    assert stored(*DAYS) == wh


def test_a_sheet_without_a_point_column_is_given_its_point(tmp_path):
    (path := tmp_path / "usage.csv").write_bytes(as_csv(row[1:] for row in in_columns(STARTS)))
    other = "0400000000000000000002"

    assert "--point" in command("import_readings", path).err
    assert [command("import_readings", "--point", number, path).status for number in (POINT, other)] == [0, 0]
    assert stored(*DAYS) == stored(*DAYS, number=other) == WH


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (wide(*DAYS, at={(DAYS[0], 2): "x"}), 'row 2, 00:30 (cell D2): "x" is not a number'),
        (wide(*DAYS).replace(POINT.encode(), b"4E+20"), "(cell A2): Excel turned"),
        (as_csv(row[:26] for row in wide_rows(*DAYS)), "24 columns of half hours, not 48"),
        (wide(*DAYS, labels=["0:15", *STARTS[1:]]), '(cell C1): "0:15" is not a half hour'),
        (as_csv([*wide_rows(*DAYS), wide_rows(*DAYS, kwh=1)[1]]), "row 4: Row 2 gives another value"),
        (as_csv(in_rows("開始時刻", ENDS)), "(cell C49): No half hour starts at 24:00"),
        (as_csv(stamped("time", ["2026-01-31T00:00:00Z"])), "not in Japan time"),
        (as_csv(stamped("time", [time(0)])), "It has no date"),
        (as_csv(stamped("date", DATES)), "dates but no times"),
        (wide(*DAYS, power_factor="0.95"), "in percent"),
        (as_csv(wide_rows(*DAYS)[:1]), "no values"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_a_bad_sheet_is_refused_with_the_place_and_cause(content, cause):
    assert cause in said(import_readings(upload(content)))
    assert not Reading.objects.exists()


@pytest.mark.parametrize("is_sheet_first", [True, False])
def test_a_sheet_fills_only_what_the_operator_left_out(is_sheet_first):
    steps = [
        lambda: take(wide(*DAYS, kwh="9")),
        lambda: deliver(DAYS[1], point(*DAYS, at={(DAYS[0], 2): None})),
    ]
    for step in steps if is_sheet_first else steps[::-1]:
        step()

    assert stored(*DAYS) == [250, 9000] + [250] * 94


def test_a_later_sheet_corrects_an_earlier_one_and_an_empty_cell_erases_nothing():
    take(wide(*DAYS))

    assert "replace an earlier spreadsheet's: 1" in said(take(wide(*DAYS, kwh="", at={(DAYS[0], 1): "1"})))
    assert stored(*DAYS) == [1000] + [250] * 95
    assert "already stored: 1" in said(take(wide(*DAYS, labels=ENDS)))
    assert stored(*DAYS) == [250] * 96
