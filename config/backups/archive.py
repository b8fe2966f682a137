"""Writes and opens a backup's zip file."""

import contextlib
import hashlib
import io
import lzma
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, cast

from config.backups.manifest import Manifest, Origin
from core.messages import Refusal, msg

MANIFEST, DUMP = "manifest.json", "database.sql"

_LARGEST_MANIFEST = 10 * 1024 * 1024
# A damaged header can claim any name, offset, method or encryption.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    KeyError,
    RuntimeError,
    OSError,
    ValueError,
)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[zipfile.ZipFile]:
    """Yields a new zip file that only its owner can read. It gets its name once all of it is on the disk."""
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name[:40]}.", suffix=".partial")
    try:
        with os.fdopen(handle, "wb") as file:
            # Most of a dump is half hours, which higher levels barely shrink.
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive:
                yield archive
            file.flush()
            os.fsync(handle)
        check_unused(path)
        Path(name).rename(path)
    finally:
        Path(name).unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def check_unused(path: Path) -> None:
    if os.path.lexists(path):
        raise Refusal(msg("{file} already exists, and a backup replaces nothing.", file=path))


@contextlib.contextmanager
def reading(path: Path) -> Iterator[tuple[Manifest, IO[bytes]]]:
    """Yields a backup's manifest and dump, once all of the dump has been read and its checksum verified."""
    with contextlib.ExitStack() as opened:
        try:
            file = opened.enter_context(path.open("rb"))
        except OSError as error:
            cause = error.strerror
            raise Refusal(msg("{file}: It cannot be opened: {cause}.", file=path, cause=cause)) from None
        damaged = Refusal(msg("{file} is damaged or incomplete, or is not a Kenshin backup.", file=path))
        try:
            archive = opened.enter_context(zipfile.ZipFile(file))
            manifest = _manifest(archive, path)
            with archive.open(DUMP) as dump:
                digest = hashlib.file_digest(cast(Any, dump), "sha256").hexdigest()
        except Refusal:
            raise
        except _DAMAGE:
            raise damaged from None
        if digest != manifest.dump_sha256:
            raise damaged
        # A zip member's own way of reading lines is several times slower.
        yield manifest, opened.enter_context(io.BufferedReader(cast(Any, archive.open(DUMP)), 1024 * 1024))


def _manifest(archive: zipfile.ZipFile, path: Path) -> Manifest:
    with archive.open(MANIFEST) as member:
        text = member.read(_LARGEST_MANIFEST)
    origin = Origin.model_validate_json(text)
    if origin.is_newer:
        raise Refusal(
            msg(
                "{file} is from a newer Kenshin ({release}). Upgrade, and then restore it.",
                file=path,
                release=origin.release,
            )
        )
    return Manifest.model_validate_json(text)
