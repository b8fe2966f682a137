"""The layout of the file that pays refunds (総合振込, type 21)."""

from collections.abc import Sequence
from datetime import date

from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank.accounts import names_in_kana
from billing.models._refund_files import RefundTransfer
from billing.models.debits import BankAccount, BankSettings
from billing.receivables._channels.transfers import digits_of
from core.encryption import decrypt

MOST_YEN = 10**10 - 1
_WIDTH = 120
_TELEGRAPHIC = "7"


@sensitive_variables()
def write_refunds(
    bank: BankSettings, transfers: Sequence[RefundTransfer], *, consignor_code: str, pay_date: date
) -> bytes:
    records = [
        f"1210{consignor_code}{bank.holder:40}{pay_date:%m%d}"
        f"{_branch(bank)}{bank.account_type}{bank.account_number}"
    ]
    for each in transfers:
        # The two customer codes hold twenty digits between them.
        customer_code = digits_of(each.refund.customer.number)[-20:]
        records.append(
            f"2{_branch(each)}    {each.account_type}{decrypt(each.encrypted_number).decode()}"
            f"{each.holder:30.30}{each.refund.amount:010}0"
            f"{customer_code[:10].zfill(10)}{customer_code[10:].zfill(10)}{_TELEGRAPHIC}"
        )
    records += [f"8{len(transfers):06}{sum(each.refund.amount for each in transfers):012}", "9"]
    return "".join(f"{record:{_WIDTH}}\r\n" for record in records).encode("cp932")


def _branch(account: BankAccount) -> str:
    bank, branch = names_in_kana(account)
    return f"{account.bank_code}{bank:15.15}{account.branch_code}{branch:15.15}"
