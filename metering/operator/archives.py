"""The XML documents inside an operator file, as streams."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, BinaryIO

from core import zips
from core.messages import Refusal, msg, quoted
from core.tables.grids import check_size

MAX_BYTES = 32 * 2**30
"""The largest operator file that is taken, zipped or unzipped."""


@dataclass
class Document:
    name: str
    """The member's name, or empty where the file is not a zip."""
    stream: IO[bytes]

    def read(self, size: int) -> bytes:
        with zips.damage_refused():
            return self.stream.read(size)

    def rewind(self) -> None:
        with zips.damage_refused():
            self.stream.seek(0)


def check_limits(content: BinaryIO) -> None:
    check_size(content, MAX_BYTES)
    if content.read(2) == b"PK":
        try:
            with zips.damage_refused():
                zips.opened(content, max_bytes=MAX_BYTES)
        except zips.TooLarge:
            raise
        except Refusal:
            pass  # Reading it refuses it again, once its original is kept.


def documents(content: BinaryIO) -> Iterator[Document]:
    start = content.read(4)
    content.seek(0)
    if not start:
        raise Refusal(msg("The file is empty."))
    if not start.startswith(b"PK"):
        yield Document("", content)
        return
    with zips.damage_refused():
        archive = zips.opened(content, max_bytes=MAX_BYTES)
    members = [m for m in archive.infolist() if not m.filename.endswith("/") and not is_clutter(m.filename)]
    if not members:
        raise Refusal(msg("The zip holds no file."))
    for member in members:
        if not member.filename.lower().endswith(".xml"):
            raise Refusal(
                msg("The zip holds {name}, which is not an XML file.", name=quoted(member.filename))
            )
    for member in members:
        with zips.damage_refused():
            stream = archive.open(member)
        with stream:
            yield Document(PurePosixPath(member.filename).name, stream)


def is_clutter(path: str) -> bool:
    """Returns whether the path is one of the files that Windows and macOS leave in folders and zips."""
    name = PurePosixPath(path).name
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")
