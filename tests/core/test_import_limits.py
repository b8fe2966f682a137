import struct
from datetime import date

import pytest

from contracts.importing.operations import import_contracts
from core.imports import Upload
from core.models import FileChunk
from metering.operations import import_readings
from tests.support import files, steps
from tests.support.half_hour_files import as_xlsx, stored, wide_rows

pytestmark = pytest.mark.django_db

DAYS = ("2026-01-10", "2026-01-11")
GOOD = files.monthly_xml(files.point(*DAYS))


def claiming_4_gb(archive):
    """The zip, with each member stated to unzip to 4 GB."""
    head, *entries = archive.split(b"PK\x01\x02")
    return b"PK\x01\x02".join([head, *(e[:20] + struct.pack("<I", 2**32 - 2) + e[24:] for e in entries)])


@pytest.mark.parametrize(
    ("take", "start", "size", "cause"),
    [
        (import_readings, b"<", 33 * 2**30, "larger than 32,768 MB"),
        (import_readings, b"date", 201 * 2**20, "larger than 200 MB"),
        (import_contracts, b"name", 201 * 2**20, "larger than 200 MB"),
    ],
)
def test_a_file_over_the_size_limit_is_listed_as_refused_and_not_kept(tmp_path, take, start, size, cause):
    with (tmp_path / "sparse").open("w+b") as content:
        content.write(start)
        content.truncate(size)

        report = take(Upload("large", content, date(2026, 1, 1)))

    assert cause in steps.said(report)
    assert (report.file.status, report.file.size, report.file.is_kept) == ("refused", size, False)
    assert not FileChunk.objects.exists()
    assert steps.breaches() == []


OVER_A_LIMIT = {
    "10,000 files or 32 GB": lambda: claiming_4_gb(files.zipped({f"{n}.xml": GOOD for n in range(9)})),
    "more than 10,000 files": lambda: files.zipped({f"{n}.xml": b"" for n in range(10_001)}),
    "files or 1 GB": lambda: claiming_4_gb(as_xlsx(wide_rows(*DAYS))),
    "more than 20,000,000 cells": lambda: as_xlsx(wide_rows(*DAYS), XFD1048576="stray"),
    "more than 256 levels": lambda: GOOD.replace(b"<JPTRM>", b"<JPTRM>" + b"<a>" * 300 + b"</a>" * 300),
    "larger than 8 MB": lambda: files.zipped(
        {"a.xml": GOOD.replace(b"<JPM00013>", b"<note>text</note>" * 600_000)}
    ),
    "more than 5,000,000 rows": lambda: b"date,kwh" + b"\n" * 5_000_001,
    "more than 16,384 columns": lambda: b"," * 20_000,
}


@pytest.mark.parametrize("cause", OVER_A_LIMIT)
def test_a_file_over_a_limit_is_refused_with_that_limit(cause):
    assert cause in steps.said(import_readings(steps.upload(OVER_A_LIMIT[cause]())))


@pytest.mark.parametrize("padding", [0, 70_000])
def test_an_external_entity_is_not_read(tmp_path, padding):
    (tmp_path / "value").write_text("0.99")
    prolog = f'<!--{" " * padding}--><!DOCTYPE x [<!ENTITY e SYSTEM "{(tmp_path / "value").as_uri()}">]><SBD'
    content = GOOD.replace(b"<SBD", prolog.encode()).replace(b">0.25<", b">&e;<")

    assert "DOCTYPE" in steps.said(import_readings(steps.upload(content)))


@pytest.mark.parametrize("content", [b"", files.monthly_xml(), files.zipped({}), b"supply_point,time,kwh\n"])
def test_an_empty_file_deletes_nothing(content):
    steps.deliver(DAYS[1], files.point(*DAYS))

    report = import_readings(steps.upload(content, files.monthly_name(DAYS[1], update=1)))

    assert not report.affects_bills
    assert stored(*DAYS) == [250] * 48
