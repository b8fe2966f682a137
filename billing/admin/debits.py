from billing.admin.bank import accounts, requests
from billing.admin.money.payments import SUGGESTERS
from billing.payments.bank import payers

__all__ = ["accounts", "requests"]

SUGGESTERS.append(payers.suggest)
