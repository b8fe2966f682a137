"""The form of one version of a plan or a terms set."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from contracts.models import TermsSet
from contracts.publishing import FieldRefusal
from contracts.tariffs._wording import Wording
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.messages import Refusal
from core.tables import cells
from portal.staff.tariffs.editor.blocks import Group, Member
from portal.staff.tariffs.editor.build import group_of
from portal.staff.tariffs.editor.controls import Choice, Entry, Invalid, Node, Typed

_EFFECTIVE_DATE = Member(
    "effective_date",
    FieldInfo(annotation=date),
    Entry(cells.day, input_type="date"),
    TypeAdapter(date),
    Wording(_("in force from"), _("The first day of supply that it applies to.")),
)


class TariffForm:
    def __init__(self, schema: type[Plan | Terms], *, fixed: Mapping[str, str]) -> None:
        """Starts a blank form. `fixed` holds the fields that are shown but cannot change."""
        self.fixed, self.typed = fixed, Typed()
        self.group = Group(schema, [_with_stored_choices(member) for member in group_of(schema).members])
        self.group.start(self.typed, "")

    def fill(self, rules: Plan | Terms, **texts: str) -> None:
        self.group.write(self.typed, "", rules)
        for name, text in texts.items():
            self.typed.data[name] = text

    def read(self, posted: QueryDict) -> tuple[Plan | Terms, date] | None:
        """Returns the posted rules and the day that they take effect, or None if anything is wrong."""
        self.typed, rules, day = Typed(posted.copy()), None, None
        for name, text in self.fixed.items():
            self.typed.data[name] = text
        with contextlib.suppress(Invalid):
            day = _EFFECTIVE_DATE.read(self.typed, "")
        with contextlib.suppress(Invalid):
            rules = self.group.read(self.typed, "")
        return (rules, day) if rules and day else None

    def refuse(self, refusal: Refusal) -> None:
        self.typed.refuse(refusal.field if isinstance(refusal, FieldRefusal) else "", *refusal.messages)

    def context(self) -> dict[str, Any]:
        whole = self.group.node(self.typed, "", Wording(""))
        common, folded = whole.shows["common"], whole.shows["folded"]
        for node in common:
            node.shows["fixed"] = node.name in self.fixed
        basics = list(_plain(common))
        basics.insert(2, _EFFECTIVE_DATE.node(self.typed, ""))
        rare = list(_plain(folded))
        return {
            "errors": whole.messages,
            "has_errors": bool(self.typed.errors),
            "basics": {"common": basics, "folded": rare, "unfold": any(node.is_in_use for node in rare)},
            "sections": [node for node in (*common, *folded) if node.control.is_block],
        }


def _plain(nodes: list[Node]) -> Iterator[Node]:
    return (node for node in nodes if not node.control.is_block)


def _with_stored_choices(member: Member) -> Member:
    if member.key != "terms":
        return member
    published = TermsSet.objects.filter(versions__published_at__isnull=False).distinct().order_by("code")
    names = {terms.code: str(terms) for terms in published}
    return dataclasses.replace(member, control=Choice({code: code for code in names}, names))
