"""Usage as the rows of a CSV file. A value that is missing is blank, and the status says so."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from numpy.typing import NDArray

from billing.invoicing._past_usage import as_issued
from billing.invoicing.invoices import display
from billing.models import Invoice
from core import formats
from core.periods import HALF_HOURS_A_DAY, clock_time
from metering.half_hours import MISSING, WH_DECIMALS
from portal.customer.usage import queries
from portal.customer.usage.charts import Chart
from portal.customer.usage.power import Power, peak_watts, power_factor
from portal.customer.usage.queries import HalfHours

Row = list[object]
_Notes = Mapping[date, Sequence[str]]
"""Why each bill's kWh differ from another figure, by the bill's first day."""


def months(chart: Chart | None, invoices: Sequence[Invoice], notes: _Notes | None = None) -> Iterator[Row]:
    """Yields the headers and a row for each bill, oldest first. `chart` must have all of their months."""
    yield [
        _("Month billed"),
        _("First day of use"),
        _("Last day of use"),
        *_usage_headers(),
        _("A year before (kWh)"),
        _("Billed (yen)"),
        _("Contract size as billed"),
        _("Maximum demand in kW"),
        _("Power factor in percent"),
        _("On the bill as issued (kWh)"),
        _note_header(),
    ]
    last_year = {column.bar.name: column.bar.mark for column in chart.columns} if chart else {}
    statuses = _statuses()
    for invoice in reversed(invoices):
        month = formats.month(invoice.bill_month)
        yield [
            month,
            invoice.start_date,
            invoice.last_date,
            invoice.kwh,
            statuses["estimate" if invoice.is_estimated else "confirmed"],
            _figure(last_year.pop(month, None)),
            invoice.total,
            display.size(invoice),
            invoice.max_demand_kw,
            power_factor(invoice),
            as_issued(invoice).kwh,
            " ".join((notes or {}).get(invoice.start_date, ())),
        ]


def days(
    usage: HalfHours, last_year: NDArray[np.int32], power: Power, notes: _Notes | None = None
) -> Iterator[Row]:
    bands, statuses = list(filter(None, usage.bands)), _statuses()
    yield [
        _("Day of use"),
        *_usage_headers(),
        _("Missing half hours"),
        _("52 weeks before (kWh)"),
        *(f"{band} (kWh)" for band in bands),
        *([_("Maximum demand in kW"), _("Contract power in kW")] if power.contract_kw else []),
        *([_note_header()] if notes else []),
    ]
    for day, part in zip(usage.period.dates(), usage.by_day(), strict=True):
        found = usage.sum(part)
        applies = {
            "missing" if found.wh is None else "partial": found.missing,
            "preliminary": found.is_preliminary,
            "estimate": found.is_estimate,
        }
        status = " / ".join(statuses[name] for name in applies if applies[name]) or statuses["confirmed"]
        row: Row = [
            day,
            _figure(found.wh),
            status,
            found.missing,
            _figure(queries.whole_sum(last_year[part])),
        ]
        row += [_figure(found.wh_by_band.get(band)) for band in bands]
        if power.contract_kw:
            row += [_figure(peak_watts(usage.wh[part])), power.contract_kw.get(day)]
        if notes:
            row.append(" ".join(notes.get(day, ())))
        yield row


def half_hours(
    usage: HalfHours, last_year: NDArray[np.int32], power: Power, notes: _Notes | None = None
) -> Iterator[Row]:
    has_spot, statuses = bool(power.follows_market.any()), _statuses()
    yield [
        _("Day of use"),
        _("Starts at"),
        *_usage_headers(),
        pgettext("portal", "Time band"),
        _("52 weeks before (kWh)"),
        *([_("Demand in kW"), _("Contract power in kW")] if power.contract_kw else []),
        *([_("Spot price before tax (yen/kWh)")] if has_spot else []),
        *([_note_header()] if notes else []),
    ]
    kinds = np.select(
        [usage.wh < 0, usage.is_preliminary, usage.is_estimate],
        ["missing", "preliminary", "estimate"],
        "confirmed",
    )
    dates = list(usage.period.dates())
    columns = (each.tolist() for each in (usage.wh, kinds, usage.band_indexes, last_year, power.spot_sen))
    for index, (wh, kind, band, then, sen) in enumerate(zip(*columns, strict=True)):
        day, time = dates[index // HALF_HOURS_A_DAY], clock_time(index % HALF_HOURS_A_DAY)
        row: Row = [day, time, _figure(wh), statuses[kind], usage.bands[band], _figure(then)]
        if power.contract_kw:
            row += [_figure(2 * wh), power.contract_kw.get(day)]
        if has_spot:
            row.append(None if sen == MISSING else Decimal(sen).scaleb(-2))
        if notes:
            row.append("" if index % HALF_HOURS_A_DAY else " ".join(notes.get(day, ())))
        yield row


def _note_header() -> str:
    return _("Note on the bill that starts on this day")


def _usage_headers() -> list[str]:
    return [_("Electricity used (kWh)"), pgettext("usage file", "Status")]


def _statuses() -> dict[str, str]:
    return {
        "confirmed": pgettext("usage file", "Confirmed"),
        "preliminary": pgettext("portal", "Preliminary"),
        "estimate": pgettext("chart", "Estimated"),
        "missing": pgettext("usage file", "Missing"),
        "partial": pgettext("usage file", "Partly missing"),
    }


def _figure(thousandths: int | None) -> Decimal | None:
    return None if thousandths is None or thousandths < 0 else Decimal(thousandths).scaleb(-WH_DECIMALS)
