"""An invoice's lines without their tax, in whole yen, as JP PINT wants them."""

from typing import NamedTuple

from billing.invoices import display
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
    """The lines, and the yen by which they and the tax fall short of the total."""
    lines = [_net_line(line) for line in invoice.lines.all()]
    base = taxable_base(invoice.taxable_total, tax=invoice.tax)
    if rest := base - sum(line.yen for line in lines if line.is_taxable):
        lines.append(NetLine(_ADJUSTMENT, rest))
    return lines, invoice.taxable_total - invoice.tax - base


def taxable_base(total: int, *, tax: int) -> int:
    """The total less its tax, or a yen nearer zero where PINT would refuse that.

    The tax must be the base × 10%, rounded either way. 120 yen holds 10 of tax, but 110 × 10% is exactly 11.
    """
    base = total - tax
    if floor(base * TAX_PERCENT, 100) <= tax <= ceiling(base * TAX_PERCENT, 100):
        return base
    return base - 1 if base > 0 else base + 1


def _net_line(line: InvoiceLine) -> NetLine:
    if not line.is_taxable:
        return NetLine(line.label_ja, int(line.amount), is_taxable=False, note=line.note_ja)
    shown = display.shown_line(line)
    working = " × ".join([shown.quantity, shown.unit_price, *(value for _, value in shown.factors)])
    return NetLine(
        line.label_ja,
        half_up(line.amount * 100, 100 + TAX_PERCENT),
        kwh=abs(line.quantity) if line.unit == "kWh" and not line.factors else 0,
        note=f"税込 {shown.amount}（{working}） {line.note_ja}",
    )
