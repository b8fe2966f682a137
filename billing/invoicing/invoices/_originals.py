"""The earlier supply that a credit or a carried difference is against.

It is taxed at that supply's rate, and a credit must give its date and content (適格返還請求書).
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.models import Invoice, InvoiceLine
from contracts.charges import _cancelled_id
from contracts.models import OneOffCharge
from core.messages import Text
from core.periods import DAY, Period

_ELECTRICITY = Text("電気料金", "electricity")
_READ = ("number", "contract", "tax_rate", "start_date", "end_date")


class Original(NamedTuple):
    number: str
    """The number of the invoice that charged it."""
    tax_rate: Decimal
    days: Period
    content: Text

    @property
    def description(self) -> Text:
        ends = dict.fromkeys((self.days.start, self.days.last_date))
        ja = "～".join(f"{day.year}年{day.month}月{day.day}日" for day in ends)
        en = " to ".join(day.isoformat() for day in ends)
        return Text(
            f"返還の対象となる取引：{ja}の{self.content.ja}（請求書 {self.number}）",
            f"Original supply: {self.content.en}, {en} (invoice {self.number}).",
        )


def of_charges(numbers: Mapping[OneOffCharge, str]) -> dict[int, Original]:
    """Returns each charge's original supply by charge id, given the number of the invoice it is against.

    It takes two queries, or none.
    """
    if not numbers:
        return {}
    invoices = Invoice.objects.only(*_READ).in_bulk(set(numbers.values()), field_name="number")
    charged = defaultdict(list)
    for line in InvoiceLine.objects.filter(
        invoice__in=invoices.values(), charge__isnull=False, is_taxable=True
    ).select_related("charge"):
        charged[line.invoice_id].append(line.charge)
    return {
        charge.pk: _original(invoice, _returned(charge, invoice, list(filter(None, charged[invoice.pk]))))
        for charge, number in numbers.items()
        # An invoice of late interest alone supplied nothing that is taxed.
        if (invoice := invoices.get(number)) and (invoice.has_days or charged[invoice.pk])
    }


def last_supplies(contract_ids: Collection[int]) -> dict[tuple[int, date], Original]:
    """Returns the supply on these contracts' final bills, by contract id and closing day."""
    if not contract_ids:
        return {}
    finals = Invoice.objects.filter(contract__in=contract_ids, is_final=True).only(*_READ).order_by("pk")
    return {(invoice.contract_id, invoice.end_date): _original(invoice, ()) for invoice in finals}


def _returned(credit: OneOffCharge, invoice: Invoice, charged: list[OneOffCharge]) -> list[OneOffCharge]:
    """Returns the invoice's one-off charges that the credit gives back.

    An empty list means that it gives back the invoice's electricity.
    """
    if cancelled := [each for each in charged if each.pk == _cancelled_id(credit)]:
        return cancelled
    if not invoice.has_days:
        return charged
    if credit.kind == OneOffCharge.Kind.CONSTRUCTION:
        return [each for each in charged if each.kind == credit.kind]
    return []


def _original(invoice: Invoice, charges: Sequence[OneOffCharge]) -> Original:
    if not charges:
        return Original(invoice.number, invoice.tax_rate, invoice.days, _ELECTRICITY)
    dates = [each.charge_date for each in charges]
    content = Text(
        "、".join(dict.fromkeys(each.label_ja for each in charges)),
        ", ".join(dict.fromkeys(each.label_en or each.label_ja for each in charges)),
    )
    return Original(invoice.number, invoice.tax_rate, Period(min(dates), max(dates) + DAY), content)
