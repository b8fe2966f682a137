"""A made-up February 2026 in the Tokyo area.

Spot is 4.00 from 08:00 to 16:00 and 10.00 otherwise, but 110.00 at 18:00 on the 15th:
28 × (16 × 4 + 32 × 10) + 100 = 10,852 over 1,344 half hours.
"""

from contracts.prices.operations import import_prices
from tests.support import files, steps

POINT = "0310000000000000000001"
SPOT_HEADER = (
    "受渡日,時刻コード,システムプライス(円/kWh),エリアプライス東京(円/kWh),エリアプライス九州(円/kWh)"
)
VOLUMES_HEADER = "date,time_code,area,shortage_kwh,surplus_kwh"
CONSTANTS = (
    "alpha=0.1 beta=0.5 gamma=0.25 base_fuel=45000 fuel_rate=0.15 delta1=0.6 delta2=0.4 base_market=5 "
    "market_rate=0.3 divisor=7 base_shortage=9 shortage_kwh=300 base_surplus=8 surplus_kwh=100 sales_kwh=1000"
)
DYNAMIC = {"plan": "tokyo-hv-dynamic", "prices": "basic=1000 loss_rate=0.04"}
FOUR_PART = {
    "plan": "tokyo-hv",
    "prices": "basic=1000 energy_summer=22 energy_other=20",
    "adjustment": CONSTANTS,
}


def half_hours(days):
    return [(day, code) for day in range(1, days + 1) for code in range(1, 49)]


def lines(*rows, encoding="cp932"):
    return "\r\n".join([*rows, ""]).encode(encoding)


def spot(days=28, at=None):
    """`at` maps (day, time code) to another Tokyo price."""
    other = {(15, 37): "110.00"} | (at or {})
    rows = (
        f"2026/02/{day:02},{code},9.99,{other.get((day, code), '4.00' if 17 <= code <= 32 else '10.00')},0.01"
        for day, code in half_hours(days)
    )
    return lines(SPOT_HEADER, *rows)


def volumes(days=28, surplus=5):
    """10 kWh short in each half hour from 16:00, and a surplus in the two either side of 08:00."""
    rows = (
        f"2026-02-{day:02},{code},tokyo,{10 if code > 32 else 0},{surplus if code in (16, 17) else 0}"
        for day, code in half_hours(days)
    )
    return lines(VOLUMES_HEADER, *rows)


def take(content):
    return import_prices(steps.upload(content))


def load(*contents):
    return "\n".join(steps.said(steps.accepted(take(content))) for content in contents)


def add_monthly_prices():
    fuels = {"crude": 70000, "lng": 80000, "coal": 20000}
    steps.add_prices("levy,2026-01,2026-04,4.00", *(f"{n},2025-09,2025-11,{v}" for n, v in fuels.items()))


def add_site(plan, *, number=POINT, end="2026-03-01", **cells):
    """100 kW agreed, read on the 1st, using 24 kWh every half hour at a power factor of 100."""
    site = {"amperes": "", "kw": "100", "billed_until": "2026-02-01", "reading_day": "1"}
    if end != "2026-03-01":
        site["end"] = end
    steps.add_contracts(files.contract_row(supply_point=number, **site | plan | cells))
    steps.deliver(end, files.point("2026-02-01", end, number=number, kwh="24", JP06406=100))
