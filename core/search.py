"""Text as it is compared in a search. PostgreSQL does the folding, so an index needs no help from Python."""

import re
from collections.abc import Iterable
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db.models import Case, F, Func, Index, Model, Q, QuerySet, TextField, Value, When
from django.db.models.functions import Collate, Lower, Reverse
from django.db.models.lookups import Contains, Exact, StartsWith

from core.tables.cells import normalized

# Any other, such as a dot or a long vowel, is folded away.
_LETTER = re.compile(r"[^\W_ーｰ]")
# Every search reads all of the entries that a GIN index has yet to sort in.
_UNSORTED_KILOBYTES = 256


class Folded(Func):
    """A name in one width and case, in large katakana, and without spaces, dashes and dots."""

    function = "kenshin_folded"
    output_field = TextField()


class Grams(Func):
    """Each character of a folded name, and each pair: what a GIN index needs to find any part of it."""

    function = "kenshin_grams"
    output_field = ArrayField(TextField())


class Bare(Func):
    """A number or address, which is stored in half width, in lower case and without its punctuation."""

    function = "kenshin_bare"
    output_field = TextField()


def start_key(field: str) -> Collate:
    """Returns the expression to index for `equals` and `starts_with`.

    Only in the C collation is a prefix a range.
    """
    return Collate(Bare(field), "C")


def end_key(field: str) -> Collate:
    """Returns the expression to index for `ends_with`."""
    return Collate(Reverse(Bare(field)), "C")


def equals(field: str, bare_text: str) -> Q:
    return Q(Exact(start_key(field), bare_text))


def starts_with(field: str, bare_text: str) -> Q:
    return Q(StartsWith(start_key(field), bare_text))


def ends_with(field: str, bare_text: str) -> Q:
    return Q(StartsWith(end_key(field), bare_text[::-1]))


def holds(field: str, bare_text: str) -> Q:
    """Matches rows whose field contains the text anywhere. No index serves it."""
    return Q(Contains(Bare(field), bare_text))


def name_index(field: str | Func, *, name: str) -> Index:
    return GinIndex(Grams(field), name=name, gin_pending_list_limit=_UNSORTED_KILOBYTES)


def has_name_index(model: type[Model], field: str) -> bool:
    return any(index.expressions == (Grams(field),) for index in _indexes(model))


def ways_by_name(fields: Iterable[str], text: str) -> list[Q]:
    """Returns a condition for each field, that it contains every word of the text.

    There are none if the text has no letter.
    """
    words = [word for word in text.split() if _LETTER.search(word)]
    return [Q(*(holds_name(field, word) for word in words)) for field in fields if words]


def holds_name(field: str, text: str) -> Q:
    """Matches rows whose name contains the text, once both are folded.

    It needs a `name_index`. Text that folds to nothing, such as a dot, finds nothing.
    """
    wanted = Folded(Value(text))
    has_grams = _has_grams(field, Grams(Value(text)))
    # The name as it is stored often holds the text already, which saves folding it.
    is_in_a_row = Q(Contains(F(field), wanted)) | Q(Contains(Folded(field), wanted))
    return Q(~Q(Exact(wanted, "")), has_grams, is_in_a_row)


def holds_letters(field: str, folded_letters: str) -> Q:
    """Matches rows whose name contains all of these letters, in any order. It needs a `name_index`."""
    return _has_grams(field, Value(list(folded_letters), ArrayField(TextField())))


def _has_grams(field: str | Func, grams: Func | Value) -> Q:
    includes: Any = ArrayField(TextField()).get_lookup("contains")
    return Q(includes(Grams(field), grams))


def address_index(field: str, *, name: str) -> Index:
    """Returns the index that `holds_word` uses on a column of emails or references.

    Plain ASCII with no @ does not enter it.
    """
    return Index(_mailbox_key(field), name=name, condition=_is_in_address_index(field))


def holds_word(model: type[Model], field: str, word: str) -> Q:
    """Finds what `icontains` does. An `address_index` serves a word in Japanese, or with text before an @."""
    # Changing the case of every row costs several times what looking in it does.
    found = Q((f"{field}__{'contains' if word.upper() == word.lower() else 'icontains'}", word))
    is_indexed = _is_in_address_index(field)
    if not any(index.condition == is_indexed for index in _indexes(model)):
        return Q((f"{field}__contains", "@"), found) if "@" in word else found
    is_unusual = Q(Exact(_mailbox_key(field), ""))
    if not word.upper().isascii():
        return Q(is_indexed, is_unusual, found)
    if word.isascii() and (mailbox := word.rpartition("@")[0]):
        return Q(is_indexed, is_unusual | Q(StartsWith(_mailbox_key(field), mailbox.lower()[::-1])), found)
    return found


def _indexes(model: type[Model]) -> list[Index]:
    return list((model._meta.concrete_model or model)._meta.indexes)


def _is_in_address_index(field: str) -> Q:
    return Q((f"{field}__regex", "[^ -?A-~]"))


def _mailbox_key(field: str) -> Collate:
    """Returns an expression for what comes before the @, backwards.

    It is empty for unusual text: not ASCII, or with a second @.
    """
    mailbox = Func(field, Value("@"), Value(1), function="split_part", output_field=TextField())
    is_unusual = Q((f"{field}__regex", "[^ -~]|@.*@"))
    backwards = Reverse(Lower(mailbox))
    return Collate(Case(When(is_unusual, then=Value("")), default=backwards, output_field=TextField()), "C")


def ids_where_any(model: type[Model], conditions: Iterable[Q]) -> QuerySet[Any, Any]:
    """Returns the ids of the rows that meet any of the conditions, as a union that may repeat an id.

    Joined by OR, every condition would be worked out for every match.
    """
    ids = model._base_manager.order_by().values_list("pk", flat=True)
    first, *others = [ids.filter(each) for each in conditions] or [ids.none()]
    return first.union(*others, all=True) if others else first


def bare(text: str) -> str:
    """Returns typed text in the form that `Bare` gives, or "" if it cannot be a number or an address."""
    typed = re.sub(r"[\s()ー-]", "", normalized(text)).lower()
    return typed if typed.isascii() else ""
