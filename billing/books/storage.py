"""Checks on what was brought in, and on the database's own guards."""

import hashlib
from collections.abc import Iterator
from typing import Any

import pgtrigger
from cryptography.fernet import InvalidToken
from django.apps import apps
from django.db import connection

from core.messages import Message, Refusal, msg
from core.models import ImportedFile
from metering.models import Reading
from metering.operations import fingerprint_of


def check_guards() -> Iterator[Message]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') "
            "UNION SELECT conname FROM pg_constraint WHERE convalidated "
            "UNION SELECT indexname FROM pg_indexes"
        )
        present = {name for (name,) in cursor.fetchall()}
    guards: list[tuple[Any, str | None, str]] = [
        (model, trigger.name, trigger.get_pgid(model)) for model, trigger in pgtrigger.registered()
    ]
    guards += [(model, c.name, c.name) for model in apps.get_models() for c in model._meta.constraints]
    for model, name, stored_name in guards:
        if stored_name not in present:
            yield msg(
                "The guard {name} on {table} is missing or disabled.", name=name, table=model._meta.db_table
            )


def check_originals() -> Iterator[Message]:
    for file in ImportedFile.objects.iterator():
        digest = hashlib.sha256()
        try:
            for chunk in file.content():
                digest.update(chunk)
        except InvalidToken:
            digest.update(b"damaged")
        except Refusal as refusal:
            yield msg("{place}: {cause}", place=file.name, cause=refusal.message)
            continue
        if digest.hexdigest() != file.sha256:
            yield msg("The original of file {id} ({name}) has changed.", id=file.pk, name=file.name)


def check_readings() -> Iterator[Message]:
    for reading in Reading.objects.select_related("supply_point").iterator(chunk_size=500):
        if fingerprint_of(reading) != reading.fingerprint:
            yield msg(
                "The reading of {point} that closes on {date} has changed.",
                point=reading.supply_point,
                date=reading.end_date,
            )
