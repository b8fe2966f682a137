"""The forms of sentence that a notice is made of."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext, pgettext

_LONGEST_IN_ONE_SENTENCE = 50


def changed(subject: object, old: str | None, new: str | None) -> Iterator[str]:
    """Yields a sentence if the values differ. None is a value that does not apply."""
    if old == new:
        return
    if old is None:
        sentence = _("%(subject)s will be %(new)s.")
    elif new is None:
        sentence = _("%(subject)s, which was %(old)s, will no longer apply.")
    elif len(old) + len(new) > _LONGEST_IN_ONE_SENTENCE:
        sentence = _("%(subject)s will be %(new)s. Until now, it has been %(old)s.")
    else:
        sentence = _("%(subject)s will change from %(old)s to %(new)s.")
    yield capfirst(sentence % {"subject": subject, "old": old, "new": new})


def all_changed(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    """Yields a sentence for each subject whose value differs."""
    for subject in {**old, **new}:
        yield from changed(subject, old.get(subject), new.get(subject))


def switched(topic: object, rule: object, *, is_on: bool) -> str:
    if is_on:
        sentence = _("Under “%(topic)s”, the rule “%(rule)s” will now apply.")
    else:
        sentence = _("Under “%(topic)s”, the rule “%(rule)s” will no longer apply.")
    return sentence % {"topic": capfirst(str(topic)), "rule": rule}


def listed(items: Iterable[object]) -> str:
    return pgettext("between the items of a list", ", ").join(map(str, items))


def any_of(items: Sequence[str]) -> str:
    *others, last = items
    return _("%(others)s or %(last)s") % {"others": listed(others), "last": last} if others else last


def days(count: int) -> str:
    return ngettext("%(count)s day", "%(count)s days", count) % {"count": count}


def months(count: int) -> str:
    return ngettext("%(count)s month", "%(count)s months", count) % {"count": count}
