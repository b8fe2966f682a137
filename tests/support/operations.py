import contextlib
import uuid

from django.contrib.contenttypes.models import ContentType
from django.db import connection

from config.backups.manifest import quoted, tables


@contextlib.contextmanager
def another_database():
    """Django is on a new and empty database for the while. Use it outside any transaction."""
    usual, name = connection.settings_dict["NAME"], f"scratch_{uuid.uuid4().hex}"
    execute(f"CREATE DATABASE {name} TEMPLATE template0")
    try:
        _connect_to(name)
        yield
    finally:
        _connect_to(usual)
        execute(f"DROP DATABASE {name} WITH (FORCE)")


def _connect_to(name):
    connection.close()
    connection.settings_dict["NAME"] = name
    ContentType.objects.clear_cache()


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else None


def columns():
    """Each table's, in order."""
    found = execute(
        "SELECT attrelid::regclass::text, array_agg(attname::text ORDER BY attnum) FROM pg_attribute "
        "WHERE attnum > 0 AND NOT attisdropped GROUP BY 1"
    )
    ours = tables()
    return {table: names for table, names in found if table in ours}


def contents(wanted=None):
    """A digest of each row of each table, over the `wanted` columns or all."""
    return {
        table: sorted(execute(f"SELECT md5(row({', '.join(map(quoted, names))})::text) FROM {quoted(table)}"))
        for table, names in (wanted or columns()).items()
    }
