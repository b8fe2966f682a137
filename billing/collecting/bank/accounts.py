"""Checks an account against the directory of banks and branches."""

import importlib
import re
from dataclasses import dataclass, field, replace
from typing import Any

from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank import kana
from billing.models.debits import AccountType, BankAccount, DebitedAccount
from core.encryption import encrypt
from core.messages import Refusal, msg, quoted
from core.tables.cells import normalized

_POST_BANK = "9900"


@dataclass(frozen=True, kw_only=True)
class AccountDetails:
    """A bank account's details, as a person typed them."""

    bank_code: str
    branch_code: str
    account_type: str
    account_number: str = field(repr=False)
    holder: str


@sensitive_variables()
def post_account(*, symbol: str, number: str, holder: str) -> AccountDetails:
    """Returns the details of a Japan Post Bank account, given its passbook's 記号 and 番号."""
    return AccountDetails(
        bank_code=_POST_BANK,
        branch_code=_checked_symbol(symbol),
        account_type=AccountType.ORDINARY,
        account_number=number,
        holder=holder,
    )


def _checked_symbol(typed: str) -> str:
    if re.fullmatch("0[0-9]{4}", symbol := normalized(typed)):
        raise Refusal(
            msg("For a symbol (記号) that starts with 0, give the branch and number used for transfers.")
        )
    if not re.fullmatch("1[0-9]{4}", symbol):
        raise Refusal(msg("A Japan Post Bank symbol (記号) has five digits and starts with 1."))
    return symbol


def _symbol_in(details: AccountDetails) -> str:
    """Returns the Japan Post Bank 記号 that was given in place of a branch code, or an empty string.

    Five digits in that place are a 記号, and the number is then a 番号.
    """
    branch = normalized(details.branch_code)
    return _checked_symbol(branch) if normalized(details.bank_code) == _POST_BANK and len(branch) == 5 else ""


@sensitive_variables()
def _for_transfers(details: AccountDetails) -> AccountDetails:
    if not (symbol := _symbol_in(details)):
        return details
    number = normalized(details.account_number)
    if not re.fullmatch("[0-9]{1,7}1", number) or int(number) == 1:
        raise Refusal(msg("A Japan Post Bank number (番号) has up to eight digits and ends in 1."))
    return replace(
        details, branch_code=f"{symbol[1:3]}8", account_type=AccountType.ORDINARY, account_number=number[:-1]
    )


def _banks() -> Any:
    # Imported late: it reads a file for every bank.
    return importlib.import_module("zengin_code").Bank.all


@sensitive_variables()
def fill(account: BankAccount, details: AccountDetails) -> None:
    """Checks the details against the directory, and sets all of them on the account but the number.

    Each kind of account keeps its number in its own way.
    """
    details = _for_transfers(details)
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
def fill_debited(account: DebitedAccount, details: AccountDetails) -> None:
    """Fills the account as `fill` does, and also sets its 記号 and its encrypted number."""
    fill(account, details)
    number = number_of(details)
    account.symbol = _symbol_in(details)
    account.encrypted_number, account.last_digits = encrypt(number.encode()), number[-3:]


@sensitive_variables()
def number_of(details: AccountDetails) -> str:
    """Returns the account number as seven digits. A refusal does not repeat what was typed."""
    digits = normalized(_for_transfers(details).account_number)
    if re.fullmatch("[0-9]{1,7}", digits) and int(digits):
        return digits.zfill(7)
    if normalized(details.bank_code) == _POST_BANK:
        raise Refusal(
            msg(
                "For Japan Post Bank, give the passbook's symbol (記号) with its number (番号), "
                "or the branch and seven-digit number for transfers."
            )
        )
    raise Refusal(msg("An account number has up to seven digits."))


def names_in_kana(account: BankAccount) -> tuple[str, str]:
    """Returns the bank's and the branch's names in kana.

    A name that has left the directory is empty, which is harmless since banks go by the codes.
    """
    bank = _banks().get(account.bank_code)
    branch = bank and bank.branches.get(account.branch_code)
    bank_name, branch_name = (kana.to_zengin_loosely(each.kana) if each else "" for each in (bank, branch))
    return bank_name, branch_name
