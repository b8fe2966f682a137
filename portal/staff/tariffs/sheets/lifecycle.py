"""The rules of a contract's lifecycle, in the words of the editor's fields."""

from collections.abc import Iterator, Sequence

from contracts.tariffs.terms import Terms
from core import formats
from core.language import localize
from core.messages import Text
from core.schema import Frozen
from portal.staff.tariffs.editor.lifecycle_labels import LIFE_LABELS
from portal.wording import phrases


def life_rules(terms: Terms) -> Iterator[tuple[object, Sequence[str], str]]:
    for name, rule in terms:
        if rule and (label := LIFE_LABELS.get(f"Terms.{name}")):
            if isinstance(rule, str):
                yield label.label, [formats.NOTHING], rule
            else:
                yield label.label, list(stated(rule)) or [str(label.tick)], rule.article


def stated(rule: Frozen) -> Iterator[str]:
    for name, value in rule:
        if not value or name == "article":
            continue
        label = LIFE_LABELS[f"{type(rule).__name__}.{name}"]
        if value is True:
            yield str(label.label)
            continue
        if isinstance(value, Frozen):
            value = ", ".join(stated(value))
        elif isinstance(value, Text):
            value = localize(value)
        elif isinstance(value, tuple):
            value = ", ".join(str(label.choices[each]) for each in value)
        elif name.endswith("rate"):
            value = phrases.percent(value * 100)
        elif name.endswith("month"):
            value = f"{value:%Y-%m}"
        yield f"{label.label}: {value} {label.unit}".strip()
