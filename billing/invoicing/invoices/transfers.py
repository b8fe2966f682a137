"""Where to send a bank transfer, as the invoice, its mail and the portal say it."""

from django.apps import apps
from django.utils.translation import pgettext

from billing.models import Invoice
from billing.models.debits import AccountType, BankSettings
from billing.models.payments import Method
from billing.receivables._channels.transfers import payer_code
from contracts.models import Customer


def facts(account: BankSettings, customer: Customer) -> list[tuple[str, str]]:
    kind = AccountType(account.account_type).label
    found = [
        (pgettext("transfer", "Bank and branch"), f"{account.bank_name} {account.branch_name}"),
        (pgettext("transfer", "Account"), f"{kind} {account.account_number}"),
        (pgettext("transfer", "Account holder"), account.holder),
    ]
    if code := payer_code(customer):
        found.append((pgettext("transfer", "Your payer code"), code))
    return found


def facts_on(invoice: Invoice) -> list[tuple[str, str]]:
    """Returns the invoice's bank transfer details, or nothing unless it is to be paid by transfer.

    The account is as it was at issue, so that copies agree.
    """
    if invoice.payment_method != Method.BANK_TRANSFER or invoice.total <= 0:
        return []
    history = apps.get_model("billing", "BankSettingsEvent").objects
    account = history.filter(pgh_created_at__lte=invoice.created_at).order_by("pgh_id").last()
    return facts(account, invoice.customer) if account else []
