"""The customer number (顧客番号) by which the bank knows a mandate. The caller holds the customer's lock."""

import re
from collections.abc import Iterable

from billing.models.debits import Mandate
from billing.receivables._channels.transfers import digits_of
from core import db, locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.tables.cells import normalized

_WIDTH = 20


def parse(text: str) -> str:
    """Returns a typed number as it is stored: digits are padded with zeros, so that 12 and 0012 are one."""
    if not re.fullmatch(f"[0-9A-Z]{{1,{_WIDTH}}}", typed := normalized(text).upper()):
        raise Refusal(msg("The bank's customer number has up to 20 digits or letters."))
    return typed.zfill(_WIDTH) if typed.isdigit() else typed


def _lock() -> None:
    locks.take(Lock.DEBIT_IDS)


def check_free(debit_id: str, *, apart_from: Mandate | None) -> None:
    _lock()
    if holder := _in_use(debit_id, apart_from):
        raise Refusal(
            msg(
                "Another mandate, of customer {customer}, has the number {number} at the bank.",
                customer=holder.customer.number,
                number=debit_id,
            )
        )


def _in_use(debit_id: str, apart_from: Mandate | None) -> Mandate | None:
    others = Mandate.objects.exclude(pk=apart_from.pk) if apart_from else Mandate.objects.all()
    return others.filter(debit_id=debit_id, end_date=None).first()


def default_for(mandate: Mandate, former: Mandate | None) -> str:
    """Returns the number for a mandate that was given none.

    It is the number of the mandate that it follows, or the digits of the customer number, or else a new one.
    """
    _lock()
    if former and former.debit_id and not (former.end_date and _in_use(former.debit_id, former)):
        return former.debit_id
    digits = digits_of(mandate.customer.number)
    padded = digits.zfill(_WIDTH)
    # The bank may still know an ended mandate's number as another customer's.
    taken = Mandate.objects.filter(debit_id=padded).exclude(
        customer=mandate.customer_id, end_date__isnull=False
    )
    return padded if 0 < len(digits) <= _WIDTH and not taken.exists() else _unused()


def _unused() -> str:
    """Returns a number that no mandate has.

    It has twenty digits and starts with a 9, which keeps it clear of customer numbers.
    """
    while True:
        debit_id = f"9{db.next_ids(Mandate, 1)[0]:0{_WIDTH - 1}}"
        if not Mandate.objects.filter(debit_id=debit_id).exists():
            return debit_id


def tell_apart(mandates: Iterable[Mandate]) -> None:
    """Gives a new number to all but the first of the mandates in one file that share a number.

    Only mandates that were registered before mandates held their own number can share one.
    """
    seen = set()
    for mandate in mandates:
        if not mandate.debit_id:
            mandate.debit_id = default_for(mandate, None)
            mandate.save(update_fields=["debit_id"])
        if mandate.debit_id in seen:
            _lock()
            mandate.shared_debit_id, mandate.debit_id = mandate.debit_id, _unused()
            mandate.was_debited_before = False
            mandate.save(update_fields=["debit_id", "shared_debit_id", "was_debited_before"])
        seen.add(mandate.debit_id)
