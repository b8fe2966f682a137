"""Tables that the pages of customers, invoices and payments share."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.models.payments import Allocation, Recorded
from billing.receivables import queries
from billing.receivables.queries import State
from core import formats
from portal.staff.base import markup
from portal.staff.base.panels import Table
from portal.staff.collecting.bank._debit_notes import DebitNote, debit_notes

_TONES: dict[str, markup.Tone] = {
    State.PAID: "success",
    State.PART_PAID: "info",
    State.OVERDUE: "danger",
    State.WRITTEN_OFF: "warning",
}


def state_badge(invoice: Any) -> str:
    """Returns the payment status badge of an invoice from `with_state`."""
    return markup.badge(State(invoice.state).label, _TONES.get(invoice.state, "neutral"))


def _state_with_debit(invoice: Any, note: DebitNote | None) -> str:
    """Returns an invoice's payment status badge, with any note on its debit.

    An invoice that only waits for its debit is not called overdue.
    """
    if note is None:
        return state_badge(invoice)
    is_waiting = invoice.state == State.OVERDUE and note.badge
    return markup.lines([note.badge if is_waiting else state_badge(invoice), note.remark])


def unpaid_table(customer_id: int) -> Iterator[Table]:
    today = timezone.localdate()
    invoices = queries.with_state(Invoice.objects.filter(customer=customer_id), on=today)
    unpaid = list(invoices.filter(outstanding__gt=0).order_by("due_date", *queries.OLDEST_FIRST))
    notes = debit_notes([invoice.pk for invoice in unpaid], on=today) if unpaid else {}
    rows = [
        [
            markup.link(invoice),
            formats.staff_day(invoice.due_date),
            _state_with_debit(invoice, notes.get(invoice.pk)),
            formats.staff_yen(invoice.total),
            formats.staff_yen(invoice.outstanding),
        ]
        for invoice in unpaid
    ]
    if rows:
        headers = [_("invoice"), _("due date"), _("status"), _("total"), _("Outstanding")]
        yield Table(_("Unpaid invoices"), headers, rows, numbers=[3, 4])


def _reversal_table(day: date, reversal: Recorded) -> Table:
    row = [formats.staff_day(day), reversal.note, reversal.created_by or formats.NOTHING]
    return Table(_("Reversed"), [_("date"), _("Reason"), _("recorded by")], [row])


def allocation_table(allocations: QuerySet[Allocation]) -> Iterator[Table]:
    rows = [
        [
            formats.staff_day(each.allocation_date),
            markup.lines([each.get_kind_display(), *map(markup.remark, _remarks(each))]),
            markup.link(each.payment or each.credit_invoice),
            markup.link(each.invoice),
            formats.staff_yen(each.amount),
            formats.staff_yen(each.interest) if each.interest else formats.NOTHING,
        ]
        for each in allocations.select_related("payment", "credit_invoice", "invoice").order_by("-pk")
    ]
    if rows:
        headers = [_("date"), _("kind"), _("payment"), _("invoice"), _("amount"), _("Late interest")]
        yield Table(_("Settlement history"), headers, rows, numbers=[4, 5])


def _remarks(allocation: Allocation) -> Iterator[str]:
    if allocation.undoes_id:
        yield _("Undone")
    if allocation.is_excused:
        yield _("No interest, since the delay was ours")
    if allocation.note:
        yield allocation.note
