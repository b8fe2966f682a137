"""What staff pages say of an open invoice whose debit is to come, or has no result yet."""

from collections.abc import Collection as Ids
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.collecting.debits._coming_debits import ComingDebit, coming_debits
from billing.collecting.debits.queries import Outcome
from billing.models.debits import Debit
from core import formats
from portal.staff.base import markup


class DebitNote(NamedTuple):
    badge: str
    """Takes the place of "Overdue". Empty for a second attempt, whose invoice is late."""
    remark: str


def debit_notes(invoice_ids: Ids[int], *, on: date) -> dict[int, DebitNote]:
    """Returns the note of each invoice whose debit is to come or undecided, in a fixed number of queries."""
    debits = coming_debits(invoice_ids, on=on)
    requested = Debit.objects.filter(
        collection__invoice__in=invoice_ids,
        collection__invoice__open__isnull=False,
        collection__outcome=Outcome.UNKNOWN,
    )
    columns = ("collection__invoice", "collection__attempt_date", "is_second_attempt")
    debits |= {pk: ComingDebit(day, is_second) for pk, day, is_second in requested.values_list(*columns)}
    return {pk: _note(debit, on) for pk, debit in debits.items()}


def _note(debit: ComingDebit, on: date) -> DebitNote:
    day = {"day": formats.staff_day(debit.debit_date)} if debit.debit_date else None
    if day and debit.is_second_attempt:
        return DebitNote("", markup.remark(_("second attempt on %(day)s") % day))
    if debit.debit_date and debit.debit_date < on:
        state = pgettext("portal state", "Awaiting the debit's result")
    else:
        state = pgettext("portal state", "Awaiting the debit day")
    when = _("debit on %(day)s") % day if day else _("no request has been made yet")
    return DebitNote(markup.badge(state, "info"), markup.remark(when))
