"""A wrong price is put right by loading the right file again, or is withdrawn."""

from datetime import date
from decimal import Decimal

import pytest

from billing.models import Hold
from billing.models.corrections import Correction
from contracts.models import Price
from contracts.prices.market import MarketBook
from contracts.prices.operations import import_prices
from contracts.prices.queries import PriceBook
from core.models import ImportedFile
from metering.half_hours import unpack
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import links_of, submit, text_of
from tests.support.corrections import amounts, pending

pytestmark = pytest.mark.usefixtures("retailer")

UNIT = "fuel_unit:chubu-home-1"
STATISTICS = ("crude,2025-09,2025-11,70000", "lng,2025-09,2025-11,80000", "coal,2025-09,2025-11,20000")


def value(series, month=2):
    price = PriceBook().find(series, date(2026, month, 1))
    return price and price.value


def withdraw(client, price, **months):
    return text_of(submit(client, record_url(price, "withdraw"), **months))


def test_the_right_file_restores_its_value_each_time_and_a_true_repeat_stores_nothing(bring_in):
    right, wrong = (files.prices(f"levy,2025-05,2026-04,{yen}") for yen in ("3.98", "3.89"))
    bring_in("prices", right)

    for _ in range(2):
        assert "It replaces 3.98" in bring_in("prices", wrong)[1]
        assert "It replaces 3.89" in bring_in("prices", right)[1]
        assert value("levy") == Decimal("3.98")

    assert "Already imported" in bring_in("prices", right)[1]
    assert (Price.objects.count(), ImportedFile.objects.count(), steps.breaches()) == (5, 5, [])


def test_a_slip_that_was_confirmed_and_put_right_does_not_come_back_unasked():
    slip = files.prices("levy,2026-02,2026-02,39.8")
    import_prices(steps.upload(slip), accept_unusual=True)
    steps.add_prices("levy,2026-02,2026-02,3.98")

    assert import_prices(steps.upload(slip)).status == "refused"
    assert value("levy") == Decimal("3.98")


def test_rows_that_share_months_do_not_make_a_repeat_a_change():
    content = b"series,from,to,value,made_up\nlevy,2026-01,2026-03,4,yes\nlevy,2026-02,2026-04,4,no\n"

    assert [import_prices(steps.upload(content)).status for _ in range(2)] == ["imported", "repeated"]


def test_the_levy_history_restores_the_levy_and_the_bills_are_corrected(boss):
    """10,560 yen and the levy on 372 kWh: 1,488 at 4.00 yen, and 1,480 at the published 3.98."""
    history = f"{list_url(Price)}levy-history/"
    submit(boss, history)
    steps.billed_customer()

    assert "It replaces 4." in text_of(submit(boss, history))
    assert amounts(pending()) == [(12048, 12040)]
    assert "Already imported" in text_of(submit(boss, history))


def test_a_spot_file_restores_its_prices():
    right, wrong = (
        f"受渡日,時刻コード,エリアプライス東京(円/kWh)\n2026/02/01,1,{yen}\n".encode()
        for yen in ("9.5", "95")
    )

    statuses = [import_prices(steps.upload(content)).status for content in (right, wrong, right, right)]

    assert statuses == ["imported", "imported", "imported", "repeated"]
    assert unpack(MarketBook().find("spot", "tokyo", date(2026, 2, 1)).packed)[0] == 950


def test_a_withdrawn_unit_gives_way_to_the_formula_and_can_be_loaded_again(boss):
    """1,925 + 38,336 + 8,550 → 48,800, so the unit is 2,900 × 0.233 ÷ 1,000 → 0.68.

    The bill is 10,560.66 − 372 × 0.32 → 10,441, and the levy of 1,488.
    """
    steps.add_prices(*STATISTICS)
    steps.billed_customer()
    unit = Price.objects.get(series=UNIT)

    assert "Partly withdrawn" in withdraw(boss, unit, first_month="2026-02", last_month="2026-02")
    assert [value(UNIT, month) for month in (1, 2, 3)] == [1, None, 1]
    assert amounts(pending()) == [(12048, 11929)]
    assert "nothing to withdraw" in withdraw(boss, unit, first_month="2026-02", last_month="2026-02")
    assert steps.breaches() == []

    steps.add_plain_prices()
    assert (value(UNIT), pending(), steps.breaches()) == (1, [], [])


def test_a_withdrawal_spares_a_later_price_and_missing_is_not_zero(boss):
    steps.billed_customer()
    unit = Price.objects.get(series=UNIT)
    steps.add_prices(f"{UNIT},2026-04,2026-04,1.50")

    assert "Price withdrawn" in withdraw(boss, unit)

    assert [value(UNIT, month) for month in (3, 4, 5)] == [None, Decimal("1.50"), None]
    assert "Withdraw the price" not in " ".join(links_of(boss.get(record_url(unit))))
    assert [each.state for each in pending()] == [Correction.State.BLOCKED]
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))
    assert (steps.bill("2026-03-12"), Hold.objects.get().reason) == ([], Hold.Reason.MISSING_PRICE)


def test_a_fuel_price_is_withdrawn_for_its_whole_window(boss):
    steps.add_prices("lng,2026-02,2026-04,80000")

    withdraw(boss, Price.objects.get())

    assert (value("lng"), Price.objects.latest("pk").last_month) == (None, date(2026, 4, 1))
