"""One-off charges and credits."""

from datetime import date

from contracts.models import Contract, OneOffCharge
from core.messages import Text
from core.models import User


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
