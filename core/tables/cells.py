"""A cell's text as a value, however people and Excel spell it. What is ambiguous is refused."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import TypeVar

from core.messages import Refusal, msg, quoted
from core.schema import in_supported_years, within_limits

T = TypeVar("T")

_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−ー", "-"))
_ERA_YEAR_ZERO = {"令和": 2018, "R": 2018, "平成": 1988, "H": 1988, "昭和": 1925, "S": 1925}
_YEAR = r"(?:(?P<year>[0-9]{4})|(?P<era>令和|平成|昭和|[RHS]) ?(?P<era_year>[0-9]{1,2}|元))"
_MONTH = _YEAR + r" ?[-/.年] ?(?P<month>[0-9]{1,2})"
_MIDNIGHT = r"(?:[T ]0?0:00(?::00(?:\.0+)?)?(?:\+09:?00)?)?"
_DATE_FORMS = (
    re.compile(
        _MONTH + r" ?[-/.月] ?(?P<day>[0-9]{1,2})日?(?: ?\([日月火水木金土祝曜・]{1,5}\))?" + _MIDNIGHT, re.I
    ),
    re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})"),
)
_MONTH_FORMS = (re.compile(_MONTH + "(?:月分?)?", re.I), re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})"))
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.[0-9]*)?|\.[0-9]+)")


def normalized(text: str) -> str:
    """Returns the text in half width, with plain hyphens, and without Excel's marks for a text cell."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_DASHES).replace("\u200b", "")
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def number(text: str) -> Decimal:
    # Japanese accounts write a negative amount with a triangle.
    digits = re.sub(r"^[▲△] ?", "-", normalized(text)).removeprefix("¥").removesuffix("円").strip()
    if re.fullmatch(r"-?[0-9](?:\.[0-9]+)?[Ee][-+]?[0-9]{1,2}", digits):
        if int(Decimal(digits).as_tuple().exponent) > 0:
            raise Refusal(
                msg("Excel may have rounded {value}. Write the number out in full.", value=quoted(text))
            )
    elif not _NUMBER.fullmatch(digits):
        raise Refusal(msg("{value} is not a number such as 1234.5.", value=quoted(text)))
    return within_limits(Decimal(digits.replace(",", "")))


def whole_number(text: str) -> int:
    value = number(text)
    if value != int(value):
        raise Refusal(msg("{value} is not a whole number.", value=quoted(text)))
    return int(value)


def day(text: str) -> date:
    spelled = normalized(text)
    if re.fullmatch(r"[3-6][0-9]{4}", spelled):
        return _EXCEL_DAY_ZERO + timedelta(days=int(spelled))
    for form in _DATE_FORMS:
        if parts := form.fullmatch(spelled):
            return _date_from(parts.groupdict(), text)
    raise Refusal(msg("{value} is not a date with its year first, such as 2026-04-01.", value=quoted(text)))


def month(text: str) -> date:
    """Parses a month and returns its first day, which is also how Excel stores a month."""
    for form in _MONTH_FORMS:
        if parts := form.fullmatch(normalized(text)):
            if re.fullmatch(r"[0-9]{4}\.1", parts[0]):
                raise Refusal(
                    msg("{value} could be January or October; write it as 2026-01.", value=quoted(text))
                )
            return _date_from(parts.groupdict() | {"day": "1"}, text)
    try:
        if (first := day(text)).day == 1:
            return first
    except Refusal:
        pass
    raise Refusal(msg("{value} is not a month with its year first, such as 2026-04.", value=quoted(text)))


def _date_from(parts: dict[str, str], text: str) -> date:
    if era := parts.get("era"):
        year = _ERA_YEAR_ZERO[era.upper()] + int(parts["era_year"].replace("元", "1"))
    else:
        year = int(parts["year"])
    try:
        found = date(year, int(parts["month"]), int(parts["day"]))
    except ValueError:
        raise Refusal(msg("{value} is not in the calendar.", value=quoted(text))) from None
    return in_supported_years(found)


def one_of(choices: Mapping[str, T]) -> Callable[[str], T]:
    def key(text: str) -> str:
        return re.sub(r"[\s_-]", "", normalized(text).casefold())

    by_key = {key(text): value for text, value in choices.items()}

    def parse(text: str) -> T:
        if key(text) not in by_key:
            known = ", ".join(name for name in choices if name.isascii())
            raise Refusal(msg("{value} is not one of: {known}.", value=quoted(text), known=known))
        return by_key[key(text)]

    return parse


yes_or_no = one_of(
    dict.fromkeys(("yes", "true", "1", "はい", "あり", "有", "○"), True)
    | dict.fromkeys(("no", "false", "0", "いいえ", "なし", "無", "×"), False)
)


def words(longest: int) -> Callable[[str], str]:
    """Returns a parser of free text of up to `longest` characters.

    Names and addresses are kept as they were written: normalising would change some surnames' kanji.
    """

    def parse(text: str) -> str:
        if len(text) > longest:
            raise Refusal(msg("It is longer than {count} characters.", count=longest))
        if any(
            character == "\ufffd" or (character < " " and character not in "\r\n\t") for character in text
        ):
            raise Refusal(msg("{value} has a damaged character.", value=quoted(text)))
        return text.replace("\r\n", "\n").replace("\xa0", " ")

    return parse
