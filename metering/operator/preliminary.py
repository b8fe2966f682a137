"""Reads preliminary half hours (W4). docs/staff/files.md has the layout."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, TypeVar

from core.messages import Refusal, msg
from core.tables import cells
from metering import half_hours, points
from metering.operator import contents, xml
from metering.operator.archives import Document
from metering.operator.contents import Content

T = TypeVar("T")

_meter = cells.words(40)


class Value(NamedTuple):
    group: int
    number: str
    meter: str
    wh: int


@dataclass
class Delivery:
    """One preliminary document as it is read, with its day and the half hour of each group of values.

    A date or a time code may follow the values that it applies to, so they are known only at the end.
    """

    day: date | None = None
    is_daily: bool = False
    half_hour_of_group: dict[int, int] = field(default_factory=dict)
    """A day's file has a group of values for each time code; a half hour's file is one group."""

    def values(self, document: Document) -> Iterator[Value]:
        group, in_group, groups_in_use = 0, False, set()
        for element in xml.elements(document, "JP00002", "JP06116", "JP06219", "JPMR00010", "JPMR00011"):
            match xml.local_name(element):
                case "JP00002":
                    contents.require(element, Content.PRELIMINARY)
                case "JP06116":
                    self.day = _only(self.day, xml.value_of(element, cells.day), element)
                case "JP06219":
                    in_group |= next(element.iterancestors("{*}JPMR00010"), None) is not None
                    known = self.half_hour_of_group.get(group)
                    index = _only(known, xml.value_of(element, half_hours.parse_code), element)
                    if index is not None:
                        self.half_hour_of_group[group] = index
                case "JPMR00010" if in_group:
                    if group not in groups_in_use and element.find("{*}JP06400") is not None:
                        raise xml.refusal_at(element, msg("It lacks {tag}.", tag="JPMR00011"))
                    in_group = False
                    group += 1
                case tag:
                    if tag == "JPMR00011":
                        self.is_daily = in_group = True
                    groups_in_use.add(group)
                    yield _value(element, group)
        if self.day is None or groups_in_use - set(self.half_hour_of_group):
            raise Refusal(msg("It lacks {tag}.", tag="JP06219" if self.day else "JP06116"))


def _only(known: T | None, found: T | None, element: xml.Element) -> T | None:
    if known is not None and found != known:
        raise xml.refusal_at(element, msg("It appears twice."))
    return found


def _value(record: xml.Element, group: int) -> Value:
    number = xml.required_field(record, "JP06400", points.parse_number)
    wh = None
    if xml.field(record, "JP06122", cells.normalized) in (None, "0", "00"):
        wh = xml.field(record, "JP06125", half_hours.parse_wh)
        if wh is None:
            wh = xml.field(record, "JP06123", half_hours.parse_wh)
    meter = xml.field(record, "JP06121", _meter) or ""
    return Value(group, number, meter, half_hours.MISSING if wh is None else wh)
