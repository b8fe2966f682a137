"""Fields that take full- or half-width input, and say what to type when they cannot."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any

import jaconv
from django import forms
from django.utils.translation import gettext as _

from contracts.importing import values
from contracts.tariffs.plan import UNIT_SYMBOLS, Size
from core import formats
from core.messages import Message, Refusal, msg
from core.money import plain
from core.tables import cells
from portal._forms import ParsedText


def text(
    label: str, parse: Callable[[str], Any], wrong: Message, *, hint: str = "", **options: Any
) -> forms.Field:
    """Returns a text field that is read by `parse`.

    `wrong` takes the place of the parser's refusal, which is written for staff.
    """

    def read(typed: str) -> Any:
        try:
            return parse(typed)
        except Refusal:
            raise Refusal(wrong) from None

    required, empty = options.pop("required", True), options.pop("empty", "")
    widget = forms.TextInput(options)
    return ParsedText(read, label=label, help_text=hint, required=required, empty=empty, widget=widget)


def line(label: str, longest: int, **options: Any) -> forms.Field:
    wrong = msg("Write up to {count} ordinary characters.", count=longest)
    return text(label, lambda typed: cells.words(longest)(re.sub(r"[\r\n\t]+", " ", typed)), wrong, **options)


def paragraphs(label: str, longest: int, *, hint: str) -> forms.Field:
    wrong = msg("Write up to {count} ordinary characters.", count=longest)
    # The box counts a line break as one character, and sends two.
    field = text(label, lambda typed: cells.words(longest)(typed.replace("\r\n", "\n")), wrong, hint=hint)
    field.widget = forms.Textarea({"rows": 6, "maxlength": longest})
    return field


def _katakana(typed: str) -> str:
    spelled: str = jaconv.hira2kata(" ".join(unicodedata.normalize("NFKC", typed).split()))
    if not re.fullmatch(r"[ァ-ヶー・A-Za-z0-9 ().,&'-]{1,200}", spelled):
        raise Refusal
    return spelled


def kana(**options: Any) -> forms.Field:
    return text(_("Name in kana"), _katakana, msg("Write it in kana, such as ミホン ハナコ."), **options)


def phone(**options: Any) -> forms.Field:
    wrong = msg("Write a phone number such as 090-1234-5678.")
    return text(_("Phone number"), values.phone, wrong, type="tel", autocomplete="tel", **options)


def postal_code(label: str, **options: Any) -> forms.Field:
    wrong = msg("Write the 7 digits, such as 123-4567.")
    return text(label, values.postal_code, wrong, inputmode="numeric", autocomplete="postal-code", **options)


def address(label: str, **options: Any) -> forms.Field:
    hint = _("With the building's name and the room number.")
    return line(label, 300, hint=hint, autocomplete="street-address", **options)


def _within(parse: Callable[[str], Any], least: Any, most: Any) -> Callable[[str], Any]:
    def read(typed: str) -> Any:
        if not least <= (value := parse(typed)) <= most:
            raise Refusal
        return value

    return read


def day(label: str, *, first: date, last: date, hint: str = "") -> forms.Field:
    wrong = msg("Choose a day from {first} to {last}.", first=formats.day(first), last=formats.day(last))
    return text(
        label, _within(cells.day, first, last), wrong, hint=hint, type="date", min=str(first), max=str(last)
    )


def day_of_month(label: str, *, hint: str) -> forms.Field:
    parse = _within(values.with_unit("日", cells.whole_number), 1, 31)
    wrong = msg("Write a day of the month, from 1 to 31.")
    return text(label, parse, wrong, hint=hint, required=False, empty=None, inputmode="numeric")


def choice(label: str, choices: Iterable[tuple[Any, Any]], *, hint: str = "", **options: Any) -> forms.Field:
    return forms.TypedChoiceField(
        label=label, choices=list(choices), widget=forms.RadioSelect, help_text=hint, **options
    )


def size(rule: Size, *, hint: str) -> forms.Field:
    unit, label = UNIT_SYMBOLS[rule.unit], _("Contract size")
    if rule.choices:
        sizes = [(plain(each), formats.quantity(each, unit)) for each in rule.choices]
        return choice(label, sizes, hint=hint, coerce=Decimal)
    least, most = rule.minimum, rule.maximum or Decimal(49)
    wrong = msg("Write a whole number from {least} to {most}.", least=plain(least), most=plain(most))

    def whole_or_least(typed: str) -> Decimal:
        return least if cells.number(typed) == least else Decimal(cells.whole_number(typed))

    parse = _within(values.with_unit(unit, whole_or_least), least, most)
    return text(f"{label} ({unit})", parse, wrong, hint=hint, inputmode="decimal")
