"""On a draft's page: a sample bill, and the effect on customers' last bills."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import ClassVar

from django.http import HttpRequest
from django.utils.translation import gettext as _

from billing import rating
from billing.invoicing.invoices import display, record
from billing.models import Invoice, InvoiceLine
from billing.projections.previews.effect import Effect, effect_of
from contracts.models.tariffs import Version
from core import formats
from core.language import localize
from core.messages import Refusal
from core.money import half_up_at_sen
from portal.staff.base import markup
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import may_view
from portal.staff.tariffs.sample_form import SampleForm

_LISTED = 10


@dataclass(frozen=True)
class Assumptions(Facts):
    form: SampleForm | None
    errors: list[str]

    template: ClassVar[str] = "admin/tariffs/sample.html"


def previews(request: HttpRequest, version: Version) -> Iterator[Panel]:
    if version.published_at:
        return
    yield from _sample(request, version)
    if may_view(request, Invoice) and (effect := effect_of(version)).bill_count:
        yield from _effect(effect)


def _sample(request: HttpRequest, draft: Version) -> Iterator[Panel]:
    form, bill, errors = None, None, []
    try:
        form = SampleForm(request=request, record=draft)
        bill = form.bill() if form.is_valid() else None
    except Refusal as refusal:
        errors = [localize(message) for message in refusal.messages]
    yield Assumptions(_("Sample bill"), [], form, errors)
    if bill:
        yield _lines(bill)


def _lines(bill: rating.Bill) -> Table:
    title = _("%(month)s: %(days)s, due %(due)s") % {
        "month": formats.staff_month(bill.bill_month),
        "days": bill.supplied,
        "due": formats.staff_day(bill.due.date),
    }
    lines = [display.shown_line(InvoiceLine(**record.line_columns(line))) for line in bill.lines]
    rows = []
    for line in lines:
        working = [line.note, *(" ".join(factor) for factor in line.factors)]
        label = markup.lines([line.label, *(markup.remark(text) for text in working if text)])
        rows.append([label, line.quantity, line.unit_price, line.amount])
    totals = [(_("total"), formats.staff_yen(bill.total)), (_("tax included"), formats.staff_yen(bill.tax))]
    return Table(title, [_("Charge"), _("Quantity"), _("Unit price"), _("amount")], rows, [1, 2, 3], totals)


def _effect(effect: Effect) -> Iterator[Panel]:
    tried = len(effect.moves) + len(effect.failures)
    counts = {"tried": formats.number(tried), "all": formats.number(effect.bill_count)}
    if tried < effect.bill_count:
        extent = _("%(tried)s of %(all)s, taken evenly. The figures are for those alone.") % counts
    else:
        extent = _("All %(all)s") % counts
    rising, falling = sum(m.change > 0 for m in effect.moves), sum(m.change < 0 for m in effect.moves)
    yield Facts(
        _("Effect on customers' last bills"),
        [
            (_("Bills rated again"), extent),
            (_("As billed"), formats.staff_yen(effect.before)),
            (_("Under this draft"), formats.staff_yen(effect.after)),
            (_("Rise or fall"), _change(effect.before, effect.after)),
            (_("Bills that rise"), formats.number(rising)),
            (_("Bills that fall"), formats.number(falling)),
        ],
    )
    if movers := effect.largest(_LISTED):
        yield Table(
            _("Largest movers"),
            [
                _("invoice"),
                _("customer"),
                _("Usage in kWh"),
                _("As billed"),
                _("Under this draft"),
                _("Rise or fall"),
            ],
            [
                [
                    *_whose(invoice),
                    formats.number(invoice.kwh),
                    formats.staff_yen(before),
                    formats.staff_yen(after),
                    _change(before, after),
                ]
                for invoice, before, after in movers
            ],
            numbers=[2, 3, 4, 5],
        )
    if effect.failures:
        yield Table(
            _("Left out, because the draft cannot price them: %(count)s") % {"count": len(effect.failures)},
            [],
            [[*_whose(invoice), localize(cause)] for invoice, cause in effect.failures[:_LISTED]],
        )


def _whose(invoice: Invoice) -> tuple[str, str]:
    return markup.link(invoice), f"{invoice.buyer['number']} {invoice.buyer['name']}"


def _change(before: int, after: int) -> str:
    change = ("+" if after > before else "") + formats.staff_yen(after - before)
    if before <= 0:
        return change
    return f"{change} ({half_up_at_sen(Decimal(after - before) * 100, before):+}%)"
