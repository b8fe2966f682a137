"""Builds the 44 digits of the GS1-128 barcode for paying bills at stores (料金代理収納)."""

from datetime import date

from stdnum import ean

MOST_YEN = 300_000
_STAMP_FROM_YEN = 50_000


def compose(
    *, issuer: str, biller: str, invoice_id: int, reissue_count: int, last_date: date, amount: int, tax: int
) -> str:
    # The count has one digit, so its tens go in front of the bill's number.
    tens, units = divmod(reissue_count, 10)
    stamp = int(amount - tax >= _STAMP_FROM_YEN)
    digits = f"91{issuer}{biller}{tens:03}{invoice_id:013}{units}{last_date:%y%m%d}{stamp}{amount:06}"
    return digits + ean.calc_check_digit(digits)


def passes_check(barcode: str) -> bool:
    return ean.calc_check_digit(barcode[:-1]) == barcode[-1]


def slip_part(barcode: str) -> str:
    """Returns the part of a barcode that tells one slip from another, without its date and amount."""
    return barcode[:30]


def invoice_id(barcode: str) -> int:
    return int(barcode[16:29])


def needs_stamp(barcode: str) -> bool:
    return barcode[36] == "1"


def amount(barcode: str) -> int:
    return int(barcode[37:43])


def caption(barcode: str) -> tuple[str, str]:
    """Returns the two lines under the bars, for a cashier to type."""
    return (
        f"({barcode[:2]}){barcode[2:8]}-{barcode[8:30]}",
        f"{barcode[30:36]}-{barcode[36]}-{barcode[37:43]}-{barcode[43]}",
    )
