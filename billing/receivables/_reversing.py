"""Undoing the money records that staff enter. Each returns False if that was done before."""

from datetime import date

from django.db import transaction

from billing.models import Invoice
from billing.models._reversals import RecordReversal, WaiverChange
from billing.models.payments import (
    Allocation,
    Deposit,
    DepositRelease,
    GasPayout,
    InterestWaiver,
    Payment,
    Recorded,
    Remittance,
)
from billing.receivables import _waivers, operations, queries
from billing.receivables.ledger.payment_postings import post
from billing.receivables.locks import lock_customers
from billing.receivables.settlement import _Decision, _settle
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User

Kind = Allocation.Kind


@transaction.atomic
def reverse_remittance(remittance: Remittance, *, reason: str, on: date, by: User | None = None) -> bool:
    """Reverses a remittance, so that the agent or card company holds that money again."""
    locks.take(Lock.REMITTANCES)
    return _reverse("remittance", remittance, reason, on, by)


@transaction.atomic
def reverse_gas_payout(payout: GasPayout, *, reason: str, on: date, by: User | None = None) -> bool:
    """Reverses a payout, so that the money is due to the gas company again."""
    locks.take(Lock.GAS_PAYOUTS)
    return _reverse("gas_payout", payout, reason, on, by)


@transaction.atomic
def reverse_deposit(deposit: Deposit, *, reason: str, on: date, by: User | None = None) -> bool:
    lock_customers([deposit.contract.customer_id])
    if deposit.releases.filter(reversal__isnull=True).exists():
        raise Refusal(msg("This deposit was used or returned. Reverse that first."))
    return _reverse("deposit", deposit, reason, on, by)


@transaction.atomic
def reverse_release(release: DepositRelease, *, reason: str, on: date, by: User | None = None) -> bool:
    """Reverses the use or return of a deposit.

    The money is on deposit again, without the interest that was added, and what it paid is owed.
    """
    lock_customers([release.deposit.contract.customer_id])
    standing = release.deposit.releases.filter(reversal__isnull=True)
    if standing.filter(pk=release.pk).exists() and standing.filter(pk__gt=release.pk).exists():
        raise Refusal(msg("This deposit was used or returned. Reverse that first."))
    is_new = _reverse("release", release, reason, on, by)
    for payment in Payment.objects.filter(source=f"deposit:{release.pk}"):
        operations._reverse_payment(payment, reason=reason, on=on, by=by)
    return is_new


@transaction.atomic
def reverse_write_off(write_off: Allocation, *, reason: str, on: date, by: User | None = None) -> bool:
    """Reverses a write-off, so that the invoice is open again.

    What was recovered of it becomes an ordinary payment, with any late interest.
    """
    lock_customers([write_off.customer_id])
    own = queries.standing_allocations().filter(invoice=write_off.invoice_id)
    if not own.filter(pk=write_off.pk, kind=Kind.WRITTEN_OFF).exists():
        return False
    # The later one may hold the invoice's gas, which has to be paid first.
    if own.filter(kind=Kind.WRITTEN_OFF, pk__gt=write_off.pk).exists():
        raise Refusal(msg("This invoice has a later write-off. Reverse that first."))
    decision = _Decision(afresh=[write_off, *own.filter(kind=Kind.RECOVERED)], reason=reason, by=by)
    _settle([write_off.customer_id], decision, on=on)
    return True


@transaction.atomic
def withdraw_waiver(waiver: InterestWaiver, *, reason: str, on: date, by: User | None = None) -> bool:
    """Withdraws a waiver, so that the invoice's late payments bear interest, past and future."""
    invoice = waiver.invoice
    lock_customers([invoice.customer_id])
    if not Invoice.objects.filter(_waivers.is_waived(), pk=invoice.pk).exists():
        return False
    WaiverChange.objects.create(waiver=waiver, is_waived=False, change_date=on, note=reason, created_by=by)
    late = queries.standing_allocations().filter(
        invoice=invoice, kind=Kind.PAID, is_excused=False, payment__paid_date__gt=invoice.due_date
    )
    _settle([invoice.customer_id], _Decision(afresh=list(late), reason=reason, by=by), on=on)
    return True


def _reverse(link: str, record: Recorded, reason: str, on: date, by: User | None) -> bool:
    details = {"reversal_date": on, "note": reason, "created_by": by}
    reversal, is_new = RecordReversal.objects.get_or_create(**{link: record}, defaults=details)
    if is_new:
        post(reversal)
    return is_new
