"""Staff's orders to pay a recorded refund through the bank. No refund is paid without one."""

import re
from dataclasses import replace
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank import accounts
from billing.collecting.bank.accounts import AccountDetails
from billing.collecting.refunds._refund_layout import MOST_YEN
from billing.models import Account
from billing.models._refund_files import RefundTransfer
from billing.models.debits import AccountType, BankAccount, Mandate
from billing.models.payments import Refund
from billing.receivables.locks import lock_customers
from billing.receivables.queries import uncovered_refunds
from core.encryption import encrypt
from core.messages import Refusal, msg
from core.models import User
from core.tables.cells import normalized


def standing() -> QuerySet[RefundTransfer]:
    """Returns the transfer orders that have not been withdrawn."""
    return RefundTransfer.objects.filter(withdrawn_date=None)


def waiting() -> QuerySet[RefundTransfer]:
    """Returns the orders that the next file will take."""
    return standing().filter(file=None)


def is_in_standing_file(refund: Refund) -> bool:
    """Returns whether a file that has not been withdrawn pays the refund.

    Hold the customer's lock to act on the answer.
    """
    return standing().filter(refund=refund, file__isnull=False).exists()


def not_yet_ordered() -> QuerySet[Any]:
    """Returns the refunds out of the bank that have no order, the latest first."""
    ordered = Exists(standing().filter(refund=OuterRef("pk")))
    refunds = Refund.objects.filter(~ordered, account=Account.BANK, reversal=None)
    return refunds.select_related("customer").order_by("-pk")


@sensitive_variables()
def for_a_transfer(details: AccountDetails) -> AccountDetails:
    """Converts a Japan Post 記号 and 番号, given as the branch and the number. Any other is left as it is."""
    symbol = normalized(details.branch_code)
    if normalized(details.bank_code) != accounts._POST_BANK or len(symbol) <= 3:
        return details
    # A passbook may show one more digit after the 記号, which a transfer does not use.
    if not re.fullmatch("[01][0-9]{4}(?:-[0-9])?", symbol):
        raise Refusal(msg("A Japan Post 記号 has five digits, and starts with 1 or 0."))
    if symbol.startswith("0"):
        return replace(details, branch_code=f"{symbol[1:3]}9", account_type=AccountType.CURRENT)
    return accounts._for_transfers(replace(details, branch_code=symbol[:5]))


@transaction.atomic
@sensitive_variables()
def order_transfer(
    refund: Refund, payee: AccountDetails | Mandate, *, on: date, by: User | None = None
) -> RefundTransfer:
    """Puts a refund in the next file. It takes the place of an order that is still waiting."""
    withdraw_transfer(refund, on=on)
    refund = Refund.objects.get(pk=refund.pk)
    if refund.account != Account.BANK or hasattr(refund, "reversal"):
        raise Refusal(msg("Only a refund out of the bank that has not been reversed can be transferred."))
    if refund.amount > MOST_YEN:
        raise Refusal(msg("The amount must be from 1 to {most} yen.", most=f"{MOST_YEN:,}"))
    check_covered(Refund.objects.filter(pk=refund.pk))
    order = RefundTransfer(refund=refund, created_date=on, created_by=by)
    if isinstance(payee, Mandate):
        if not Mandate.objects.filter(pk=payee.pk, customer=refund.customer_id, end_date=None).exists():
            raise Refusal(msg("That mandate is not one that this customer has now."))
        for name in (*(each.name for each in BankAccount._meta.fields), "encrypted_number", "last_digits"):
            setattr(order, name, getattr(payee, name))
    else:
        details = for_a_transfer(payee)
        accounts.fill(order, details)
        number = accounts.number_of(details)
        order.encrypted_number, order.last_digits = encrypt(number.encode()), number[-3:]
    order.save()
    return order


def check_covered(refunds: QuerySet[Refund]) -> None:
    """Refuses to send money for credit that has gone, as when the payment behind it was reversed."""
    causes = [
        msg(
            "Customer {number} no longer has the credit for the refund of {yen} yen, so it must not be sent.",
            number=number,
            yen=f"{amount:,}",
        )
        for number, amount in uncovered_refunds(refunds).values_list("customer__number", "amount")
    ]
    if causes:
        raise Refusal(*causes)


@transaction.atomic
def withdraw_transfer(refund: Refund, *, on: date) -> None:
    """Keeps a refund out of the next file, or refuses if a file already has it. Call it before a reversal."""
    lock_customers([refund.customer_id])
    if is_in_standing_file(refund):
        raise Refusal(msg("This refund is in a refund file. If that was not sent, withdraw it first."))
    waiting().filter(refund=refund).update(withdrawn_date=on)
