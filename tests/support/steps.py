"""What a retailer does, through the real operations. Use them with the `retailer` fixture."""

import io
from datetime import date
from typing import NamedTuple

from django.core.management import call_command

from billing.accounting import books
from billing.invoicing.runs import operations as runs
from billing.models import Invoice
from contracts.importing.operations import import_contracts
from contracts.prices.operations import import_prices
from core.imports import Upload
from metering.operations import import_readings
from tests.support import files


def upload(content, name="file.csv", received="2026-01-01"):
    return Upload(name, io.BytesIO(content), date.fromisoformat(received))


def said(report):
    return "\n".join(map(str, report.messages))


def accepted(report):
    assert report.status != "refused", said(report)
    return report


def add_contracts(*rows):
    return accepted(import_contracts(upload(files.table(rows or [files.contract_row()]))))


def add_prices(*lines):
    return accepted(import_prices(upload(files.prices(*lines))))


def add_plain_prices(*plans):
    """A levy of 4.00 and a published fuel unit of 1.00 for 2026, which keep the arithmetic easy to follow."""
    units = (f"fuel_unit:{plan},2026-01,2027-01,1.00" for plan in plans or ["chubu-home-1"])
    return add_prices("levy,2026-01,2027-01,4.00", *units)


def deliver(reading_day, *points, update=0, received=None):
    content, name = files.monthly_xml(*points), files.monthly_name(reading_day, update)
    return accepted(import_readings(upload(content, name, received or reading_day)))


def bill(on):
    """Runs billing, and returns the invoices that it issued."""
    run = runs.start_run(on=date.fromisoformat(on))
    if run is None:
        return []
    list(runs.finish_run(run))
    return list(Invoice.objects.filter(run=run).order_by("contract", "start_date"))


def billed_customer(**cells):
    """The default contract with its February 2026 invoice, which is returned.

    31 days × 48 × 0.25 = 372 kWh. 963.42 + 120 × 21.20 + 180 × 25.67 + 72 × 28.62 + 372 × 1.00
    = 10,560.66, and the levy is 372 × 4.00 = 1,488: 12,048 yen, with 1,095 yen of tax, due on 3 April.
    """
    row = files.contract_row(**cells)
    add_contracts(row)
    add_plain_prices(row["plan"])
    deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", number=row["supply_point"]))
    (invoice,) = bill("2026-02-12")
    return invoice


def breaches():
    return [str(breach) for _, found in books.check_books() for breach in found]


class Result(NamedTuple):
    status: int
    out: str
    err: str


def command(name, *arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    try:
        call_command(name, *map(str, arguments), stdout=out, stderr=err)
    except SystemExit as stop:
        status = stop.code
    return Result(status, out.getvalue(), err.getvalue())
