"""Bills that are not a household's month of metered supply."""

from contracts.charges import add_charge
from core.messages import Text
from tests.support import files, steps
from tests.support.payments import day
from tests.support.portal import bill_february
from tests.support.special_supply import BACKUP, MAIN, RESERVE, month


def unmetered_bill():
    cells = {"plan": "kyushu-unmetered", "amperes": "", "lamps_w": "40Wx2", "billed_until": ""}
    steps.add_contracts(files.contract_row(supply_point=files.KYUSHU_POINT, start="2026-01-31", **cells))
    fuels = {"crude": 70_000, "lng": 90_000, "coal": 18_850}
    steps.add_prices(
        "levy,2026-01,2026-04,4",
        "levy_lamp_40:kyushu-unmetered,2026-01,2026-04,61.84",
        *(f"{fuel},2025-09,2025-11,{yen}" for fuel, yen in fuels.items()),
    )
    (invoice,) = steps.bill("2026-02-12")
    return invoice


def high_voltage_bill():
    steps.add_contracts(MAIN, BACKUP | {"baseline": "前月"}, RESERVE)
    steps.add_plain_prices("tokyo-hv", "tokyo-hv-backup")
    return month(2)


def bill_without_days(amount=1_100):
    (final,) = bill_february(files.contract_row(end="2026-02-10"))
    charge = {"kind": "other", "amount": amount, "is_taxable": True, "note": Text("", "")}
    add_charge(final.contract, **charge, label=Text("手数料", "Fee"), on=day("2026-03-01"))
    (invoice,) = steps.bill("2026-03-02")
    return invoice
