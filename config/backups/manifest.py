"""What a backup holds. It is read with plain SQL, so that any release's database can be described."""

import re
from datetime import datetime

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from pydantic import BaseModel

from config.cli import version
from core.messages import Message, msg

FORMAT = 1


class Books(BaseModel):
    rows: dict[str, int]
    """By table."""
    invoiced_yen: int
    """Cancelled invoices too."""
    ledger_yen: dict[str, int]
    """By debit and credit account."""

    @classmethod
    def as_stored(cls) -> "Books":
        rows = {table: count_rows(table) for table in tables()}
        with connection.cursor() as cursor:
            cursor.execute("SELECT coalesce(sum(total), 0) FROM billing_invoice")
            (invoiced,) = cursor.fetchone()
            cursor.execute("SELECT debit || '/' || credit, sum(amount) FROM billing_ledgerentry GROUP BY 1")
            return cls(rows=rows, invoiced_yen=invoiced, ledger_yen=dict(sorted(cursor.fetchall())))

    @property
    def summary(self) -> Message:
        return msg(
            "contracts {contracts}, invoices {invoices} ({yen} yen), ledger entries {entries}",
            contracts=f"{self.rows['contracts_contract']:,}",
            invoices=f"{self.rows['billing_invoice']:,}",
            yen=f"{self.invoiced_yen:,}",
            entries=f"{self.rows['billing_ledgerentry']:,}",
        )

    def differences(self, other: "Books") -> list[str]:
        """Returns the names of the figures that differ."""
        ours, theirs = (
            books.rows | books.ledger_yen | {"invoiced_yen": books.invoiced_yen} for books in (self, other)
        )
        return sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name))


class Origin(BaseModel):
    """The part that no later format may change."""

    format: int
    release: str
    migrations: list[tuple[str, str]]

    @property
    def is_newer(self) -> bool:
        loader = MigrationLoader(None)
        squashed = {key for migration in loader.disk_migrations.values() for key in migration.replaces}
        is_unknown = not set(self.migrations) <= {*loader.disk_migrations, *squashed}
        return is_unknown or self.format > FORMAT or _numbers(self.release) > _numbers(version())


class Manifest(Origin):
    created_at: datetime
    postgresql: int
    """The server's major version."""
    books: Books
    dump_sha256: str


def tables() -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT tablename FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1")
        return [name for (name,) in cursor.fetchall()]


def count_rows(table: str) -> int:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT count(*) FROM {quoted(table)}")
        return int(cursor.fetchone()[0])


def quoted(table: str) -> str:
    return '"{}"'.format(table.replace('"', '""'))


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]
