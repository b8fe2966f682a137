import json
import stat
import zipfile
from datetime import UTC, datetime

import psycopg
import pytest
from django.db import connection
from django.test import Client

from billing.models import Invoice
from config import setup
from config.backups import archive
from config.backups.manifest import tables
from config.backups.operations import back_up
from tests.support import files, steps
from tests.support.bank import register
from tests.support.operations import another_database, contents, execute
from tests.support.payments import march, pay

NOW = datetime(2026, 4, 5, tzinfo=UTC)
# What ends a table's rows in a dump, and what starts them.
AWKWARD_NOTE = "\\.\nCOPY public.x (a) FROM stdin;\n\\restrict 100%s"


def altered(path, *, manifest=None, dump=lambda text: text):
    changed = path.with_name("altered.zip")
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(changed, "w") as target:
        described = json.loads(source.read(archive.MANIFEST))
        target.writestr(archive.MANIFEST, json.dumps(described | (manifest or {})))
        target.writestr(archive.DUMP, dump(source.read(archive.DUMP)))
    return changed


def refusal(path):
    result = steps.command("restore", path)
    assert (result.status, result.out) == (1, "")
    assert result.err.endswith("Nothing was restored.\n")
    return result.err


@pytest.mark.django_db(transaction=True)
def test_a_backup_restores_to_the_same_books_or_not_at_all(retailer, tmp_path, settings):
    invoice = steps.billed_customer()
    register(invoice)
    pay(invoice, 5000, "2026-03-01", note=AWKWARD_NOTE)
    stored, balances = contents(), steps.command("export_balances").out

    saved = steps.command("backup", tmp_path)

    (path,) = tmp_path.iterdir()
    assert "contracts 1, invoices 1 (12,048 yen), ledger entries 4" in saved.out
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert "already exists" in steps.command("backup", path).err
    assert "cannot be written" in steps.command("backup", tmp_path / "no" / "such.zip").err
    assert "is not a folder" in steps.command("backup", tmp_path / "missing").err
    assert "This database holds data" in refusal(path)
    assert contents() == stored

    with another_database():
        assert "nothing to back up" in steps.command("backup", tmp_path / "empty.zip").err
        assert Client().get("/ready").status_code == 503
        _each_flaw_is_refused(path)
        assert tables() == []

        settings.SECRET_KEY, former_key = "another key", settings.SECRET_KEY
        restored = steps.command("restore", path)

        assert restored.status == 1
        assert "The books agree with its manifest" in restored.out
        assert "do not open its secrets (unopened: 1)" in restored.err
        after = contents()
        assert [table for table in stored if not set(stored[table]) <= set(after[table])] == []
        assert steps.command("export_balances").out == balances
        settings.KENSHIN_ENCRYPTION_KEYS = [former_key]
        # Its sequences and guards came too: `march` checks the books.
        assert steps.breaches() == []
        # A million are skipped, and one for its one contract on the backup's own day.
        assert (march().total, Invoice.objects.latest("pk").pk) == (10838, invoice.pk + 1_000_001 + 1)
        assert "Collecting is paused" in restored.err
        assert "Collecting resumes" in steps.command("resume_collecting").out
        assert "was not paused" in steps.command("resume_collecting").out


def _each_flaw_is_refused(path):
    whole, broken = path.read_bytes(), path.with_name("broken.zip")
    middle = len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for content in (
        b"",
        whole[:middle],
        whole[:-1],
        flipped,
        whole.replace(b"\n", b"\r\n"),
        files.zipped({}),
    ):
        broken.write_bytes(content)
        assert "is damaged or incomplete" in refusal(broken)
    assert "is damaged" in refusal(altered(path, dump=lambda text: text.replace(b"12048", b"12049")))
    assert "cannot be opened" in refusal(path.with_name("none.zip"))
    for newer in ({"format": 2, "books": None}, {"release": "99.0"}, {"migrations": [["core", "9999_new"]]}):
        assert "from a newer Kenshin" in refusal(altered(path, manifest=newer))
    with archive.reading(path) as (manifest, _):
        books = manifest.books.model_dump() | {"invoiced_yen": 12049}
    assert "differ from the manifest in: invoiced_yen" in refusal(altered(path, manifest={"books": books}))
    execute("CREATE TABLE somebody_elses ()")
    assert "holds data (somebody_elses)" in refusal(path)
    execute("DROP TABLE somebody_elses; CREATE VIEW billing_invoice AS SELECT 1")
    assert "PostgreSQL refused the backup" in refusal(path)
    execute("DROP VIEW billing_invoice")


@pytest.mark.django_db(transaction=True)
def test_a_backup_is_of_one_moment_and_replaces_what_init_made(tmp_path):
    setup.add_plans()
    path, commits = tmp_path / "backup.zip", []

    with psycopg.connect(**connection.get_connection_params(), autocommit=True) as other:

        def commit_meanwhile(run, statement, *arguments):
            result = run(statement, *arguments)
            if "count(*)" in statement:
                commits.append(other.execute("INSERT INTO auth_group (name) VALUES (gen_random_uuid())"))
            return result

        with connection.execute_wrapper(commit_meanwhile):
            counted = back_up(path, now=NOW).books.rows["auth_group"]

    assert execute("SELECT count(*) FROM auth_group") == [(counted + len(commits),)]
    assert len(commits) > 100
    assert steps.command("restore", path).status == 0
    assert execute("SELECT count(*) FROM auth_group WHERE name ~ '^[0-9a-f-]{36}$'") == [(0,)]


def test_a_backup_that_fails_leaves_no_file(tmp_path):
    def write():
        with archive.writing(tmp_path / "backup.zip") as written:
            written.writestr(archive.DUMP, "half")
            assert not (tmp_path / "backup.zip").exists()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()

    assert list(tmp_path.iterdir()) == []
