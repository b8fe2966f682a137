from datetime import date
from decimal import Decimal

import pytest

from contracts.models import Price
from contracts.prices.operations import import_prices
from contracts.prices.queries import PriceBook
from tests.support import files
from tests.support.shared import ROOT
from tests.support.steps import add_prices, command, said, upload

pytestmark = pytest.mark.usefixtures("retailer")


def value(series, year, month):
    price = PriceBook().find(series, date(year, month, 1))
    return price and price.value


def test_a_price_holds_for_its_months_and_no_others():
    add_prices("levy,2025-05,2026-04,3.98")

    found = [value("levy", *month) for month in [(2025, 4), (2025, 5), (2026, 4), (2026, 5)]]
    assert found == [None, Decimal("3.98"), Decimal("3.98"), None]


def test_months_and_numbers_are_read_as_people_write_them():
    add_prices('原油,2025年9月,2025/11/1,"６８，８１１"', "fuel_unit:kyushu-flat,R8.2,202602,▲1.25")

    assert value("crude", 2025, 9) == 68811
    assert value("fuel_unit:kyushu-flat", 2026, 2) == Decimal("-1.25")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("levy,2026-05,2027-04,", "value (cell D3): It is empty"),
        ('levy,2026-05,2027-04,"4,18"', "not a number"),
        ("levy,2026-05,2027-04,418", "from 0 to 100 yen"),
        ("lng,2026-01,2026-03,8.26E+04", "Excel may have rounded"),
        ("levy,May-26,2027-04,4.18", "not a month"),
        ("levy,2026.1,2027-04,4.18", "January or October"),
        ("levy,2027-05,2026-06,4.18", "before the first"),
        ("levy,2026-04,2027-04,4.18", "An earlier row gives 3.98"),
        ("lng,2026-01,2026-02,80000", "three months"),
        ("fuel_unit:nothing,2026-01,2026-01,1", "is not one of"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_stored(line, cause):
    message = said(import_prices(upload(files.prices("levy,2025-05,2026-04,3.98", line))))

    assert message.startswith("row 3")
    assert cause in message
    assert not Price.objects.exists()


def test_a_later_price_replaces_an_earlier_one_which_stays_on_record():
    add_prices("levy,2025-05,2026-04,3.89")

    report = add_prices("levy,2025-05,2026-04,3.98")
    add_prices("levy,2025-06,2025-07,3.980")

    assert "It replaces 3.89" in said(report)
    assert value("levy", 2025, 6) == Decimal("3.98")
    assert Price.objects.count() == 2


def test_the_shipped_levy_history_changes_with_the_may_bill():
    assert command("import_prices", ROOT / "contracts/prices/levy.csv").status == 0

    published = map(Decimal, ["2.95", "2.98", "3.36", "3.45", "1.40", "3.49", "3.98", "4.18"])
    for year, unit in enumerate(published, start=2019):
        assert value("levy", year, 5) == value("levy", year + 1, 4) == unit
