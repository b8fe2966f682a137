"""A high-voltage site with backup and reserve supply."""

from tests.support.files import contract_row, point
from tests.support.steps import (
    bill,
    deliver,
)

POINT = "0310000000000000000001"


MAIN = contract_row(
    supply_point=POINT, plan="tokyo-hv", amperes="", prices="basic=1800 energy_summer=22 energy_other=20"
)


BACKUP = MAIN | {"plan": "tokyo-hv-backup", "kw": "50", "prices": "energy_summer=27 energy_other=25"}


RESERVE = MAIN | {"plan": "tokyo-hv-reserve", "prices": "", "options": "source"}


def month(number, kwh="50", **more):
    """Delivers and bills the period that closes on the 10th of that month of 2026. The site draws 100 kW."""
    start, end = f"2026-{number - 1:02}-10", f"2026-{number:02}-10"
    deliver(end, point(start, end, **{"number": POINT, "kwh": kwh, "JP06406": 95} | more))
    return next(iter(bill(end)), None)
