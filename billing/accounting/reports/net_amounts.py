"""An invoice's lines without their tax, in whole yen, as JP PINT wants them."""

from decimal import Decimal
from typing import NamedTuple

from billing.invoicing.invoices import display
from billing.models import Invoice, InvoiceLine
from core.money import TAX_PERCENT, Exact, ceiling, floor, half_up

_ADJUSTMENT = "税抜金額への換算にともなう端数調整"


class NetLine(NamedTuple):
    label: str
    yen: int
    is_taxable: bool = True
    kwh: Exact = 0
    note: str = ""


def net_amounts(invoice: Invoice) -> tuple[list[NetLine], int]:
    """Returns the lines without tax, and the yen by which they and the tax fall short of the total."""
    rated, rounding = _with_rates(invoice)
    return [line for line, _ in rated], rounding


def _with_rates(invoice: Invoice) -> tuple[list[tuple[NetLine, Decimal | None]], int]:
    """Returns what `net_amounts` does, with each line's tax rate.

    Each rate has its own line to take up the rounding.
    """
    lines, rounding = [(_net_line(line), line.tax_rate) for line in invoice.lines.all()], 0
    for taxed in invoice.totals_by_rate:
        base = taxable_base(taxed.total, tax=taxed.tax, rate=taxed.rate)
        if rest := base - sum(line.yen for line, rate in lines if rate == taxed.rate):
            lines.append((NetLine(_ADJUSTMENT, rest), taxed.rate))
        rounding += taxed.total - taxed.tax - base
    return lines, rounding


def taxable_base(total: int, *, tax: int, rate: Exact = TAX_PERCENT) -> int:
    """Returns the total less its tax, or a yen nearer zero where PINT would refuse that.

    The tax must be the base × the rate, rounded either way. At 10%, 120 yen holds 10 of tax, but 110 × 10% is
    exactly 11.
    """
    base = total - tax
    if floor(base * rate, 100) <= tax <= ceiling(base * rate, 100):
        return base
    return base - 1 if base > 0 else base + 1


def _net_line(line: InvoiceLine) -> NetLine:
    if (rate := line.tax_rate) is None:
        return NetLine(line.label_ja, int(line.amount), is_taxable=False, note=line.note_ja)
    shown = display.shown_line(line)
    working = " × ".join([shown.quantity, shown.unit_price, *(value for _, value in shown.factors)])
    return NetLine(
        line.label_ja,
        half_up(line.amount * 100, 100 + rate),
        kwh=abs(line.quantity) if line.unit == "kWh" and not line.factors else 0,
        note=f"税込 {shown.amount}（{working}） {line.note_ja}",
    )
