"""Checks an account against the directory of banks and branches."""

import importlib
import re
from dataclasses import dataclass, field
from typing import Any

from django.views.decorators.debug import sensitive_variables

from billing.models.debits import AccountType, BankAccount
from billing.payments.bank import kana
from core.messages import Refusal, msg, quoted
from core.tables.cells import normalized

_POST_BANK = "9900"


@dataclass(frozen=True, kw_only=True)
class AccountDetails:
    """As a person typed them."""

    bank_code: str
    branch_code: str
    account_type: str
    account_number: str = field(repr=False)
    holder: str


def _banks() -> Any:
    # Imported late: it reads a file for every bank.
    return importlib.import_module("zengin_code").Bank.all


def fill(account: BankAccount, details: AccountDetails) -> None:
    """Sets all but the number, which each kind of account keeps in its own way."""
    bank = _banks().get(normalized(details.bank_code))
    if bank is None:
        raise Refusal(msg("No bank has the four-digit code {code}.", code=quoted(details.bank_code)))
    branch = bank.branches.get(normalized(details.branch_code))
    if branch is None:
        code = quoted(details.branch_code)
        raise Refusal(
            msg("{bank} has no branch with the three-digit code {code}.", bank=bank.name, code=code)
        )
    if details.account_type not in AccountType.values:
        raise Refusal(msg("The account type must be 1, 2, 3 or 9."))
    account.bank_code, account.bank_name = bank.code, bank.name
    account.branch_code, account.branch_name = branch.code, branch.name
    account.account_type, account.holder = details.account_type, kana.to_zengin(details.holder)[:40]


@sensitive_variables()
def number_of(details: AccountDetails) -> str:
    """Seven digits. A refusal does not repeat what was typed."""
    digits = normalized(details.account_number)
    if re.fullmatch("[0-9]{1,7}", digits) and int(digits):
        return digits.zfill(7)
    if normalized(details.bank_code) == _POST_BANK:
        raise Refusal(msg("For Japan Post Bank, give the branch and seven-digit number used for transfers."))
    raise Refusal(msg("An account number has up to seven digits."))


def names_in_kana(account: BankAccount) -> tuple[str, str]:
    """The bank's and the branch's; empty once they have left the directory, since the codes decide."""
    bank = _banks().get(account.bank_code)
    branch = bank and bank.branches.get(account.branch_code)
    bank_name, branch_name = (kana.to_zengin_loosely(each.kana) if each else "" for each in (bank, branch))
    return bank_name, branch_name
