import random

from django.db import connection

from billing.accounting.books.storage import check_originals
from core.deflating import packed, unpacked
from tests.support.files import monthly_name, monthly_xml, point
from tests.support.half_hour_files import take

XML = monthly_xml(point("2026-01-10", "2026-02-10"))


def test_a_large_original_is_stored_deflated_and_comes_back_whole(retailer):
    report = take(XML, monthly_name("2026-02-10"))

    with connection.cursor() as cursor:
        cursor.execute("SELECT length(data) FROM core_filechunk WHERE file_id = %s", [report.file.pk])
        (stored_bytes,) = cursor.fetchone()
    assert stored_bytes < len(XML) / 10
    assert b"".join(report.file.content()) == XML
    assert list(check_originals()) == []


def test_any_bytes_come_back_as_they_were_even_those_that_look_deflated():
    noise = random.Random(0).randbytes(50_000)

    assert packed(noise) == noise
    assert unpacked(XML) == XML
    for data in (b"", noise, XML, packed(XML), packed(XML)[:30]):
        assert unpacked(packed(data)) == data


def test_damage_never_passes_for_the_original():
    stored = packed(XML)

    for damaged in (stored + b"x", stored[:-1], stored[:100] + b"xx" + stored[102:]):
        assert unpacked(damaged) != XML
