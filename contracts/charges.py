"""One-off charges and credits."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from contracts.models import Contract, OneOffCharge
from contracts.supply.guards import locked
from core.messages import Refusal, Text, msg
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
) -> OneOffCharge:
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
    )


def check_amount(amount: int) -> None:
    if not 0 < abs(amount) < 10**11:
        raise Refusal(msg("The amount must be other than 0, and under 100 billion yen."))


def cancelled_ids(contract: Contract) -> set[int]:
    references = contract.charges.filter(reference__startswith=_CANCELS).values_list("reference", flat=True)
    return {int(reference.removeprefix(_CANCELS)) for reference in references}


def cancellable(contract: Contract) -> QuerySet[OneOffCharge]:
    """Corrections and late interest follow from other records, and are undone there."""
    derived = (OneOffCharge.Kind.CORRECTION, OneOffCharge.Kind.LATE_INTEREST)
    entered = contract.charges.exclude(kind__in=derived).exclude(reference__startswith=_CANCELS)
    return entered.exclude(pk__in=cancelled_ids(contract)).order_by("-pk")


@transaction.atomic
def cancel_charge(charge: OneOffCharge, *, reason: str, on: date, by: User | None) -> OneOffCharge:
    """By an opposite one, so that both stay on record."""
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
    )
