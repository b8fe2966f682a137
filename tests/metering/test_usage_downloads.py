"""Half hours as utilities' portals and people's own workbooks lay them out."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.models import User
from metering.half_hours import MISSING
from metering.models import Reading
from metering.operations import import_readings
from tests.support.admin import signed_in, text_of
from tests.support.files import POINT, point
from tests.support.half_hour_files import ENDS, STARTS, as_csv, as_xlsx, stored, take, wide, wide_rows
from tests.support.shared import shared
from tests.support.steps import command, deliver, said, upload

pytestmark = pytest.mark.django_db

DAYS = ("2026-01-10", "2026-01-13")
DATES = ("2026/01/10", "2026/01/11", "2026/01/12")
# Each half hour's Wh is its own position, so any shift shows. They add up to 10.44 kWh.
WH = list(range(1, 145))
RANGES = [f"{start}～{end}" for start, end in zip(STARTS, ENDS, strict=True)]
HOURS = range(24)


def long(header, cells, before=(), after=()):
    """`cells` makes a row of a date, a half hour's place in its day, and its kWh."""
    return [header, *before, *(cells(DATES[n // 48], n % 48, wh / 1000) for n, wh in enumerate(WH)), *after]


def stamped(title, scale=1, **rows):
    return long(["日時", title], lambda day, n, kwh: [f"{day} {STARTS[n]}", f"{kwh * scale:.6f}"], **rows)


def by_day(header, lead=lambda day: [day], scale=1):
    values = [f"{wh * scale / 1000:.6f}" for wh in WH]
    return [header, *([*lead(day), *values[48 * n : 48 * n + 48]] for n, day in enumerate(DATES))]


def by_column(corner):
    return [[corner, *DATES], *([RANGES[n], *(wh / 1000 for wh in WH[n::48])] for n in range(48))]


HEADINGS = [
    "ご使用量",
    "消費電力量",
    "ご使用電力量（ｋＷｈ）",
    "電気使用量[kWh]",
    "買電量",
    "30分使用量",
    "consumption_kwh",
]
FORMS = {
    **{title: stamped(title) for title in HEADINGS},
    "a portal's": long(
        ["お客さま番号", "供給地点特定番号", "年月日", "曜日", "契約メニュー", "ご使用量", "売電量"],
        lambda day, n, kwh: ["0-1", POINT, f"{day} {STARTS[n]}", "土", "合計", kwh, "9"],
    ),
    "bought beside consumed": long(
        ["計測日時", "消費電力量", "買電量"], lambda day, n, kwh: [f"{day} {STARTS[n]}", 9, kwh]
    ),
    "the time twice": long(
        ["日付", "時間帯", "使用量"], lambda day, n, kwh: [f"{day} {STARTS[n]}", RANGES[n], kwh]
    ),
    "a price band": long(
        ["日時", "時間帯", "使用量"], lambda day, n, kwh: [f"{day} {STARTS[n]}", "夜間", kwh]
    ),
    "digits only": long(
        ["日時", "使用量"], lambda day, n, kwh: [day.replace("/", "") + STARTS[n].replace(":", ""), kwh]
    ),
    "from and to": long(
        ["日付", "時間帯_自", "時間帯_至", "使用量"],
        lambda day, n, kwh: [f"{day}(祝)", STARTS[n], ENDS[n], kwh],
    ),
    "a units row": stamped("使用量", before=[["", "(kWh)"]]),
    "a row of dashes": stamped("使用量", before=[["", "-"]]),
    "a units row in Wh": stamped("使用量", 1000, before=[["yyyy/mm/dd hh:mm", "Wh"]]),
    "Wh in the heading": stamped("使用量(Wh)", 1000),
    "Wh in the title": [["単位：Wh"], *stamped("使用量", 1000)],
    "totals": stamped("使用量", after=[["合　計", 10.44], ["平均", 0.0725], ["※端数処理前の値です。"]]),
    "a subtotal": long(
        ["日付", "時刻", "使用量"], lambda day, n, kwh: [day, STARTS[n], kwh], after=[[DATES[2], "計", 5.784]]
    ),
    "units in the labels": by_day(["年月日", *(f"{each}(kWh)" for each in RANGES)]),
    "a day's total": by_day(["年月日", "合計使用量(kWh)", *RANGES], lambda day: [day.replace("/", ""), 9]),
    "wide with units and a total": [
        *(rows := by_day(["日付", *RANGES]))[:1],
        ["単位", *["kWh"] * 48],
        *rows[1:],
        ["期間合計", *(sum(WH[n::48]) / 1000 for n in range(48))],
    ],
    "dates without a year": [
        ["データ抽出対象期間：2025年12月20日 ～ 2026年1月12日"],
        *by_day(["", *RANGES], lambda day: [f" {day[5:]}"]),
    ],
    "a column for each day": [*by_column("時間帯"), ["合計", 1.176, 3.48, 5.784]],
    "the same with an empty corner": by_column(""),
    "a multiplier": by_day(["日付", "乗率", *RANGES], lambda day: [day, 100], scale=0.01),
    "a multiplier, long": long(
        ["日時", "使用量", "計器乗率"], lambda day, n, kwh: [f"{day} {STARTS[n]}", f"{kwh / 10:.4f}", "10倍"]
    ),
    "an empty multiplier": by_day(["日付", "乗率", *RANGES], lambda day: [day, ""]),
    "a multiplier of 1 in the title": [["乗率", 1], *stamped("使用量")],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_layout_gives_the_same_half_hours(form):
    report = take(as_csv(FORMS[form]).decode().encode("cp932"), point=POINT)

    assert stored(*DAYS) == WH
    assert ("Check row" in said(report)) == (form == "a subtotal")


def test_the_reference_download_is_read_and_the_hourly_one_is_named():
    folder = shared("inputs/usage-files")

    assert command("import_readings", folder / "portal-download.csv").status == 0
    assert stored(DAYS[0], "2026-01-11", number="0300000000000000000077") == [200] * 48
    assert "are hourly" in command("import_readings", "--times", "start", folder / "hourly.csv").err


def test_a_workbook_names_its_point_in_a_title_row():
    content = as_xlsx([["供給地点特定番号", POINT], [], *FORMS["wide with units and a total"]])

    assert "not 04" in said(import_readings(upload(content), point="0400000000000000000002"))
    take(content)
    assert stored(*DAYS) == WH


def test_a_total_that_disagrees_is_pointed_out():
    report = take(as_csv(stamped("使用量", after=[["合計", 104.4]])), point=POINT)

    assert "row 146: The total is 104.4 kWh, but the half hours add up to 10.44 kWh" in said(report)


def hourly(header, cells):
    return [header, *([*cells(day, hour), 0.5] for day in DATES for hour in HOURS)]


def in_24_columns(labels):
    return [["日付", *labels], [DATES[0], *[0.5] * 24]]


HOURLY = {
    "stamps": hourly(["日時", "使用量(kWh)"], lambda day, h: [f"{day} {h}:00"]),
    "ends": hourly(["日付", "終了時刻", "使用量"], lambda day, h: [day, f"{h + 1}:00"]),
    "ranges": hourly(["日付", "時間帯", "使用量"], lambda day, h: [day, f"{h}:00～{h + 1}:00"]),
    "open ranges": hourly(["日付", "時間帯", "使用量"], lambda day, h: [day, f"{h}:00～"]),
    "時台": hourly(["日付", "時刻", "使用量"], lambda day, h: [day, f"{h}時台"]),
    "start and end": hourly(["日付", "開始", "終了", "使用量"], lambda day, h: [day, f"{h}:00", f"{h}:59"]),
    "from 0": hourly(["日付", "時間", "使用量"], lambda day, h: [day, h]),
    "from 1": hourly(["日付", "時間", "使用量"], lambda day, h: [day, h + 1]),
    "a few hours": hourly(["日時", "使用量"], lambda day, h: [f"{day} {h}:00"])[:4],
    "one day of them": [*stamped("使用量"), *([f"2026/01/13 {h}:00", 1] for h in HOURS)],
    "every other cell": [["日付", *RANGES], [DATES[0], *[0.5, ""] * 24]],
    "24 starts": in_24_columns(f"{h}:00" for h in HOURS),
    "24 ends": in_24_columns(f"{h + 1}時" for h in HOURS),
    "24 numbers": in_24_columns(h + 1 for h in HOURS),
    "24 ranges": in_24_columns(f"{h}:00-{h + 1}:00" for h in HOURS),
    "24 without a date heading": [["", *(f"{h}-{h + 1}時" for h in HOURS)], [" 01/10", *[0.5] * 24]],
    "a column for each day": [["時刻", *DATES], *([f"{h}:00", 1, 1, 1] for h in HOURS)],
}


@pytest.mark.parametrize("form", HOURLY)
def test_hourly_values_are_named_and_never_stored(tmp_path, form):
    (path := tmp_path / "usage.csv").write_bytes(as_csv(HOURLY[form]))

    for options in (
        [],
        ["--point", POINT],
        *(["--point", POINT, "--times", end] for end in ("start", "end")),
    ):
        result = command("import_readings", *options, path)
        assert (result.status, result.err.count("The values are hourly")) == (1, 1)
        assert "--times" not in result.err
    assert not Reading.objects.exists()


def test_half_hours_an_hour_apart_are_taken_where_they_say_how_long_they_are():
    take(
        as_csv([["日付", "時間帯", "使用量"], [DATES[0], RANGES[0], 1], [DATES[0], RANGES[2], 2]]),
        point=POINT,
    )

    assert stored(*DAYS)[:4] == [1000, MISSING, 2000, MISSING]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["乗率：10"], *stamped("使用量")], 'row 1: "乗率:10" names a meter multiplier'),
        (by_day(["日付", "今回の計量器の乗率", *RANGES], lambda day: [day, 10]), "names a meter multiplier"),
        (by_day(["日付", "乗率", *RANGES], lambda day: [day, 0]), '(cell B2): "0" is not a meter multiplier'),
        (
            by_day(["日付", "乗率", *RANGES], lambda day: [day, "" if day == DATES[1] else 10]),
            "B3): It is empty",
        ),
        (stamped("使用量", before=[["", "kW"]]), 'row 2: The unit "kw" is not kWh or Wh'),
        (by_day(["日付", *(f"{each}(kW)" for each in RANGES)]), "not kWh or Wh"),
        (stamped("使用量(kWh)", before=[["", "Wh"]]), "more than one unit"),
        (stamped("使用量", after=[["", 10.44]]), "(cell A146): It is empty"),
        (
            long(["日付", "時間帯", "使用量"], lambda day, n, kwh: [f"{day} {ENDS[n]}", RANGES[n], kwh]),
            "(cell A2): Its time is not the one in the column",
        ),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_what_could_be_misread_is_refused(rows, cause):
    assert cause in said(import_readings(upload(as_csv(rows)), point=POINT))
    assert not Reading.objects.exists()


def test_a_correction_that_was_received_earlier_says_so_and_can_be_taken_again(tmp_path):
    take(wide(*DAYS), "first.csv", received="2026-02-20")
    (path := tmp_path / "corrected.csv").write_bytes(wide(*DAYS, at={(DAYS[0], 1): "1"}))
    outranked = 'outranked by another spreadsheet: 1. The values of "first.csv", received on 2026-02-20'

    assert outranked in command("import_readings", "--received", "2026-02-10", path).out
    assert outranked in command("import_readings", "--received", "2026-02-21", path).out
    assert stored(*DAYS)[0] == 250

    first, second = (command("import_readings", "--again", "--received", "2026-02-21", path) for _ in "12")
    assert "outranked" not in first.out + second.out
    assert "1 seen before" in second.out
    assert stored(*DAYS)[0] == 1000


def test_the_upload_form_takes_an_outranked_file_again():
    take(wide(*DAYS))
    take(wide(*DAYS, kwh="1"), "wrong.csv")
    client, url = (
        signed_in(User.objects.create_superuser("boss@example.com")),
        "/admin/core/importedfile/upload/",
    )

    def sent(**options):
        file = SimpleUploadedFile("usage.csv", wide(*DAYS))
        return client.post(
            url, {"kind": "readings", "file": file, "received_date": DAYS[1], **options}, follow=True
        )

    assert "outranked by another spreadsheet: 144" in text_of(sent())
    client.post(url, {"previewed": sent(again="on").context_data["previewed"]})
    assert stored(*DAYS) == [250] * 144


def test_a_correction_that_the_operator_outranks_says_so_even_if_its_values_are_known():
    take(wide(*DAYS, kwh="1"))
    deliver(DAYS[1], point(*DAYS))

    for rows in (wide_rows(*DAYS, kwh="1"), wide_rows(*DAYS, kwh="1.0")):
        assert "differ from the operator's: 144" in said(take(as_csv(rows)))


def test_a_correction_says_that_the_operators_total_outranks_it():
    deliver("2026-02-10", point(DAYS[0], "2026-02-10", kwh=None, total=372))

    assert "the operator sent a total: 48" in said(take(wide("2026-01-20", "2026-01-21")))
