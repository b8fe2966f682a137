"""Keeps an upload between its preview and its import."""

import contextlib
import tempfile
import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import BinaryIO, cast

from core.encryption import decrypt, encrypt
from core.imports import chunks
from core.messages import Refusal, msg
from core.models.files import StagedChunk

LIFETIME = timedelta(days=1)


def stage(content: BinaryIO, *, now: datetime) -> str:
    """Stores an upload, and returns the token that `claim` takes.

    It also clears out the expired uploads that nobody confirmed.
    """
    StagedChunk.objects.filter(staged_at__lt=now - LIFETIME).delete()
    token = uuid.uuid4()
    for data in chunks(content):
        StagedChunk.objects.create(token=token, data=encrypt(data).encode(), staged_at=now)
    return str(token)


@contextlib.contextmanager
def claim(token: str, *, now: datetime) -> Iterator[BinaryIO]:
    """Yields a staged upload and deletes it, so that it is claimed only once. Call it in a transaction."""
    staged = StagedChunk.objects.filter(token=token, staged_at__gte=now - LIFETIME)
    ids = list(staged.select_for_update().order_by("pk").values_list("pk", flat=True))
    if not ids:
        raise Refusal(msg("This preview was already imported, or is over a day old. Upload the file again."))
    with tempfile.TemporaryFile() as content:
        for pk in ids:
            content.write(decrypt(bytes(StagedChunk.objects.get(pk=pk).data).decode()))
        staged.delete()
        yield cast(BinaryIO, content)
