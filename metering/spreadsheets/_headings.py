"""What a table of half hours calls its columns, and what its title rows say about them."""

import contextlib
import functools
import re
from collections.abc import Iterator
from datetime import date

from core.messages import Refusal, msg, quoted
from core.tables import Row, Table, cells
from metering import points

_UNIT = re.compile(
    r" ?[(\[【]? ?(?:単位 ?:? ?)?(?<![a-z])([km]?wh?) ?(?:/ ?30 ?(?:分|min))? ?[)\]】]?$", re.I
)
_OF_A_HALF_HOUR = r"(?:30分(?:値|間|毎|ごと)?の?)?"
_USAGE = r"(?:(?:電気|電力)の?)?ご?(?:使用|消費|需要|確定使用|実績)?(?:電力|電気)?量(?:実績)?"
_NAMES = {
    "kwh": rf"{_OF_A_HALF_HOUR}{_USAGE}{_OF_A_HALF_HOUR}|30分値|(?:energy|electricity)?(?:usage|consumption)",
    "bought_kwh": rf"{_OF_A_HALF_HOUR}(?:買電|購入|受電)(?:電力)?量",
    "date": r"ご?(?:使用|利用|対象|計測|計量|測定)(?:年月)?日付?",
    "datetime": r"ご?(?:使用|利用|対象|計測|計量|測定|取得)?(?:日時|年月日時(?:分|刻)?|日付時刻)"
    r"|date(?:and)?time|timestamp",
    "time": r"ご?(?:使用|利用|対象|計測|計量|測定)(?:時刻|時間)|時分",
    "time_range": r"ご?(?:使用|利用|対象)?時間帯",
    "start": r"時間帯(?:自|開始)",
    "end": r"時間帯(?:至|終了)",
    "time_code": r"時間帯(?:コマ|コード)|時限",
    "unit": r"単位|unit",
}
_MULTIPLIER = re.compile(r"乗率|倍率|multiplier", re.I)
_FULL_DATE = re.compile(r"[0-9]{4} ?[-/年] ?[0-9]{1,2} ?[-/月] ?[0-9]{1,2}")
_MONTH_AND_DAY = re.compile(r"([0-9]{1,2})[/月]([0-9]{1,2})日?(?: ?\(.{1,3}\))?")


@functools.lru_cache(maxsize=1024)
def split_unit(title: str) -> tuple[str, str]:
    """Splits a heading into its words and its unit, which is in lower case, or empty if it has none."""
    spelled = cells.normalized(title).replace("_", " ")
    found = _UNIT.search(spelled)
    return (spelled[: found.start()], found[1].lower()) if found else (spelled, "")


def name_for(title: str) -> str | None:
    """Returns the column that a heading stands for, among those that utilities word in many ways."""
    words, unit = split_unit(title)
    if unit and not unit.endswith("h"):
        return None
    key = re.sub(r"\W", "", words).casefold()
    if unit and not key:
        return "kwh"
    return next((name for name, form in _NAMES.items() if re.fullmatch(form, key)), None)


def is_date(title: str) -> bool:
    try:
        return bool(cells.day(title))
    except Refusal:
        return False


class Titles:
    """The rows above the header, where a download names its point, its period and its unit."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.lines = [cells.normalized(",".join(map(cells.normalized, row))) for row in table.title_rows]
        self.day = functools.lru_cache(maxsize=4096)(self._day)

    def point(self) -> str | None:
        """Returns the supply point that the title rows name, or None unless they name exactly one."""
        found = set()
        for text in self._values("地点(?:特定)?番号|supply.?point(?: number)?", "[0-9][-0-9 ]*"):
            with contextlib.suppress(Refusal):
                found.add(points.parse_number(text))
        return found.pop() if len(found) == 1 else None

    def unit(self) -> str:
        """Returns the unit that the title rows name.

        Of several, it takes the one for energy: the others are for demand.
        """
        found = {text.lower() for text in self._values("単位|unit", "[km]?wh?(?![a-z])")}
        return max(found, key=lambda unit: (unit.endswith("h"), unit == "kwh", unit), default="")

    def refuse_unread_multipliers(self) -> None:
        """Refuses a meter multiplier that the header or title rows name, but that would not be applied.

        One that is passed over would bill a fraction of the usage.
        """
        table = self.table
        advice = msg(
            "If the values are still to be multiplied, give it in a column named 乗率. Otherwise delete it."
        )
        unread = [
            (table.header_number, title)
            for position, title in enumerate(table.header)
            if _MULTIPLIER.search(title) and position not in table.positions.values()
        ]
        if "multiplier" not in table.positions:
            unread += [
                (number, line.strip(","))
                for number, line in enumerate(self.lines, start=1)
                if _MULTIPLIER.search(line)
                and not re.search(
                    rf"(?:{_MULTIPLIER.pattern})[ :,=×]*1(?:\.0*)?(?![0-9.]|,[0-9])", line, re.I
                )
            ]
        for number, text in unread:
            cause = msg("{value} names a meter multiplier. {advice}", value=quoted(text), advice=advice)
            Row(table, number, []).refuse(cause)

    def _values(self, label: str, value: str) -> Iterator[str]:
        for line in self.lines:
            for found in re.finditer(rf"(?:{label})[ :,=(\[\]】]*({value})", line, re.I):
                yield found[1].strip()

    def _day(self, text: str) -> date:
        """Parses a date. One without its year takes it from a period in the title rows."""
        if parts := _MONTH_AND_DAY.fullmatch(cells.normalized(text)):
            for line in self.lines:
                if len(ends := _FULL_DATE.findall(line)) == 2:
                    first, last = map(cells.day, ends)
                    inside = []
                    for year in range(first.year, last.year + 1):
                        with contextlib.suppress(ValueError):
                            if first <= (day := date(year, int(parts[1]), int(parts[2]))) <= last:
                                inside.append(day)
                    if len(inside) == 1:
                        return inside[0]
        return cells.day(text)
