"""One-off charges on an invoice: which are waiting, their lines, and what they do to its sums."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import F, QuerySet
from django.db.models.functions import Coalesce

from billing import rating
from billing.invoicing.invoices import _originals
from billing.invoicing.invoices._originals import Original
from contracts.charges import _cancelled_id
from contracts.models import OneOffCharge
from core._tax import USUAL_RATE, RateTotal, signed_tax_in


class Charge(NamedTuple):
    record: OneOffCharge
    levy: int = 0
    """The part of a carried difference that is levy."""


class _ChargeAgainst(Charge):
    """A taxable charge or credit against an earlier supply, whose tax rate it keeps."""

    original: Original


def _against(charge: Charge, original: Original | None) -> Charge:
    if original is None:
        return charge
    against = _ChargeAgainst(*charge)
    against.original = original
    return against


def _rate_of(charge: Charge, own_rate: Decimal) -> Decimal:
    return charge.original.tax_rate if isinstance(charge, _ChargeAgainst) else own_rate


class Sums(NamedTuple):
    """An invoice's totals, each named after the column that stores it."""

    total: int
    tax: int
    interest_base: int
    one_off_total: int
    untaxed: int
    late_interest: int
    gas: int
    carried_levy: int


def unbilled(*, on: date) -> QuerySet[OneOffCharge]:
    return OneOffCharge.objects.filter(billed__isnull=True, charge_date__lte=on)


def load(records: QuerySet[OneOffCharge]) -> list[Charge]:
    """Returns the charges, oldest first, each with its levy and any earlier supply that it is against."""
    found = records.annotate(
        levy=Coalesce("correction__charged_levy", 0), corrected=F("correction__invoice__number")
    ).order_by("charge_date", "pk")
    numbers = {record: record.corrected or record.original_invoice for record in found if record.is_taxable}
    originals = _originals.of_charges({record: number for record, number in numbers.items() if number})
    return [_against(Charge(record, record.levy), originals.get(record.pk)) for record in found]


def _after_final(charges: Sequence[Charge], final: Original | None) -> list[Charge]:
    """Returns the charges, with each taxable credit that names no invoice set against the final bill.

    There is no supply left to discount. A cancelled charge and its opposite are left as they are.
    """
    cancelled = {_cancelled_id(each.record) for each in charges}

    def is_open_credit(charge: Charge) -> bool:
        record = charge.record
        is_in_pair = record.pk in cancelled or _cancelled_id(record) is not None
        is_named = isinstance(charge, _ChargeAgainst)
        return record.is_taxable and record.amount < 0 and not (is_in_pair or is_named)

    return [_against(each, final) if is_open_credit(each) else each for each in charges]


def _inherited_rate(charges: Sequence[Charge]) -> Decimal | None:
    """Returns the tax rate that an invoice of these charges alone inherits from earlier supplies.

    It is None unless there are taxable charges, and all of them are against earlier supplies.
    """
    taxed = [each for each in charges if each.record.is_taxable]
    rates = [each.original.tax_rate for each in taxed if isinstance(each, _ChargeAgainst)]
    return rates[0] if rates and len(rates) == len(taxed) else None


def unbilled_by_contract(contract_ids: Sequence[int], *, on: date) -> dict[int, list[Charge]]:
    found = defaultdict(list)
    for charge in load(unbilled(on=on).filter(contract__among=contract_ids)):
        found[charge.record.contract_id].append(charge)
    return found


# The terms charge late interest on the price of supply, and leave the capacity charge out.
_BEAR_NO_INTEREST = (OneOffCharge.Kind.LATE_INTEREST, OneOffCharge.Kind.TRUE_UP, OneOffCharge.Kind.PENALTY)


def sums(bill: rating.Bill | None, charges: Sequence[Charge], tax_rate: Decimal = USUAL_RATE) -> Sums:
    """Adds up an invoice's totals from its bill and one-off charges.

    Tax is rounded once for each rate. `tax_rate` is for an invoice with no bill.
    """
    own_rate = bill.tax_rate if bill else tax_rate
    by_rate = {own_rate: bill.total if bill else 0}
    bears_interest: dict[Decimal, int] = {}
    taxed = untaxed = late_interest = gas = 0
    for charge in charges:
        record, rate = charge.record, _rate_of(charge, own_rate)
        if record.is_taxable:
            taxed += record.amount
            by_rate[rate] = by_rate.get(rate, 0) + record.amount
            if record.kind not in _BEAR_NO_INTEREST:
                bears_interest[rate] = bears_interest.get(rate, 0) + record.amount - charge.levy
        else:
            untaxed += record.amount
            late_interest += record.amount if record.kind == OneOffCharge.Kind.LATE_INTEREST else 0
            gas += record.amount if record.kind == OneOffCharge.Kind.GAS else 0
    total = taxed + untaxed + (bill.total if bill else 0)
    base = bill.interest_base if bill else 0
    for rate, yen in bears_interest.items():
        base += yen - signed_tax_in(yen, rate)
    return Sums(
        total=total,
        tax=sum([signed_tax_in(yen, rate) for rate, yen in by_rate.items()]),
        interest_base=max(0, min(base, total - max(gas, 0))),
        one_off_total=taxed + untaxed,
        untaxed=untaxed,
        late_interest=late_interest,
        gas=gas,
        carried_levy=sum(charge.levy for charge in charges),
    )


def _rate_columns(charges: Sequence[Charge], own_rate: Decimal) -> dict[str, Any]:
    """Returns the columns for the invoice's own tax rate, and for its totals at any other rate."""
    others = []
    for rate in sorted({_rate_of(each, own_rate) for each in charges} - {own_rate}) if charges else ():
        at_rate = [each for each in charges if _rate_of(each, own_rate) == rate]
        total, levy = sum(each.record.amount for each in at_rate), sum(each.levy for each in at_rate)
        others.append(RateTotal(rate, total, signed_tax_in(total, rate), levy).to_json())
    return {"tax_rate": own_rate, "other_rates": others}


def line_columns(charge: Charge, tax_rate: Decimal = USUAL_RATE) -> dict[str, Any]:
    """Returns the columns of a one-off charge's invoice line. `tax_rate` is the invoice's own rate."""
    record, rate = charge.record, _rate_of(charge, tax_rate)
    copied = ("kind", "label_ja", "label_en", "article", "amount", "note_ja", "note_en", "is_taxable")
    once = {"quantity": 1, "unit": "", "unit_price": record.amount, "factors": []}
    columns = {name: getattr(record, name) for name in copied} | once | {"charge_id": record.pk}
    original = charge.original if isinstance(charge, _ChargeAgainst) else None
    if original and record.amount < 0:
        ja, en = original.description
        columns["note_ja"] = f"{record.note_ja}\n{ja}".lstrip()
        columns["note_en"] = f"{record.note_en or record.note_ja}\n{en}".lstrip()
    return columns | {
        "other_tax_rate": None if rate == tax_rate else rate,
        "original_invoice": original.number if original else "",
        "original_start_date": original.days.start if original else None,
        "original_end_date": original.days.end if original else None,
    }
