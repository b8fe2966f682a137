"""Reads monthly confirmed usage (W5). docs/staff/files.md has the layout."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from core.messages import Refusal, msg
from core.periods import DAY, HALF_HOURS_A_DAY, Period
from core.tables import cells
from metering import half_hours, points
from metering.half_hours import MISSING
from metering.operator import contents, plain_days, xml
from metering.operator.archives import Document
from metering.operator.contents import Content
from metering.operator.names import Name

_LONGEST_PERIOD_DAYS = 366
_PARTIAL_SUPPLY = 2


@dataclass(frozen=True)
class Record:
    number: str
    start_date: date | None
    end_date: date
    next_reading_date: date | None
    is_provided: bool
    total_kwh: Decimal | None
    power_factor: Decimal | None
    max_demand_kw: Decimal | None
    missing_count: int
    packed_wh: bytes | None


def records(document: Document, name: Name | None) -> Iterator[Record]:
    is_operator_file = False
    for element in xml.elements(document, "JPMR00010", "JP00002", "JPTRM"):
        match xml.local_name(element):
            case "JPTRM":
                is_operator_file = True
            case "JP00002":
                contents.require(element, Content.MONTHLY)
            case _:
                yield _record(element, name)
    if not is_operator_file:
        raise Refusal(msg("The XML is not an operator file: it has no JPTRM."))


def _record(point: xml.Element, name: Name | None) -> Record:
    number = xml.required_field(point, "JP06400", points.parse_number)
    try:
        # Under partial supply, this retailer's share is the figure after allocation.
        is_partial = xml.field(point, "JP06404", cells.whole_number) == _PARTIAL_SUPPLY
        total_tag, half_hour_tag = ("JP06427", "JP06425") if is_partial else ("JP06426", "JP06424")
        days, wh = _days(point, half_hour_tag)
        if days is None and name is None:
            raise Refusal(
                msg("It lists no days, so the file needs the operator's own name for its reading day.")
            )
        missing = wh.count(MISSING)
        return Record(
            number=number,
            start_date=days.start if days else None,
            end_date=days.end if days else name.reading_date,  # type: ignore[union-attr]
            next_reading_date=xml.field(point, "JP06446", cells.day),
            is_provided=not xml.field(point, "JP06405", cells.whole_number),
            total_kwh=xml.field(point, total_tag, half_hours.parse_figure),
            power_factor=xml.field(point, "JP06406", half_hours.parse_power_factor),
            max_demand_kw=xml.field(point, "JP06445", half_hours.parse_figure),
            missing_count=missing,
            packed_wh=np.array(wh, dtype=half_hours.DTYPE).tobytes() if missing < len(wh) else None,
        )
    except Refusal as refusal:
        raise Refusal(msg("supply point {number}, {cause}", number=number, cause=refusal.message)) from None


def _days(point: xml.Element, kwh_tag: str) -> tuple[Period | None, list[int]]:
    by_date = plain_days.days_of(point, kwh_tag) or _any_days(point, kwh_tag)
    if not by_date:
        return None, []
    days = Period(min(by_date), max(by_date) + DAY)
    if days.days > _LONGEST_PERIOD_DAYS:
        raise xml.refusal_at(point, msg("Its days, {days}, span more than a year.", days=days))
    absent = [MISSING] * HALF_HOURS_A_DAY
    wh: list[int] = []
    for when in days.dates():
        wh += by_date.get(when, absent)
    return days, wh


def _any_days(point: xml.Element, kwh_tag: str) -> dict[date, list[int]]:
    by_date: dict[date, list[int]] = {}
    for day in point.iter("{*}JPMR00013"):
        when = xml.required_field(day, "JP06423", cells.day)
        if when in by_date:
            raise xml.refusal_at(day, msg("The day {date} appears twice.", date=when))
        try:
            by_date[when] = _half_hours(day, kwh_tag)
        except Refusal as refusal:
            raise Refusal(msg("{date}, {cause}", date=when, cause=refusal.message)) from None
    return by_date


def _half_hours(day: xml.Element, kwh_tag: str) -> list[int]:
    found: dict[int, int] = {}
    for record in day.iter("{*}JPMR00014"):
        index, wh = None, MISSING
        for child in record:
            tag = str(child.tag).rpartition("}")[2]
            try:
                if tag == "JP06219":
                    index = half_hours.parse_code(child.text or "")
                elif tag == kwh_tag:
                    if wh != MISSING:
                        raise Refusal(msg("It appears twice."))
                    wh = half_hours.parse_wh(child.text or "")
            except Refusal as refusal:
                raise xml.refusal_at(child, refusal.message) from None
        if index is None:
            raise xml.refusal_at(record, msg("It lacks {tag}.", tag="JP06219"))
        if index in found:
            raise xml.refusal_at(record, msg("The time code {code} appears twice.", code=f"{index + 1:02}"))
        found[index] = wh
    return [found.get(index, MISSING) for index in range(HALF_HOURS_A_DAY)]
