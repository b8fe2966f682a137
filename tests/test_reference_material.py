"""Expected values that were worked out, or published, by others."""

import csv
import io
import json
from datetime import date
from decimal import Decimal

import pytest

from billing.quotes.requests import quote
from core.calendars import national_holidays
from tests.support.shared import shared
from tests.support.steps import breaches, command


@pytest.mark.parametrize("name", ["low-voltage", "published-bills", "high-voltage-and-chugoku"])
def test_every_case_is_exact(name):
    lines = shared(f"cases/{name}.jsonl").read_text().splitlines()
    cases = [json.loads(line, parse_float=Decimal) for line in lines]

    results = [quote(case) for case in cases]

    assert cases
    assert {r["id"]: {k: r.get(k) for k in c["expect"]} for c, r in zip(cases, results, strict=True)} == {
        case["id"]: case["expect"] for case in cases
    }


def test_the_first_run_gives_the_expected_invoices_and_a_repeat_issues_nothing(retailer):
    folder = shared("first-run")
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))

    exports = []
    for _ in range(2):
        assert command("import_contracts", folder / "contracts.csv").status == 0
        assert command("import_prices", folder / "prices.csv").status == 0
        for day in sorted((folder / "readings").iterdir()):
            assert command("import_readings", "--received", day.name, day).status == 0
            assert command("run_billing", "--date", day.name).status == 0
        exports.append(command("export_invoices").out)

    issued = csv.DictReader(io.StringIO(exports[0]))
    assert [{name: row[name] for name in expected[0]} for row in issued] == expected
    assert exports[1] == exports[0]
    assert breaches() == []


def test_national_holidays_are_the_cabinet_offices():
    _, *rows = csv.reader(shared("data/syukujitsu.csv").read_text(encoding="cp932").splitlines())
    published = {date(*map(int, day.split("/"))) for day, _ in rows}

    for year in range(2000, max(published).year + 1):
        assert national_holidays(year) == {day for day in published if day.year == year}
