"""Finds postal addresses, however their block and house numbers are written."""

import re

from django.db.models import F, Func, Index, Q, TextField, Value
from django.db.models.lookups import Contains, Exact

from core import search
from core.tables.cells import normalized

_POSTAL_CODE = re.compile(r"〒?\s*([0-9]{3})[-‐–—―−ー ]?([0-9]{4})(?![-0-9])")


class Street(Func):
    """An address in which 1丁目2番3号, 一丁目2-3 and １－２－３ are all 1/2/3.

    Folding drops hyphens, which would make 1-23 the same as 12-3.
    """

    function = "kenshin_street"
    output_field = TextField()


def street_index(field: str, *, name: str) -> Index:
    return search.name_index(Street(field), name=name)


def split_postal_code(text: str) -> tuple[str, str]:
    """Returns the seven digits of the postal code that the text starts with, or "", and the rest."""
    plain = normalized(text)
    code = _POSTAL_CODE.match(plain)
    return ("".join(code.groups()), plain[code.end() :].strip()) if code else ("", plain)


def ways_by_street(field: str, text: str) -> list[Q]:
    """Returns the condition that the address holds every word of the text, after any postal code.

    There is none for digits alone, which are some record's number, or for an email address.
    """
    words = [word for word in split_postal_code(text)[1].split() if search._LETTER.search(word)]
    if not words or "".join(words).isdecimal() or "@" in text:
        return []
    return [Q(*(_holds(field, word) for word in words))]


def _holds(field: str, word: str) -> Q:
    wanted = Street(Value(word))
    folded = search.Folded(wanted)
    # A subquery hides the word from the planner. For a prefecture that nearly every address has, it would
    # pass over the index and work out the grams of each row again.
    grams = Func(search.Grams(wanted), template="(SELECT %(expressions)s)")
    # The address as it is stored often holds the word already, which saves folding it.
    is_in_a_row = Q(Contains(F(field), word)) | Q(Contains(F(field), folded))
    is_in_a_row |= Q(Contains(search.Folded(Street(field)), folded))
    return Q(~Q(Exact(folded, "")), search._has_grams(Street(field), grams), is_in_a_row)
