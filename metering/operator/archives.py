"""The XML documents inside an operator file, as streams."""

import functools
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, BinaryIO, TypeVar

from core.messages import Refusal, msg, quoted

T = TypeVar("T")

MAX_UNZIPPED_BYTES = 32 * 2**30
MAX_MEMBERS = 10_000

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, OSError, ValueError)


@dataclass
class Document:
    name: str
    """The member's name, or empty where the file is not a zip."""
    stream: IO[bytes]

    def read(self, size: int) -> bytes:
        try:
            return self.stream.read(size)
        except _DAMAGE as error:
            raise _damaged(error) from None


def documents(content: BinaryIO) -> Iterator[Document]:
    start = content.read(4)
    content.seek(0)
    if not start:
        raise Refusal(msg("The file is empty."))
    if not start.startswith(b"PK"):
        yield Document("", content)
        return
    archive = _opened(lambda: zipfile.ZipFile(content))
    members = [
        member for member in archive.infolist() if not member.is_dir() and not is_clutter(member.filename)
    ]
    if not members:
        raise Refusal(msg("The zip holds no file."))
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNZIPPED_BYTES:
        limits = {"count": f"{MAX_MEMBERS:,}", "size": MAX_UNZIPPED_BYTES // 2**30}
        raise Refusal(msg("The zip holds more than {count} files or {size} GB.", **limits))
    for member in members:
        if member.flag_bits & 1:
            raise Refusal(msg("The zip has a password. Unzip it, and import the XML."))
        if not member.filename.lower().endswith(".xml"):
            raise Refusal(
                msg("The zip holds {name}, which is not an XML file.", name=quoted(member.filename))
            )
        with _opened(functools.partial(archive.open, member)) as stream:
            yield Document(PurePosixPath(member.filename).name, stream)


def is_clutter(path: str) -> bool:
    """What Windows and macOS leave in folders and zips."""
    name = PurePosixPath(path).name
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")


def _opened(open_it: Callable[[], T]) -> T:
    try:
        return open_it()
    except _DAMAGE as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> Refusal:
    return Refusal(msg("The zip is damaged or cut off ({cause}). Fetch it again.", cause=error))
