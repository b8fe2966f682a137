"""What the portal says of a debit that is still to be requested."""

from django.utils.translation import gettext as _

from billing.collecting.debits._coming_debits import ComingDebit
from billing.models import Invoice
from billing.models.collections import Collection
from core import formats
from core.language import localize


def explanation(coming: ComingDebit, invoice: Invoice, account: str, *, failed: Collection | None) -> str:
    facts = {"source": account, "day": formats.day(coming.debit_date) if coming.debit_date else ""}
    if failed:
        facts |= {
            "first": formats.day(failed.attempt_date),
            "cause": localize(failed.cause) if failed.cause else "",
        }
        words = _(
            "The direct debit of %(first)s failed. %(cause)s We will debit your account (%(source)s) "
            "once more on %(day)s. Please have the money in it by the business day before."
        )
    elif coming.debit_date is None:
        words = _(
            "We will debit your account (%(source)s) on or after the due date. "
            "The day will be shown here once it is set."
        )
    elif coming.debit_date == invoice.due_date:
        words = _("We will debit your account (%(source)s) on the due date.")
    else:
        words = _("We will debit your account (%(source)s) on %(day)s. You need not pay another way.")
    return words % facts
