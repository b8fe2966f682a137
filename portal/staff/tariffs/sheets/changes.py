"""What differs between two versions, in the words of their sheets."""

import html
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.utils.html import conditional_escape, strip_tags
from django.utils.text import capfirst

from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.formats import NOTHING
from portal.staff.base.panels import Table
from portal.staff.tariffs.sheets.plan import conditions, summary
from portal.staff.tariffs.sheets.terms import terms_sheet
from portal.wording.charges import ChargeWording


class Change(NamedTuple):
    subject: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.before} → {self.after}"


def changes(before: Plan | Terms, after: Plan | Terms) -> list[Change]:
    old, new = _by_subject(before), _by_subject(after)
    return [
        Change(subject, old.get(subject, NOTHING), new.get(subject, NOTHING))
        for subject in new | old
        if old.get(subject) != new.get(subject)
    ]


def _by_subject(rules: Plan | Terms) -> dict[str, str]:
    said = defaultdict(list)
    for subject, statement in _statements(rules):
        said[capfirst(subject)].append(statement)
    return {subject: "; ".join(statements) for subject, statements in said.items()}


def _statements(rules: Plan | Terms) -> Iterator[tuple[str, str]]:
    if isinstance(rules, Terms):
        yield from _rows(terms_sheet(rules))
        return
    wording = ChargeWording(rules)
    for charge in rules.charges:
        yield from wording.statements(charge)
    yield from ((_plain(label), _plain(value)) for label, value in summary(rules))
    yield from _rows(conditions(rules))


def _rows(tables: Iterable[Table]) -> Iterator[tuple[str, str]]:
    for table in tables:
        for subject, *cells in table.rows:
            yield f"{table.title} / {_plain(subject)}", " / ".join(filter(None, map(_plain, cells)))


def _plain(cell: object) -> str:
    markup = conditional_escape(str(cell)).replace("</div>", " ")
    return html.unescape(strip_tags(markup)).strip()
