"""One-off charges and credits."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from contracts.models import Contract, OneOffCharge
from contracts.supply.guards import locked
from core.messages import Refusal, Text, msg, quoted
from core.models import User

_CANCELS = "cancels-"


def add_charge(
    contract: Contract,
    *,
    kind: OneOffCharge.Kind,
    amount: int,
    is_taxable: bool,
    label: Text,
    note: Text,
    on: date,
    article: str = "",
    reference: str = "",
    by: User | None = None,
    original_invoice: str = "",
) -> OneOffCharge:
    """Adds a one-off charge or credit to the contract.

    `original_invoice` is the number of the contract's invoice that a credit gives part of back.
    """
    # A cancellation follows its charge, which a change of name may have brought from another contract.
    if not reference.startswith(_CANCELS):
        if original_invoice and not contract.invoices.filter(number=original_invoice).exists():
            raise Refusal(msg("The contract has no invoice {number}.", number=quoted(original_invoice)))
        if not original_invoice and kind == OneOffCharge.Kind.CONSTRUCTION and amount < 0:
            original_invoice = _last_construction_invoice(contract)
    return OneOffCharge.objects.create(
        contract=contract,
        kind=kind,
        amount=amount,
        is_taxable=is_taxable,
        label_ja=label.ja,
        label_en=label.en,
        note_ja=note.ja,
        note_en=note.en,
        charge_date=on,
        article=article,
        reference=reference,
        created_by=by,
        original_invoice=original_invoice,
    )


def _last_construction_invoice(contract: Contract) -> str:
    """Returns the number of the invoice that a refund of construction is against.

    It is empty while the construction charge itself has not been invoiced.
    """
    charged = cancellable(contract).filter(kind=OneOffCharge.Kind.CONSTRUCTION, amount__gt=0)
    return charged.values_list("billed__invoice__number", flat=True).first() or ""


def check_amount(amount: int) -> None:
    if not 0 < abs(amount) < 10**11:
        raise Refusal(msg("The amount must be other than 0, and under 100 billion yen."))


def cancelled_ids(contract: Contract) -> set[int]:
    references = contract.charges.filter(reference__startswith=_CANCELS).values_list("reference", flat=True)
    return {int(reference.removeprefix(_CANCELS)) for reference in references}


def _cancelled_id(charge: OneOffCharge) -> int | None:
    """Returns the id of the charge that this one cancels, or None if it is not a cancellation."""
    return int(charge.reference.removeprefix(_CANCELS)) if charge.reference.startswith(_CANCELS) else None


def cancellable(contract: Contract) -> QuerySet[OneOffCharge]:
    """Returns the contract's charges that can still be cancelled, newest first.

    Corrections and late interest are left out: they follow from other records, and are undone there.
    """
    derived = (OneOffCharge.Kind.CORRECTION, OneOffCharge.Kind.LATE_INTEREST)
    entered = contract.charges.exclude(kind__in=derived).exclude(reference__startswith=_CANCELS)
    return entered.exclude(pk__in=cancelled_ids(contract)).order_by("-pk")


@transaction.atomic
def cancel_charge(charge: OneOffCharge, *, reason: str, on: date, by: User | None) -> OneOffCharge:
    """Cancels a charge by adding an opposite one, so that both stay on record."""
    if not cancellable(locked(charge.contract_id)).filter(pk=charge.pk).exists():
        raise Refusal(msg("This charge cannot be cancelled, or already is."))
    return add_charge(
        charge.contract,
        kind=OneOffCharge.Kind(charge.kind),
        amount=-charge.amount,
        is_taxable=charge.is_taxable,
        label=Text(f"{charge.label_ja}（取消）", charge.label_en and f"{charge.label_en} (cancelled)"),
        note=Text(reason, ""),
        article=charge.article,
        reference=f"{_CANCELS}{charge.pk}",
        on=on,
        by=by,
        original_invoice=_invoice_of_supply(charge),
    )


def _invoice_of_supply(charge: OneOffCharge) -> str:
    """Returns the number of the invoice that set the charge's tax rate, or "" if none has yet."""
    if line := charge.lines.select_related("invoice").order_by("invoice").last():
        return line.original_invoice or line.invoice.number
    return charge.original_invoice
