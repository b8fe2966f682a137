"""Checks on imported files, readings and prices."""

import hashlib
import io
from collections.abc import Iterable, Iterator

from cryptography.fernet import InvalidToken
from django.db.models import Exists, OuterRef

from billing.accounting.books.marks import START, Mark
from contracts.models import Price
from contracts.prices import monthly_file
from contracts.prices.series import JAPANESE_NAMES
from core import db
from core.messages import Message, Refusal, msg
from core.models import FileChunk, ImportedFile
from core.models.files import FileKey
from core.tables import cells
from metering.models import Reading
from metering.storing.confirmed import fingerprint_of

_BATCH_SIZE = 500
# Each is up to 4 MB.
_CHUNKS_AT_ONCE = 8


def check_originals(since: Mark = START) -> Iterator[Message]:
    files = since.rows(ImportedFile).only("name", "sha256").order_by("pk").iterator(chunk_size=_BATCH_SIZE)
    for batch in db.in_batches(files, _BATCH_SIZE):
        digests = {file.pk: hashlib.sha256() for file in batch}
        keys = FileKey.objects.in_bulk(digests)
        unreadable = {}
        chunks = FileChunk.objects.filter(file__in=digests).order_by("file", "position").only("file", "data")
        for chunk in chunks.iterator(chunk_size=_CHUNKS_AT_ONCE):
            pk, data = chunk.file_id, bytes(chunk.data)
            try:
                digests[pk].update(keys[pk].cipher().decrypt(data) if pk in keys else data)
            except InvalidToken:
                digests[pk].update(b"damaged")
            except Refusal as refusal:
                unreadable[pk] = refusal.message
        for file in batch:
            if file.pk in unreadable:
                yield msg("{place}: {cause}", place=file.name, cause=unreadable[file.pk])
            elif digests[file.pk].hexdigest() != file.sha256:
                yield msg("The original of file {id} ({name}) has changed.", id=file.pk, name=file.name)


def check_readings(since: Mark = START) -> Iterator[Message]:
    # The day of receipt moves due dates, and the fingerprint leaves it out.
    its_file = ImportedFile.objects.filter(
        pk=OuterRef("file"), received_date=OuterRef("received_date"), status=ImportedFile.Status.IMPORTED
    )
    readings = since.rows(Reading).select_related("supply_point").annotate(fits_its_file=Exists(its_file))
    for reading in readings.iterator(chunk_size=_BATCH_SIZE):
        if fingerprint_of(reading) != reading.fingerprint or (reading.file_id and not reading.fits_its_file):
            yield msg(
                "The reading of {point} that closes on {date} has changed.",
                point=reading.supply_point,
                date=reading.end_date,
            )


def check_prices(since: Mark = START) -> Iterator[Message]:
    """Checks each imported price against its original file, even if no invoice has used it yet.

    A price that staff entered has no original.
    """
    prices = since.rows(Price)
    for file in ImportedFile.objects.filter(pk__in=prices.values("file")).order_by("pk"):
        listed = set(_listed_prices(file.content()))
        for price in prices.filter(file=file).order_by("pk"):
            if (price.series, price.first_month, price.last_month, price.value) not in listed:
                yield msg("The price {price} is not what {name} says.", price=price, name=file.name)


def _listed_prices(content: Iterable[bytes]) -> Iterator[tuple[object, ...]]:
    try:
        table = monthly_file.read(io.BytesIO(b"".join(content)))
    except Refusal:
        return
    known = {name: name for name in Price.objects.values_list("series", flat=True).distinct()}
    read_series = cells.one_of(known | JAPANESE_NAMES)
    for row in table.rows:
        months = row.get("from", cells.month), row.get("to", cells.month)
        yield row.get("series", read_series), *months, row.get("value", cells.number)
