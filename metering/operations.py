"""Imports readings from operator files and spreadsheets."""

import contextlib
import dataclasses
import hashlib
import zipfile
from collections import Counter
from collections.abc import Callable

from core import db, zips
from core.imports import Report, Upload, chunks, take_file
from core.messages import Message, Refusal, msg
from core.models import ImportedFile
from core.tables import workbooks
from core.tables.grids import check_size
from metering.operator import archives, contents, monthly, names
from metering.operator.contents import Content
from metering.spreadsheets import records
from metering.spreadsheets.times import Edge
from metering.storing import _outranked, confirmed, preliminary

_BATCH_SIZE = 200
_NOT_READ = msg("It is a meter exchange or an extra reading. It is kept, but was not read.")


def import_readings(
    upload: Upload,
    progress: Callable[[int, int], None] = lambda *_: None,
    *,
    point: str | None = None,
    times: Edge | None = None,
    again: bool = False,
) -> Report:
    """Imports an operator file or a spreadsheet of half hours, whole or not at all.

    `point` and `times` are for a spreadsheet that does not say whose it is, or what its times mean. With
    `again`, a spreadsheet that was imported before is taken as newly received.
    """
    is_spreadsheet = _is_spreadsheet(upload)

    def load(file: ImportedFile) -> list[Message]:
        if names.is_of_unknown_layout(upload.name):
            return [_NOT_READ]
        if not is_spreadsheet:
            return _summary(
                _load_documents(upload, file, lambda: progress(upload.content.tell(), file.size)), file
            )
        found, notes = records.read(upload.content, point=point, edge=times)
        counts: Counter[str] = Counter()
        for done, batch in enumerate(db.in_batches(found, _BATCH_SIZE)):
            progress(done * _BATCH_SIZE, len(found))
            counts += confirmed.store_spreadsheet(batch, file)
        return _summary(counts, file) + _outranked.notes(found, file, is_new=True) + notes

    name = names.parse_name(upload.name)
    edition = f"{name.reading_date} update {name.update_number}" if name else ""
    if is_spreadsheet:
        edition = " ".join(filter(None, (point, times, _next_edition(upload) if again else "")))
    report = take_file(
        upload,
        kind=ImportedFile.Kind.READINGS,
        load=load,
        edition=edition,
        check_limits=check_size if is_spreadsheet else archives.check_limits,
    )
    if is_spreadsheet and report.status == "repeated":
        # An earlier release may have taken what this one refuses.
        with contextlib.suppress(Refusal):
            found, _ = records.read(upload.content, point=point, edge=times)
            said = report.messages[0]
            for note in _outranked.notes(found, report.file, is_new=False):
                said = msg("{first} {second}", first=said, second=note)
            report = dataclasses.replace(report, messages=(said,))
    return dataclasses.replace(report, affects_bills=report.affects_bills and report.file.readings.exists())


def _next_edition(upload: Upload) -> str:
    """Returns the edition under which a spreadsheet is taken again.

    It stays the same until another file of readings comes, so that asking twice takes the spreadsheet once.
    """
    digest = hashlib.sha256()
    for chunk in chunks(upload.content):
        digest.update(chunk)
    others = ImportedFile.objects.filter(kind=ImportedFile.Kind.READINGS, status=ImportedFile.Status.IMPORTED)
    latest = others.exclude(sha256=digest.hexdigest()).order_by("imported_at", "pk").last()
    return f"again {upload.received_date} after {latest.pk if latest else 0}"


def _is_spreadsheet(upload: Upload) -> bool:
    upload.content.seek(0)
    start = upload.content.read(1024)
    if start.startswith(b"PK"):
        try:
            with zips.damage_refused():
                return not workbooks.PARTS.isdisjoint(zipfile.ZipFile(upload.content).namelist())
        except Refusal:
            return upload.name.lower().endswith(".xlsx")
    # Whatever its encoding, XML starts with "<" after a byte-order mark and white space.
    is_xml = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
    return not is_xml and not upload.name.lower().endswith((".xml", ".zip"))


def _load_documents(upload: Upload, file: ImportedFile, tick: Callable[[], None]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for document in archives.documents(upload.content):
        name = names.parse_name(document.name, upload.name)
        try:
            is_unknown = names.is_of_unknown_layout(document.name)
            content = Content.NOT_READ if is_unknown else contents.identify(document)
            counts[content.name] += 1
            if content is Content.PRELIMINARY:
                update_number = name.update_number if name else 0
                counts["meters"] += preliminary.store(document, update_number=update_number, tick=tick)
            elif content is Content.MONTHLY:
                for batch in db.in_batches(monthly.records(document, name), _BATCH_SIZE):
                    counts += confirmed.store_monthly(batch, file, name)
                    tick()
        except Refusal as refusal:
            if not document.name:
                raise
            raise Refusal(msg("{place}: {cause}", place=document.name, cause=refusal.message)) from None
    return counts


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
        (counts["half hours"], msg("Half hours with a value: {count}.", count=counts["half hours"])),
        (
            counts["gaps"],
            msg("Half hours without a value: {count}. Their bills will be held.", count=counts["gaps"]),
        ),
        (
            counts["replaced"],
            msg("Half hours that replace an earlier spreadsheet's: {count}.", count=counts["replaced"]),
        ),
        (counts["overruled"], _outranked.overruled(counts["overruled"])),
        (
            counts[Content.PRELIMINARY.name],
            msg(
                "Meters with preliminary values: {count}. They are shown in the portal, and never billed.",
                count=counts["meters"],
            ),
        ),
        (counts[Content.NOT_READ.name], _NOT_READ),
        (
            uncontracted,
            msg(
                "Readings for points without a contract: {count}. They are kept until one exists.",
                count=uncontracted,
            ),
        ),
    )
    only_others = (counts[Content.PRELIMINARY.name] or counts[Content.NOT_READ.name]) and not counts[
        Content.MONTHLY.name
    ]
    heading = [] if only_others else [msg("Readings imported: {count}.", count=counts["new"])]
    return heading + [text for count, text in details if count]
