"""What Zengin files share: fixed-width records in groups of header, data and trailer, then an end record."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from core.messages import Message, Refusal, msg


class Tally(NamedTuple):
    rows: int
    yen: int

    @classmethod
    def of(cls, amounts: Iterable[int]) -> "Tally":
        listed = list(amounts)
        return cls(len(listed), sum(listed))

    def plus(self, other: "Tally") -> "Tally":
        return Tally(self.rows + other.rows, self.yen + other.yen)

    @property
    def message(self) -> Message:
        return msg("{count} for {yen} yen", count=self.rows, yen=f"{self.yen:,}")


NONE = Tally(0, 0)


@dataclass(frozen=True)
class Record:
    """One fixed-width record of a Zengin file.

    Its fields' positions count bytes from 1 and include both ends, as banks' layouts do.
    """

    position: int
    content: bytes = field(repr=False)

    def text(self, first: int, last: int) -> str:
        decoded = self.content[first - 1 : last].decode("cp932", errors="replace")
        return "".join(letter if letter.isprintable() else " " for letter in decoded).strip()

    def number(self, first: int, last: int, name: Message, *, may_be_blank: bool = False) -> int:
        digits = self.content[first - 1 : last]
        if may_be_blank and not digits.strip(b" "):
            return 0
        if not digits.isdigit():
            # Not quoted: in a record whose fields have shifted, it could be an account number.
            raise self.refusal(
                msg("{name} (bytes {first}–{last}) is not all digits.", name=name, first=first, last=last)
            )
        return int(digits)

    def tally(self, first: int, *, may_be_blank: bool = False) -> Tally:
        """Reads a trailer's count and the total that follows it."""
        return Tally(
            self.number(first, first + 5, msg("The count"), may_be_blank=may_be_blank),
            self.number(first + 6, first + 17, msg("The total"), may_be_blank=may_be_blank),
        )

    def check_tally(self, name: Message, *, stated: Tally, found: Tally) -> None:
        if stated != found:
            raise self.refusal(
                msg(
                    "The trailer gives {name} as {stated}, but the rows come to {found}.",
                    name=name,
                    stated=stated.message,
                    found=found.message,
                )
            )

    def placed(self, cause: Message) -> Message:
        return msg("Record {position}: {cause}", position=self.position, cause=cause)

    def refusal(self, cause: Message) -> Refusal:
        return Refusal(self.placed(cause))


class Group(NamedTuple):
    header: Record
    rows: Sequence[Record]
    trailer: Record


def is_of_type(content: bytes, file_type: bytes) -> bool:
    return re.match(b"1" + file_type + b"[0-9 ]{5}", content) is not None


def read_groups(content: bytes, *, file_type: bytes, width: int) -> list[Group]:
    groups: list[Group] = []
    rows: list[Record] = []
    header, record = None, Record(1, b"")
    for record in _records(content, width):
        kind = record.content[:1]
        if header is None:
            if record.content.startswith(b"1" + file_type):
                header, rows = record, []
            elif kind != b"9":
                cause = msg(
                    "It should be a header of type {type} or the end record.", type=file_type.decode()
                )
                raise record.refusal(cause)
        elif kind == b"2":
            rows.append(record)
        elif kind == b"8":
            groups.append(Group(header, rows, record))
            header = None
        else:
            raise record.refusal(msg("It should be a data record or a trailer."))
    if not record.content.startswith(b"9"):
        raise record.refusal(msg("The file stops here, without an end record. Download it again."))
    return groups


def _records(content: bytes, width: int) -> Iterator[Record]:
    # Some transfer programs end a file with Ctrl-Z.
    content = content.rstrip(b"\r\n\x1a")
    lines = content.splitlines()
    if len(lines) == 1:
        lines = [content[start : start + width] for start in range(0, len(content), width)]
    for position, line in enumerate(lines, 1):
        record = Record(position, line)
        if len(line) != width and line.rstrip(b" ") != b"9":
            raise record.refusal(
                msg(
                    "It has {length} bytes instead of {width}. Use the Shift_JIS file as the bank gave it.",
                    length=len(line),
                    width=width,
                )
            )
        yield record


def digest(*details: object) -> str:
    return hashlib.sha256("\n".join(map(str, details)).encode()).hexdigest()[:32]


def numbered(sources: Iterable[str]) -> Iterator[str]:
    """Yields each source with the number of its occurrence, to tell equal rows apart.

    The number is the same in any file that has them all.
    """
    seen: Counter[str] = Counter()
    for source in sources:
        seen[source] += 1
        yield f"{source}:{seen[source]}"
