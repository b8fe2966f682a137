"""The day on which an invoice is debited, as its PDF and its mail give it."""

from datetime import date

from django.apps import apps
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.models.payments import Method
from billing.receivables._channels import debit_days
from core import formats


def as_issued(invoice: Invoice) -> date | None:
    """Returns the invoice's debit day, or None if it is not debited or the agent had no fixed days.

    It uses the agent's days as they were at issue, so that copies agree.
    """
    if invoice.payment_method != Method.DIRECT_DEBIT or invoice.total <= 0:
        return None
    history = apps.get_model("billing", "BankSettingsEvent").objects
    bank = history.filter(pgh_created_at__lte=invoice.created_at).order_by("pgh_id").last()
    if not (bank and bank.consignor_code and bank.debit_days):
        return None
    return debit_days.planned_date(bank, due_date=invoice.due_date, issue_date=invoice.issue_date)


def method_with_day(invoice: Invoice) -> str:
    method, day = invoice.get_payment_method_display(), as_issued(invoice)
    return f"{method}\n{formats.day(day)}" if day else method


def note(invoice: Invoice) -> str:
    """Returns a note that the debit day is after the due date, or an empty string if it is not."""
    day = as_issued(invoice)
    if day is None or day <= invoice.due_date:
        return ""
    return _(
        "Once your account is registered, we debit it on %(day)s, which is after the due date. "
        "If that debit succeeds, no late interest is charged."
    ) % {"day": formats.day(day)}
