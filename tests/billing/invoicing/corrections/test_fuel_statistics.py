from tests.support import files, steps
from tests.support.corrections import FEBRUARY, JANUARY, amounts, causes, pending


def test_a_replaced_fuel_statistic_corrects_only_the_bill_month_of_its_window(retailer):
    steps.add_contracts()
    figures = {"crude": 70_000, "lng": 80_000, "coal": 20_000}
    windows = ("2025-09,2025-11", "2025-10,2025-12")
    statistics = (f"{fuel},{window},{yen}" for fuel, yen in figures.items() for window in windows)
    steps.add_prices("levy,2026-01,2026-12,4.00", *statistics)
    for start, end in (JANUARY, FEBRUARY):
        steps.deliver(end, files.point(start, end))
    assert len(steps.bill("2026-03-12")) == 2

    steps.add_prices("lng,2025-09,2025-11,90000")

    # 70,000 × 0.0275 + 80,000 × 0.4792 + 20,000 × 0.4275 = 48,811: (48,800 − 45,900) × 0.233 ÷ 1000 = 0.68.
    # With LNG at 90,000 it is 53,603: (53,600 − 45,900) × 0.233 ÷ 1000 = 1.79.
    # Basic and energy are 10,188.66 and the levy 1,488; fuel on 372 kWh goes from 252.96 to 665.88.
    (correction,) = pending()
    assert amounts([correction]) == [(10_441 + 1_488, 10_854 + 1_488)]
    assert "The average LNG price is 90000.00 yen, not 80000.00 yen." in causes(correction)
    assert steps.breaches() == []
