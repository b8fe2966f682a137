"""Gas that is billed with the electricity, and collected on the gas company's behalf."""

from datetime import date

from django.db import transaction

from billing.models import Account, LedgerEntry
from billing.models.billing_together import CombinedSite, GasReading
from billing.models.payments import GasPayout
from billing.receivables.ledger.payment_postings import post
from billing.receivables.ledger.queries import balance
from billing.receivables.operations import check_amount, check_repeat
from contracts.charges import add_charge, cancelled_ids
from contracts.models import Contract, OneOffCharge
from contracts.supply.guards import locked
from core import locks
from core.locks import Lock
from core.messages import Refusal, Text, msg
from core.models import User
from core.periods import add_months, month_of

_MOST_YEN = 10**9 - 1
_LABEL = Text("ガス料金（収納代行）", "Gas (collected for the gas company)")
_NOTE = Text(
    "当社の適格請求書の対象外です。税額はガス会社の明細に記載されます。",
    "Not part of our qualified invoice; the gas company states its tax.",
)


@transaction.atomic
def record_gas_reading(
    contract: Contract,
    *,
    bill_month: date,
    reading_date: date,
    amount: int,
    on: date,
    is_last: bool = False,
    by: User | None = None,
) -> GasReading:
    """Records a month's gas reading day and amount, replacing any given before for that month.

    After the reading that `is_last`, the contract is billed without gas.
    """
    locked(contract.pk)
    site = CombinedSite.objects.filter(contract=contract, is_with_gas=True).first()
    known = contract.gas_readings.filter(bill_month=bill_month).first()
    if site is None and known is None:
        raise Refusal(msg("This contract is not billed together with gas."))
    month, old = f"{bill_month:%Y-%m}", known.charge if known else None
    if hasattr(old, "billed") or contract.invoices.with_days().filter(bill_month__gte=bill_month).exists():
        raise Refusal(msg("The bill for {month} is already issued.", month=month))
    if not bill_month <= month_of(reading_date) <= add_months(bill_month, 2):
        raise Refusal(msg("The gas day must be in {month} or the two months after it.", month=month))
    if not 0 <= amount <= _MOST_YEN:
        raise Refusal(msg("The gas amount must be from 0 to {most} yen.", most=f"{_MOST_YEN:,}"))
    if site and is_last:
        site.is_with_gas = False
        site.save()
    charge = _add_gas(contract, amount, on=on, by=by) if amount else None
    details = {"reading_date": reading_date, "is_last": is_last, "charge": charge}
    reading, _ = contract.gas_readings.update_or_create(bill_month=bill_month, defaults=details)
    # A charge that staff cancelled is kept, so that it and its opposite still add up to zero.
    if old and old.pk not in cancelled_ids(old.contract):
        old.delete()
    return reading


def due_to_gas_company() -> int:
    """Returns the yen owed to the gas company, negative if more was paid over than now stands collected."""
    return -balance(LedgerEntry.objects.all(), Account.GAS_COLLECTED)


@transaction.atomic
def pay_over_gas(*, amount: int, source: str, on: date, by: User | None = None) -> GasPayout:
    """Records that collected gas was paid to the gas company out of the bank. It sends no money."""
    check_amount(amount)
    locks.take(Lock.GAS_PAYOUTS)
    if known := GasPayout.objects.filter(source=source).first():
        check_repeat(source, recorded=known.amount, given=amount)
        return known
    due = max(0, due_to_gas_company())
    if amount > due:
        raise Refusal(msg("Only {amount} yen is due to the gas company.", amount=f"{due:,}"))
    if not LedgerEntry.objects.filter(credit=Account.GAS_COLLECTED, entry_date__lte=on).exists():
        raise Refusal(msg("No gas had been collected by {date}. Check the day.", date=on))
    payout = GasPayout.objects.create(source=source, amount=amount, paid_date=on, created_by=by)
    post(payout)
    return payout


def _add_gas(contract: Contract, amount: int, *, on: date, by: User | None) -> OneOffCharge:
    kind = OneOffCharge.Kind.GAS
    return add_charge(
        contract, kind=kind, amount=amount, is_taxable=False, label=_LABEL, note=_NOTE, on=on, by=by
    )
