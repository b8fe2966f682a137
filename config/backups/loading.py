"""Runs a dump on Django's own connection, so that a restore can be checked before it commits."""

import itertools
import re
from collections.abc import Callable
from typing import IO

from django.apps import apps
from django.db import connection

from config.backups.manifest import quoted, tables
from core.messages import Refusal, msg

_COPY = re.compile(rb"COPY \S+ \(.*\) FROM stdin;\n")
_END_OF_ROWS = b"\\.\n"
_BYTES_AT_ONCE = 128 * 1024
# psql's own commands, the schema that every database has, and a setting that servers before 17 lack.
_NOT_FOR_US = re.compile(rb"\\(un)?restrict |(CREATE|COMMENT ON) SCHEMA |SET transaction_timeout ")
_FILLED_BY_INIT = re.compile(
    r"django_(migrations|content_type)|auth_(permission|group|group_permissions)|core_auditentry"
    r"|contracts_(termsset|termsversion|plan|planversion)(event)?|pghistory_context"
)


def clear() -> None:
    """Drops the tables that `init --plans` made, and refuses if there is anything more."""
    found = tables()
    if not found:
        return
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    names = ", ".join(map(quoted, found))
    with connection.cursor() as cursor:
        # Checked before the lock too, because taking the lock would stop a database that is in use.
        _check_empty(found, ours)
        cursor.execute(f"LOCK TABLE {names}")
        _check_empty(found, ours)
        cursor.execute(f"DROP TABLE {names} CASCADE")
        cursor.execute(
            "SELECT oid::regprocedure::text FROM pg_proc WHERE proname ~ '^(kenshin|_?pgtrigger|_pgh)_' "
            "AND pronamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
        )
        if functions := [name for (name,) in cursor.fetchall()]:
            cursor.execute(f"DROP FUNCTION {', '.join(functions)}")


def _check_empty(found: list[str], ours: set[str]) -> None:
    with connection.cursor() as cursor:
        for table in found:
            if _FILLED_BY_INIT.fullmatch(table):
                continue
            cursor.execute(f"SELECT FROM {quoted(table)} LIMIT 1")
            if cursor.rowcount or table not in ours:
                raise Refusal(
                    msg(
                        "This database holds data ({table}). Restore into a new database or KENSHIN_HOME.",
                        table=table,
                    )
                )


def load(dump: IO[bytes]) -> None:
    statements: list[bytes] = []
    with connection.wrap_database_errors, connection.connection.cursor() as cursor:
        cursor.execute("SHOW search_path")
        (search_path,) = cursor.fetchone()
        for line in dump:
            if _COPY.fullmatch(line):
                cursor.execute(b"".join(statements))
                statements.clear()
                with cursor.copy(line) as copy:
                    _send_rows(dump, copy.write)
            elif not _NOT_FOR_US.match(line):
                statements.append(line)
        cursor.execute(b"".join(statements))
        cursor.execute("SELECT set_config('search_path', %s, false)", [search_path])


def _send_rows(dump: IO[bytes], send: Callable[[bytes], None]) -> None:
    rows = bytearray()
    for row in itertools.takewhile(_END_OF_ROWS.__ne__, dump):
        rows += row
        if len(rows) > _BYTES_AT_ONCE:
            send(bytes(rows))
            rows.clear()
    send(bytes(rows))
