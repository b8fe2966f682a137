"""Late interest: worked out when money meets an invoice, and charged on the contract's next one."""

from collections.abc import Iterable
from datetime import date

from billing import rating
from billing.models import Invoice
from billing.models.payments import Allocation, Method, Payment
from contracts.charges import add_charge
from contracts.models import OneOffCharge
from core.messages import Text
from core.money import plain

_CHARGE = Text("延滞利息", "Late interest")
_TAKEN_BACK = Text("延滞利息の取消", "Late interest taken back")


def interest_on(invoice: Invoice, payment: Payment, *, part: int) -> int:
    """Returns the late interest on `part` yen of a payment, by that part's share of the interest base.

    Earlier interest is in an invoice's total, but not in its base. `part` leaves out what paid for gas.
    """
    if not part or payment.method == Method.BANK_FEE:
        return 0
    rule = invoice.terms_version.rules.late_interest
    is_debit = payment.method == Method.DIRECT_DEBIT
    is_excusable = rule.excused == "any_delay" or (rule.excused == "late_debit" and is_debit)
    if is_excusable and payment.is_retailers_delay and payment.invoice_id in (None, invoice.pk):
        return 0
    # Dividing the whole yen again gives what dividing once would.
    scaled = rating.late_interest(
        rule, base=invoice.interest_base * part, due_date=invoice.due_date, paid_date=payment.paid_date
    )
    return scaled // (invoice.total - invoice.gas_to_collect)


def charge_reference(allocation_id: int) -> str:
    return f"allocation {allocation_id}"


def take_back_reference(allocation_id: int) -> str:
    return f"allocation {allocation_id} taken back"


def charge(allocation: Allocation) -> None:
    invoice, payment = allocation.invoice, allocation.payment
    assert invoice
    assert payment
    rule = invoice.terms_version.rules.late_interest
    days, part = (payment.paid_date - invoice.due_date).days, allocation.amount - allocation.gas
    whole = invoice.total - invoice.gas_to_collect
    share = "" if part == whole else f" × {part:,}/{whole:,}"
    per_days = "" if rule.per_days == 1 else f" ÷ {rule.per_days}"
    rate = f"{share} × {plain(rule.rate * 100)}%"
    note = Text(
        f"請求書 {invoice.number}（支払期日 {invoice.due_date}、お支払い {payment.paid_date}）: "
        f"{invoice.interest_base:,}円{rate} × {days}日{per_days}",
        f"Invoice {invoice.number}, due {invoice.due_date} and paid {payment.paid_date}: "
        f"¥{invoice.interest_base:,}{rate} × {days} days{per_days}",
    )
    reference = charge_reference(allocation.pk)
    _add(invoice, allocation.interest, _CHARGE, note, reference, on=allocation.allocation_date)


def take_back(allocations: Iterable[Allocation], *, on: date) -> None:
    """Credits the interest that was charged for these allocations, unless that has been done."""
    charged = {take_back_reference(each.pk): each for each in allocations if each.interest}
    done = OneOffCharge.objects.filter(kind=OneOffCharge.Kind.LATE_INTEREST, reference__in=charged)
    for reference in sorted(charged.keys() - set(done.values_list("reference", flat=True))):
        invoice = charged[reference].invoice
        assert invoice
        note = Text(f"請求書 {invoice.number}", f"Invoice {invoice.number}")
        _add(invoice, -charged[reference].interest, _TAKEN_BACK, note, reference, on=on)


def _add(invoice: Invoice, amount: int, label: Text, note: Text, reference: str, *, on: date) -> None:
    add_charge(
        invoice.contract,
        kind=OneOffCharge.Kind.LATE_INTEREST,
        amount=amount,
        is_taxable=False,
        label=label,
        note=note,
        on=on,
        article=invoice.terms_version.rules.late_interest.article,
        reference=reference,
    )
