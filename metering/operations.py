"""Taking readings in."""

import dataclasses
import hashlib
from collections import Counter
from collections.abc import Callable, Collection
from decimal import Decimal

from core import db
from core.imports import Report, Upload, take_file
from core.messages import Message, Refusal, msg
from core.models import ImportedFile
from core.money import plain
from metering.models import Reading, SupplyPoint
from metering.operator import archives, monthly
from metering.operator.names import Name, parse_name

_BATCH_SIZE = 200


def supply_point_ids(numbers: Collection[str]) -> dict[str, int]:
    """Creates the points that are new."""

    def known() -> dict[str, int]:
        return dict(SupplyPoint.objects.filter(number__in=numbers).values_list("number", "id"))

    ids = known()
    if new := set(numbers) - set(ids):
        # Two imports that each added points that the other needs would deadlock.
        db.lock("new supply points")
        SupplyPoint.objects.bulk_create([SupplyPoint(number=n) for n in sorted(new)], ignore_conflicts=True)
        ids = known()
    return ids


def import_readings(upload: Upload, progress: Callable[[int, int], None] = lambda *_: None) -> Report:
    def load(file: ImportedFile) -> list[Message]:
        counts: Counter[str] = Counter()
        for document in archives.documents(upload.content):
            name = parse_name(document.name, upload.name)
            try:
                for batch in db.in_batches(monthly.records(document, name), _BATCH_SIZE):
                    counts += _store(batch, file, name)
                    progress(upload.content.tell(), file.size)
            except Refusal as refusal:
                if not document.name:
                    raise
                raise Refusal(msg("{place}: {cause}", place=document.name, cause=refusal.message)) from None
        return _summary(counts, file)

    name = parse_name(upload.name)
    edition = f"{name.reading_date} update {name.update_number}" if name else ""
    return take_file(upload, kind=ImportedFile.Kind.READINGS, load=load, edition=edition)


def _store(records: list[monthly.Record], file: ImportedFile, name: Name | None) -> Counter[str]:
    ids = supply_point_ids({record.number for record in records})
    update_number = name.update_number if name else 0
    earlier = Reading.objects.filter(
        supply_point__in=ids.values(), end_date__in={record.end_date for record in records}
    ).values_list("supply_point", "end_date", "fingerprint", "file", "update_number")
    fingerprints = {fingerprint for _, _, fingerprint, _, _ in earlier}
    periods = {(point, end): (source, update) for point, end, _, source, update in earlier}

    counts: Counter[str] = Counter()
    rows = []
    for record in records:
        fingerprint, period = _fingerprint(record, update_number), (ids[record.number], record.end_date)
        if fingerprint in fingerprints:
            counts["known"] += 1
            continue
        if periods.get(period) == (file.pk, update_number):
            raise Refusal(
                msg("The supply point {number} appears twice, with different values.", number=record.number)
            )
        counts["new"] += 1
        counts["revised"] += period in periods
        has_values = record.packed_wh is not None or record.total_kwh is not None
        has_gaps = record.packed_wh is not None and record.missing_count > 0
        counts["incomplete"] += has_gaps or not has_values or not record.is_provided
        fingerprints.add(fingerprint)
        periods[period] = (file.pk, update_number)
        row = vars(record) | {
            "supply_point_id": ids[record.number],
            "file_id": file.pk,
            "named_date": name.reading_date if name else None,
            "received_date": file.received_date,
            "update_number": update_number,
            "fingerprint": fingerprint,
        }
        del row["number"]
        rows.append(row)
    db.copy_into(Reading, rows)
    return counts


def fingerprint_of(reading: Reading) -> int:
    """What a stored reading's fingerprint should be."""
    names = [field.name for field in dataclasses.fields(monthly.Record) if field.name != "number"]
    record = monthly.Record(reading.supply_point.number, **{name: getattr(reading, name) for name in names})
    return _fingerprint(record, reading.update_number)


def _fingerprint(record: monthly.Record, update_number: int) -> int:
    digest = hashlib.blake2b(str(update_number).encode(), digest_size=8)
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        text = plain(value) if isinstance(value, Decimal) else value
        digest.update(b"|" + (text if isinstance(text, bytes) else str(text).encode()))
    return int.from_bytes(digest.digest(), signed=True)


def _summary(counts: Counter[str], file: ImportedFile) -> list[Message]:
    uncontracted = file.readings.filter(supply_point__contracts__isnull=True).count()
    details = (
        (counts["known"], msg("Readings that were already stored: {count}.", count=counts["known"])),
        (
            counts["revised"],
            msg(
                "Periods that already had a reading: {count}. The higher update number counts.",
                count=counts["revised"],
            ),
        ),
        (
            counts["incomplete"],
            msg(
                "Readings with gaps or no values: {count}. Their bills will be held.",
                count=counts["incomplete"],
            ),
        ),
        (
            uncontracted,
            msg(
                "Readings for points without a contract: {count}. They are kept until one exists.",
                count=uncontracted,
            ),
        ),
    )
    return [
        msg("Readings imported: {count}.", count=counts["new"]),
        *(text for count, text in details if count),
    ]
