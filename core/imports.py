"""What every import shares: a file is taken whole or not at all, once, and its original is kept."""

import hashlib
import io
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import BinaryIO, Literal

from cryptography.fernet import Fernet
from django.db import connection, transaction
from django.utils import timezone

from core import events, locks
from core.deflating import packed
from core.encryption import encrypt
from core.locks import Lock
from core.messages import Message, Refusal, msg
from core.models import FileChunk, ImportedFile, User
from core.models.files import NOTHING_KEPT, FileKey
from core.tables.grids import check_size
from core.zips import TooLarge

_CHUNK_BYTES = 4 * 1024 * 1024


@dataclass(frozen=True)
class Upload:
    name: str
    content: BinaryIO
    """The file's bytes, in a seekable stream."""
    received_date: date
    user: User | None = None


@dataclass(frozen=True)
class Report:
    status: Literal["imported", "repeated", "refused"]
    messages: tuple[Message, ...]
    file: ImportedFile
    affects_bills: bool = False
    """Whether a bill run could now find something new: not so after preliminary readings, for one."""


Loader = Callable[[ImportedFile], list[Message]]
"""Stores a file's content and says what it did, or raises `Refusal`."""


def chunks(content: BinaryIO) -> Iterator[bytes]:
    content.seek(0)
    return iter(lambda: content.read(_CHUNK_BYTES), b"")


def preview(take: Callable[[Upload], Report], upload: Upload) -> Report:
    """Returns what an import would report.

    The import is run and rolled back, so the report's file is not stored.
    """
    with transaction.atomic():
        report = take(upload)
        transaction.set_rollback(True)
    return report


def take_file(
    upload: Upload,
    *,
    kind: ImportedFile.Kind,
    load: Loader,
    edition: str = "",
    check_limits: Callable[[BinaryIO], None] = check_size,
    has_changed: Callable[[ImportedFile], bool] | None = None,
) -> Report:
    """Imports a file with `load`, whole or not at all, keeps its original, and returns the report.

    `check_limits` raises `TooLarge` before anything is hashed or stored. With `has_changed`, a file that was
    imported before is loaded again, to restore what has been replaced since. It tells whether that loading
    changed anything; if not, the file is a mere repeat.
    """
    try:
        check_limits(upload.content)
    except TooLarge as refusal:
        return _turn_away(upload, kind, refusal)
    digest = hashlib.sha256()
    for chunk in chunks(upload.content):
        digest.update(chunk)
    identity = {"kind": kind, "sha256": digest.hexdigest(), "edition": edition}

    with transaction.atomic():
        locks.take(Lock.FILE, digest.hexdigest())
        file, earlier = ImportedFile.objects.filter(**identity).first(), None
        # An imported file's record never changes, so each loading has one of its own.
        for loading in itertools.count(2):
            if file is None or file.status != ImportedFile.Status.IMPORTED:
                break
            if has_changed is None:
                return _repeat_of(file)
            identity["edition"] = f"{edition} loading {loading}".strip()
            file, earlier = ImportedFile.objects.filter(**identity).first(), file

        file = file or _keep_original(upload, identity)
        file.received_date, file.imported_by, file.imported_at = (
            upload.received_date,
            upload.user,
            timezone.now(),
        )
        upload.content.seek(0)
        try:
            with transaction.atomic():
                report = Report("imported", tuple(load(file)), file, affects_bills=True)
        except Refusal as refusal:
            report = Report("refused", refusal.messages, file)
        if earlier and has_changed and report.status == "imported" and not has_changed(file):
            transaction.set_rollback(True)
            return _repeat_of(earlier)
        file.status = report.status
        file.messages = [message.to_json() for message in report.messages]
        file.save()
        events.log(f"file_{report.status}", file=file.pk, kind=str(kind), bytes=file.size)
        return report


def _repeat_of(file: ImportedFile) -> Report:
    day = timezone.localdate(file.imported_at)
    return Report("repeated", (msg("Already imported on {date}; nothing changed.", date=day),), file)


def _description(upload: Upload) -> dict[str, object]:
    return {
        "name": upload.name.encode(errors="replace").decode()[-255:],
        "size": upload.content.seek(0, io.SEEK_END),
        "received_date": upload.received_date,
        "status": ImportedFile.Status.REFUSED,
    }


def _keep_original(upload: Upload, identity: dict[str, str]) -> ImportedFile:
    file = ImportedFile.objects.create(**identity, **_description(upload))
    key = None
    if file.kind == ImportedFile.Kind.PAYMENTS:
        key = FileKey.objects.create(file=file, key=encrypt(Fernet.generate_key()))
    for position, data in enumerate(chunks(upload.content)):
        _keep_chunk(file, position, key.cipher().encrypt(data) if key else data)
    return file


def _keep_chunk(file: ImportedFile, position: int, data: bytes) -> None:
    """Stores one chunk of an original, with a binary COPY.

    A query would carry it as hexadecimal. One COPY for all the chunks could pile a whole file up in memory.
    """
    statement = f"COPY {FileChunk._meta.db_table} (file_id, position, data) FROM STDIN (FORMAT binary)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        copy.set_types(["bigint", "integer", "bytea"])
        copy.write_row((file.pk, position, packed(data)))


def _turn_away(upload: Upload, kind: ImportedFile.Kind, refusal: TooLarge) -> Report:
    """Records the refusal, without the original."""
    described = _description(upload)
    outcome = {
        "messages": [message.to_json() for message in refusal.messages],
        "imported_by": upload.user,
        "imported_at": timezone.now(),
    }
    edition = f"{described['size']} {described['name']}"[:100]
    file, _ = ImportedFile.objects.update_or_create(
        kind=kind, sha256=NOTHING_KEPT, edition=edition, defaults=described | outcome
    )
    return Report("refused", refusal.messages, file)
