"""Peppol IDs: a scheme and an identifier, such as 0188:1234567890123."""

import re

from django.core.exceptions import ValidationError
from stdnum.jp import cn

from core.language import localize
from core.messages import Refusal, msg, quoted
from core.tables.cells import normalized

_CORPORATE_NUMBER, _INVOICE_ISSUER_NUMBER = "0188", "0221"
# Peppol's electronic address schemes (EAS). JP PINT refuses a file with any other.
_SCHEMES = re.compile(
    r"00(02|07|09|60|88|96|97)|01(06|30|35|42|51|58|83|84|88|9[0-2]|9[5689])"
    r"|02(0[01489]|1[0168]|2[15]|3[05]|40)|99(1[034589]|2[02-9]|[34][0-9]|5[0-379])"
)


def parse_id(text: str) -> str:
    """Returns the ID as Peppol writes it."""
    parts = re.fullmatch(r"([0-9]{4}):([!-~]{1,130})", normalized(text))
    if not parts:
        raise Refusal(msg("{value} is not a Peppol ID, such as 0188:1234567890123.", value=quoted(text)))
    scheme, identifier = parts.groups()
    if not _SCHEMES.fullmatch(scheme):
        raise Refusal(msg("{scheme} is not a Peppol scheme. Japan's are 0188 and 0221.", scheme=scheme))
    if scheme == _CORPORATE_NUMBER and not re.fullmatch(r"[0-9]{13}", identifier):
        raise Refusal(msg("After 0188: comes the corporate number, which has 13 digits."))
    if scheme == _INVOICE_ISSUER_NUMBER:
        if not re.fullmatch(r"[Tt]?[0-9]{13}", identifier):
            raise Refusal(msg("After 0221: comes the invoice issuer number, which is T and 13 digits."))
        identifier = f"T{identifier[-13:]}"
    return f"{scheme}:{identifier}"


def validate_id(text: str) -> None:
    try:
        parse_id(text)
    except Refusal as refusal:
        raise ValidationError(localize(refusal.message)) from None


def fails_check_digit(peppol_id: str) -> bool:
    """Returns whether the ID is a corporate number that fails its check digit.

    JP PINT's own examples fail it, so it is only a warning.
    """
    scheme, _, identifier = peppol_id.partition(":")
    return scheme == _CORPORATE_NUMBER and not cn.is_valid(identifier)
