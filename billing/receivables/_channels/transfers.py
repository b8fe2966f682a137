"""The account that customers transfer to, and the code that tells who sent a transfer."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain

from django.db.models import F, Func, Q, TextField, Value

from billing.models.debits import BankSettings
from contracts.models import Customer

_PAYER_CODE_DIGITS = 10
_NOT_SIGNIFICANT = "^[^1-9]+|[^0-9]"


def transfer_account() -> BankSettings | None:
    """Returns the account for customers to transfer to."""
    return BankSettings.objects.first()


def payer_code(customer: Customer) -> str | None:
    """Returns the code for a customer to send with a transfer, if there is one that fits nobody else."""
    code = digits_of(customer.number).zfill(_PAYER_CODE_DIGITS)
    return code if len(code) == _PAYER_CODE_DIGITS and by_code([code])[code] == {customer.pk} else None


def digits_of(number: str) -> str:
    """Returns what a bank's numeric field can hold of a customer number: 1 for C000001 and 0000000001."""
    return re.sub(_NOT_SIGNIFICANT, "", number)


def by_code(codes: Iterable[str]) -> dict[str, set[int]]:
    """Returns the ids of the customers that each payer code fits.

    A code with letters in it has to be the customer number itself.
    """
    codes = set(codes)
    numeric = {code: digits_of(code) for code in codes if code.isdigit()}
    spelt = {code: {code, code.lstrip("0")} for code in codes - numeric.keys()}
    digits = Func(
        F("number"),
        Value(_NOT_SIGNIFICANT),
        Value(""),
        Value("g"),
        function="regexp_replace",
        output_field=TextField(),
    )
    customers = Customer.objects.annotate(digits=digits).filter(
        Q(digits__in=set(numeric.values()) - {""}) | Q(number__in=set(chain(*spelt.values())))
    )
    with_digits, with_number = defaultdict(set), {}
    for pk, number in customers.values_list("pk", "number"):
        with_digits[digits_of(number)].add(pk)
        with_number[number] = pk
    return {code: with_digits[key] if key else set() for code, key in numeric.items()} | {
        code: {with_number[each] for each in spellings if each in with_number}
        for code, spellings in spelt.items()
    }
