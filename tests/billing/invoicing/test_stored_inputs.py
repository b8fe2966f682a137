"""A market-linked February under Tokyo's terms, with 24 kWh in every half hour.

Basic, capacity and levy are 254,024, and energy is 24 ÷ (1 − 0.04) × 10,852 × 1.1 = 298,430.
A spot price that falls from 110.00 to 10.00 takes off 25 × 100 × 1.1 = 2,750.
"""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing import rating
from billing.invoicing._stored_inputs import StoredInputs
from billing.invoicing.corrections.operations import find_corrections
from billing.models.corrections import Correction
from tests.support import market, steps

BILLED = 254_024 + 298_430


@pytest.fixture
def invoices(retailer):
    market.add_monthly_prices()
    for last in "123":
        market.add_site(market.DYNAMIC, number=market.POINT[:-1] + last)
    market.load(market.spot())
    return steps.bill("2026-03-03")


def test_an_invoice_and_its_correction_each_keep_the_spot_prices_that_they_name(invoices):
    market.load(market.spot(at={(15, 37): "10.00"}))
    find_corrections(on=date(2026, 3, 4))
    invoice = invoices[0]
    correction = Correction.objects.get(invoice=invoice)
    market.load(market.spot(at={(15, 37): "50.00"}))

    stored = StoredInputs([invoice, correction])

    assert rating.rate(stored.rebuild(invoice).inputs).total == BILLED
    assert rating.rate(stored.rebuild(invoice, correction).inputs).total == BILLED - 2_750


@pytest.mark.parametrize("count", [1, 3])
def test_a_batch_of_any_size_takes_five_queries(invoices, count):
    with CaptureQueriesContext(connection) as queries:
        stored = StoredInputs(invoices[:count])
        found = [
            (stored.rebuild(each).bill().total, stored.prices(each).tax_rate()) for each in invoices[:count]
        ]

    assert found == [(BILLED, 10)] * count
    assert len(queries) == 5


def test_a_damaged_invoice_stops_no_other(invoices):
    wrecked, unread, sound = invoices
    wrecked.inputs, unread.reading_ids = [], [0]
    stored = StoredInputs(invoices)

    with pytest.raises(TypeError):
        stored.rebuild(wrecked)
    with pytest.raises(LookupError):
        stored.rebuild(unread)
    assert stored.rebuild(sound).bill().total == BILLED
