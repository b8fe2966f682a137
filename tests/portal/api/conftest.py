from types import SimpleNamespace

import pytest
import time_machine

from billing.models import Hold
from billing.models.checks import CheckSettings
from billing.receivables.operations import record_payment
from tests.support import files, steps
from tests.support.half_hour_files import daily_file, meter, take
from tests.support.payments import day, receipt

TAROS_POINT = "0400000000000000000002"


@pytest.fixture
def in_march():
    with time_machine.travel("2026-03-12T12:00+09:00"):
        yield


@pytest.fixture
def books(retailer, in_march):
    """Hanako (C1) and Taro (C2) each have February's bill of 12,048 yen; see `steps.billed_customer`.

    She has paid 2,000 yen of hers, and 5,000 yen wait in suspense. March is held for both: her usage tripled,
    and he lacks 20 February. She has one preliminary value, for 10 March.
    """
    taro = {"customer_number": "C2", "email": "taro@example.com", "supply_point": TAROS_POINT}
    steps.add_contracts(files.contract_row(), files.contract_row(**taro))
    steps.add_plain_prices()
    february, march = ("2026-01-10", "2026-02-10"), ("2026-02-10", "2026-03-10")
    steps.deliver(february[1], files.point(*february), files.point(*february, number=TAROS_POINT))
    hers, his = steps.bill("2026-02-12")
    CheckSettings(jump_holds=True).save()
    gap = {("2026-02-20", code): None for code in range(1, 49)}
    steps.deliver(march[1], files.point(*march, kwh="0.75"), files.point(*march, number=TAROS_POINT, at=gap))
    take(*daily_file("2026-03-10", {1: [meter("0.10")]}))
    steps.bill("2026-03-12")
    paid, unknown = (
        record_payment(receipt(bill, yen, "2026-03-01", note="Staff only"), on=day("2026-03-01"))
        for bill, yen in [(hers, 2000), (None, 5000)]
    )
    jump, gap = (Hold.objects.get(contract=bill.contract_id) for bill in (hers, his))
    return SimpleNamespace(hers=hers, his=his, paid=paid, unknown=unknown, jump=jump, gap=gap)
