"""Generated half hours that look like real homes and businesses. A day always gives the same values."""

import math
import random
from datetime import date

from config.demo.cast import Placed, Shape
from core.calendars import BANK_HOLIDAYS
from core.periods import HALF_HOURS_A_DAY

# The load that never stops, and then each peak's hour, width in hours and height.
_SHAPES: dict[Shape, tuple[float, tuple[tuple[float, float, float], ...]]] = {
    "home": (0.5, ((7.2, 1.0, 1.1), (12.5, 1.2, 0.3), (20, 2.2, 1.6))),
    "all_electric": (0.4, ((3.5, 1.3, 2.2), (7.2, 0.9, 0.9), (19.5, 2.0, 1.3))),
    "shop": (0.35, ((10.5, 2.2, 1.1), (16, 2.8, 1.2))),
    "works": (0.25, ((10, 1.7, 1.9), (15, 1.9, 1.9))),
}


def day_of_wh(placed: Placed, day: date) -> list[int]:
    site = placed.site
    chance = random.Random(f"{placed.supply_point} {day}")
    base, peaks = _SHAPES[site.shape]
    if BANK_HOLIDAYS.is_closed(day) and site.shape == "works":
        peaks = ()
    elif BANK_HOLIDAYS.is_closed(day) and site.shape != "shop":
        peaks = (*peaks, (13.5, 3, 0.6))
    # Heating peaks late in January, and cooling early in August.
    year = 2 * math.pi * (day.timetuple().tm_yday - 28) / 365
    weather = (0.95 + 0.22 * math.cos(2 * year) + 0.08 * math.cos(year)) * chance.uniform(0.85, 1.15)
    usual = site.monthly_kwh * 1000 / 30.4 / HALF_HOURS_A_DAY
    spread = 0.22 if site.shape in ("home", "all_electric") else 0.06
    # Operators give hundredths of a kWh at low voltage, and whole kWh above it.
    step = 10 if site.area.endswith("0") else 1000
    values = []
    for index in range(HALF_HOURS_A_DAY):
        load = base + sum(
            height * math.exp(-(((index / 2 - at) / width) ** 2) / 2) for at, width, height in peaks
        )
        values.append(round(usual * weather * load * chance.lognormvariate(0, spread) / step) * step)
    return values
