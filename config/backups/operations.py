"""Backs up and restores the database, and resumes collecting after a restore."""

from datetime import datetime
from pathlib import Path

from django.db import DatabaseError, connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from config import setup
from config.backups import archive, dumping, loading
from config.backups.manifest import FORMAT, Books, Manifest, tables
from config.cli import version
from core import db, locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import Restoration

_UNCHANGED = msg("Nothing was restored.")
_LEAST_GAP = 1_000_000


def back_up(path: Path, *, now: datetime) -> Manifest:
    """Writes a backup to a new file, and returns its manifest.

    The manifest and the dump come from one snapshot, whatever commits meanwhile. Other work does not wait for
    it.
    """
    archive.check_unused(path)
    with db.snapshot():
        _take_as_long_as_needed()
        if "billing_ledgerentry" not in tables():
            raise Refusal(msg("There is nothing to back up. Check DATABASE_URL and KENSHIN_HOME."))
        books, migrations = Books.as_stored(), sorted(MigrationRecorder(connection).applied_migrations())
        try:
            with archive.writing(path) as written:
                with written.open(archive.DUMP, "w", force_zip64=True) as member:
                    digest = dumping.dump(member)
                manifest = Manifest(
                    format=FORMAT,
                    release=version(),
                    migrations=migrations,
                    created_at=now,
                    postgresql=dumping.server_version(),
                    books=books,
                    dump_sha256=digest,
                )
                written.writestr(archive.MANIFEST, manifest.model_dump_json(indent=1))
        except OSError as error:
            cause = error.strerror or error
            raise Refusal(msg("{file}: It cannot be written: {cause}.", file=path, cause=cause)) from None
    return manifest


def restore(path: Path, *, now: datetime) -> Manifest:
    """Loads and verifies a backup in one transaction, and then migrates it to this release.

    It also skips ids that may have been used since, and pauses collecting.
    """
    manifest = load(path)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    setup.migrate()
    with transaction.atomic():
        _skip_numbers(manifest, now=now)
        Restoration.objects.create(backed_up_at=manifest.created_at, restored_at=now)
    return manifest


def resume_collecting(*, now: datetime) -> bool:
    """Ends the pause in collecting that follows a restore. Returns False if no restore had paused it."""
    return bool(Restoration.objects.unreconciled().update(reconciled_at=now))


def _skip_numbers(manifest: Manifest, *, now: datetime) -> None:
    """Advances the id sequences past any id that may have been used since the backup.

    Such ids are on invoices and receipts, and in links, that have already gone out.
    """
    days = abs(now - manifest.created_at).days + 1
    gap = _LEAST_GAP + days * manifest.books.rows["contracts_contract"]
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT setval(name, nextval(name) - 1 + %s) FROM (SELECT quote_ident(sequencename) AS name "
            "FROM pg_sequences WHERE schemaname = current_schema() AND data_type = 'bigint'::regtype) ids",
            [gap],
        )


def load(path: Path) -> Manifest:
    """Loads a backup without migrating it, and checks it against its manifest.

    The database is left as the backup's own release had it, or unchanged if anything fails.
    """
    try:
        with archive.reading(path) as (manifest, dump), transaction.atomic():
            _take_as_long_as_needed()
            locks.take(Lock.RESTORE)
            loading.clear()
            loading.load(dump)
            if differences := manifest.books.differences(Books.as_stored()):
                names = ", ".join(differences)
                raise Refusal(msg("The restored books differ from the manifest in: {names}.", names=names))
    except DatabaseError as error:
        if connection.connection is None:
            raise
        cause = str(error).partition("\n")[0]
        raise Refusal(msg("PostgreSQL refused the backup: {cause}", cause=cause), _UNCHANGED) from None
    except Refusal as refusal:
        raise Refusal(*refusal.messages, _UNCHANGED) from None
    finally:
        # The dump changed this session's settings.
        connection.close()
    return manifest


def _take_as_long_as_needed() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0")
