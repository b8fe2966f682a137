"""What every import shares: a file is taken whole or not at all, once, and its original is kept."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import BinaryIO, Literal

from django.db import transaction
from django.utils import timezone

from core import db
from core.messages import Message, Refusal, msg
from core.models import FileChunk, ImportedFile, User

_CHUNK_BYTES = 4 * 1024 * 1024


@dataclass(frozen=True)
class Upload:
    name: str
    content: BinaryIO
    """Seekable."""
    received_date: date
    user: User | None = None


@dataclass(frozen=True)
class Report:
    status: Literal["imported", "repeated", "refused"]
    messages: tuple[Message, ...]
    file: ImportedFile


Loader = Callable[[ImportedFile], list[Message]]
"""Stores a file's content and says what it did, or raises `Refusal`."""


def take_file(upload: Upload, *, kind: ImportedFile.Kind, load: Loader, edition: str = "") -> Report:
    digest = hashlib.sha256()
    upload.content.seek(0)
    while chunk := upload.content.read(_CHUNK_BYTES):
        digest.update(chunk)
    identity = {"kind": kind, "sha256": digest.hexdigest(), "edition": edition}

    with transaction.atomic():
        db.lock(f"file {digest.hexdigest()}")
        file = ImportedFile.objects.filter(**identity).first() or _keep_original(upload, identity)
        if file.status == ImportedFile.Status.IMPORTED:
            day = timezone.localdate(file.imported_at)
            return Report("repeated", (msg("Already imported on {date}; nothing changed.", date=day),), file)

        file.received_date, file.imported_by, file.imported_at = (
            upload.received_date,
            upload.user,
            timezone.now(),
        )
        upload.content.seek(0)
        try:
            with transaction.atomic():
                report = Report("imported", tuple(load(file)), file)
        except Refusal as refusal:
            report = Report("refused", refusal.messages, file)
        file.status = report.status
        file.messages = [message.to_json() for message in report.messages]
        file.save()
        return report


def _keep_original(upload: Upload, identity: dict[str, str]) -> ImportedFile:
    file = ImportedFile.objects.create(
        **identity,
        name=upload.name.encode(errors="replace").decode()[-255:],
        size=upload.content.tell(),
        received_date=upload.received_date,
        status=ImportedFile.Status.REFUSED,
    )
    upload.content.seek(0)
    for position, data in enumerate(iter(lambda: upload.content.read(_CHUNK_BYTES), b"")):
        FileChunk.objects.create(file=file, position=position, data=data)
    return file
