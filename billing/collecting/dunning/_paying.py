"""How to pay, for a letter on paper: its reader may have no way to follow a link."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from billing.collecting.dunning._envelopes import NOTICE_KINDS
from billing.invoicing.invoices import transfers
from billing.models.slips import SlipAgent
from billing.receivables._channels.transfers import transfer_account
from contracts.models import Customer

ASKING_KINDS = {
    *NOTICE_KINDS,
    *("debt_recalled", "debit_failed", "card_failed", "card_authentication", "slip_ready"),
}


def lines(customer: Customer, *, has_slips: bool) -> Iterator[str]:
    """Yields the lines of the "How to pay" section in the active language.

    Indented lines are set in a box.
    """
    account = transfer_account()
    yield "■ " + _("How to pay")
    if account:
        yield _("By bank transfer, to this account:")
        yield from (f"  {label}: {value}" for label, value in transfers.facts(account, customer))
        yield ""
    if has_slips:
        yield _("At a convenience store, with each slip enclosed. If you have an earlier copy, use only one.")
    elif SlipAgent.objects.exists():
        yield _("To pay at a convenience store, ask us for a slip. Our contact details are below.")
    elif not account:
        yield _("Please contact us as below, and we will tell you how to pay.")
    yield ""
