"""Made-up bank settings, so that debits can be tried on the example retailer without the admin."""

from django.db import transaction

from billing.collecting.bank import accounts
from billing.models.debits import AccountType, BankSettings
from core import locks
from core.locks import Lock
from core.models import Retailer


@transaction.atomic
def add_if_fictional() -> bool:
    """Adds made-up bank settings if the retailer is fictional and has none, and returns whether it did.

    This is not part of `init --example`, since that retailer may be edited into a real one, whose bills would
    then give the made-up account.
    """
    locks.take(Lock.DEBIT_REQUESTS)
    if BankSettings.objects.exists() or not Retailer.objects.filter(is_fictional=True).exists():
        return False
    # The settings form refuses this number, so it cannot stay when they are edited.
    bank = BankSettings(consignor_code="0000012345", account_number="0000000")
    details = accounts.AccountDetails(
        bank_code="0001",
        branch_code="001",
        account_type=AccountType.ORDINARY,
        account_number=bank.account_number,
        holder="ミホンデンキ株式会社",
    )
    accounts.fill(bank, details)
    bank.save()
    return True
