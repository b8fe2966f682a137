import os
import re
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from core.models import ImportedFile
from core.periods import Period
from metering import half_hours, inbox, queries
from metering.models import Reading, SupplyPoint
from metering.operations import import_readings
from tests.support.files import POINT, monthly_name, monthly_xml, point, zipped
from tests.support.steps import accepted, command, deliver, said, upload

pytestmark = pytest.mark.django_db

DAYS = ("2026-01-10", "2026-01-12")
NAME = monthly_name("2026-01-12")
GOOD = monthly_xml(point(*DAYS, at={("2026-01-11", 48): "1.234"}, JP06120="髙橋"))
OTHER = point(*DAYS, number="0400000000000000000002")


def stored_wh():
    return queries.usage(
        SupplyPoint.objects.get(number=POINT).pk, Period(*map(date.fromisoformat, DAYS))
    ).tolist()


@pytest.mark.parametrize(
    "content",
    [
        GOOD,
        zipped({NAME: GOOD, "__MACOSX/._x": b"x"}),
        GOOD.replace(b"<SBD-MSG>", b'<SBD-MSG xmlns="urn:example">'),
        GOOD.replace(b"<JP06219>", b"<JP09999>x</JP09999><!-- note --><JP06219>\n "),
        re.sub(rb"(<JP06219>..</JP06219>)(<JP06424>[^/]*/JP06424>)", rb"\2\1", GOOD),
        GOOD.decode().replace("UTF-8", "Shift_JIS").encode("cp932"),
        GOOD.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
    ],
    ids=["xml", "zip", "namespace", "unknown tags", "another order", "shift_jis", "utf-16"],
)
def test_each_form_of_a_file_gives_the_same_half_hours_and_is_kept(content):
    report = accepted(import_readings(upload(content, NAME)))

    assert stored_wh() == [250] * 95 + [1234]
    assert b"".join(report.file.content()) == content


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "The file is empty"),
        (GOOD[:-30], "damaged or cut off"),
        (zipped({NAME: GOOD})[:-30], "zip is damaged or cut off"),
        (zipped({NAME: GOOD, "second.xml": GOOD[:-30]}), "second.xml: It is not XML"),
        (zipped({"inner.zip": zipped({NAME: GOOD})}), "not an XML file"),
        (b"<html><body>Service unavailable</body></html>", "not an operator file"),
        (monthly_xml(OTHER, code="9999"), 'message code is "9999"'),
        (
            GOOD.replace(b"<SBD", b'<!DOCTYPE x [<!ENTITY e "0.25">]><SBD').replace(b">0.25<", b">&e;<"),
            "DOCTYPE",
        ),
        (
            monthly_xml(OTHER, point(*DAYS, at={("2026-01-11", 3): "abc"}, total=1)),
            f'supply point {POINT}, 2026-01-11, line 4, JP06424: "abc" is not a number',
        ),
        (GOOD.replace(b">48<", b">49<"), "not from 01 to 48"),
        (GOOD.replace(b">48<", b">47<"), "time code 47 appears twice"),
        (GOOD.replace(b"20260111", b"20260110"), "2026-01-10 appears twice"),
        (GOOD.replace(b"1.234", b"1.2345"), "at most three decimals"),
        (monthly_xml(point(*DAYS), point(*DAYS, kwh="1")), "twice, with different values"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_a_broken_file_is_refused_whole_with_the_cause(content, cause):
    report = import_readings(upload(content, NAME))

    assert report.status == "refused"
    assert cause in said(report)
    assert not SupplyPoint.objects.exists()


def test_a_broken_file_does_not_stop_the_others(tmp_path):
    (tmp_path / "a.zip").write_bytes(b"PK\x03\x04")
    (tmp_path / "area").mkdir()
    (tmp_path / "area" / NAME).write_bytes(GOOD)
    (tmp_path / ".DS_Store").write_bytes(b"x")

    result = command("import_readings", "--received", "2026-01-13", tmp_path)

    assert result.status == 1
    assert "a.zip: The zip is damaged" in result.err
    assert "1 imported, 0 seen before, 1 refused" in result.out
    assert "without a contract: 1" in result.out
    assert Reading.objects.get().received_date == date(2026, 1, 13)


def test_the_same_readings_again_change_nothing_even_when_zipped():
    import_readings(upload(GOOD, NAME, "2026-01-13"))

    assert import_readings(upload(GOOD, NAME, "2026-02-01")).status == "repeated"
    assert "already stored: 1" in said(import_readings(upload(zipped({NAME: GOOD}), "a.zip", "2026-02-01")))
    assert Reading.objects.get().received_date == date(2026, 1, 13)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_the_highest_update_number_wins_in_any_order(order):
    for update in order:
        deliver("2026-01-12", point(*DAYS, kwh=["0.10", "0.20", "0.10"][update]), update=update)

    assert stored_wh() == [100] * 96
    assert Reading.objects.count() == 3


def test_partial_supply_uses_the_figures_after_allocation():
    record = point(*DAYS, JP06404=2, JP06427=10).replace("</JP06424>", "</JP06424><JP06425>0.10</JP06425>")

    deliver("2026-01-12", record)

    assert (stored_wh(), Reading.objects.get().total_kwh) == ([100] * 96, 10)


def test_a_gap_is_stored_as_missing_and_analysts_see_null():
    deliver("2026-01-12", point(*DAYS, at={("2026-01-10", 2): None, ("2026-01-10", 3): "-0.01"}))

    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT to_char(starts_at AT TIME ZONE 'Asia/Tokyo', 'DD HH24:MI'), kwh "
            "FROM metering_half_hour ORDER BY starts_at LIMIT 3"
        )
        assert cursor.fetchall() == [
            ("10 00:00", Decimal("0.25")),
            ("10 00:30", None),
            ("10 01:00", Decimal("-0.01")),
        ]
    assert stored_wh()[:3] == [250, half_hours.MISSING, -10]


def test_the_inbox_takes_settled_files_and_shelves_them(tmp_path):
    for name, content in {NAME: GOOD, "broken.zip": b"PK", "copying.zip.part": b"PK"}.items():
        (tmp_path / name).write_bytes(content)
        os.utime(tmp_path / name, (0, 0))
    (tmp_path / "fresh.xml").write_bytes(GOOD[:100])

    inbox.collect(tmp_path, received_date=date(2026, 1, 13))

    places = {path.name: path.relative_to(tmp_path).parts[0] for path in inbox.files_under(tmp_path)}
    assert (places[NAME], places["broken.zip"]) == ("done", "refused")
    assert (places["fresh.xml"], places["copying.zip.part"]) == ("fresh.xml", "copying.zip.part")
    assert ImportedFile.objects.count() == 2
