"""Large text originals are stored deflated: zlib takes a third of the time of PostgreSQL's own pglz."""

import zlib
from typing import Any

from django.db import models

_MARK = b"\0kenshin deflated\0\x9d\x1f\xe2\x74"
_SAMPLE_BYTES = 16 * 1024
_QUICKEST = 1


def packed(data: bytes) -> bytes:
    """Returns the data as it is stored: deflated, behind a mark.

    What is small or already compressed stays as it is, unless it could be taken for deflated.
    """
    sample = data[:_SAMPLE_BYTES]
    shrinks = len(data) > _SAMPLE_BYTES and 2 * len(zlib.compress(sample, _QUICKEST)) < len(sample)
    return _MARK + zlib.compress(data, _QUICKEST) if shrinks or data.startswith(_MARK) else data


def unpacked(stored: bytes) -> bytes:
    """Returns the original of what `packed` stored.

    Damaged data comes back as other bytes, which the file's digest shows.
    """
    if not stored.startswith(_MARK):
        return stored
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(stored.removeprefix(_MARK))
    except zlib.error:
        return stored
    return data if inflater.eof and not inflater.unused_data else stored


class PackedField(models.BinaryField):
    def get_prep_value(self, value: bytes | memoryview) -> bytes:
        return packed(bytes(value))

    def from_db_value(self, value: bytes | memoryview, *_: object) -> bytes:
        return unpacked(bytes(value))

    def deconstruct(self) -> tuple[str, str, Any, Any]:
        """Describes the field as a plain `BinaryField`: the column is one, so migrations need not know."""
        name, _, args, kwargs = super().deconstruct()
        return name, "django.db.models.BinaryField", args, kwargs
