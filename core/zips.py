"""Opens a zip, an Excel workbook included, within limits."""

import contextlib
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from core.messages import Message, Refusal, msg

MAX_MEMBERS = 10_000

_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, OSError, ValueError)


class TooLarge(Refusal):
    """A file is over a limit that can be checked without reading it."""


def opened(content: BinaryIO, *, max_bytes: int) -> zipfile.ZipFile:
    """Opens a zip, refusing one that is too large, has a password or is compressed other than by Deflate.

    The sizes that a zip states can be trusted: Python unzips no more of a member than is stated.
    """
    archive = zipfile.ZipFile(content)
    members = archive.infolist()
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > max_bytes:
        limits = {"count": f"{MAX_MEMBERS:,}", "size": max_bytes // 2**30}
        raise TooLarge(msg("Unzipped, it holds more than {count} files or {size} GB.", **limits))
    if any(member.flag_bits & 1 for member in members):
        raise Refusal(msg("The zip has a password. Unzip it, and import the XML."))
    # Python unzips the other methods with no bound on memory.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise Refusal(msg("The zip is not compressed with Deflate. Unzip it, and import what it holds."))
    return archive


@contextlib.contextmanager
def damage_refused(*, workbook: bool = False) -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except _DAMAGE as error:
        raise Refusal(_damaged(error, workbook)) from None


def _damaged(error: Exception, workbook: bool) -> Message:
    if workbook:
        return msg("The workbook cannot be opened: {cause}", cause=error)
    return msg("The zip is damaged or cut off ({cause}). Fetch it again.", cause=error)
