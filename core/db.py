"""PostgreSQL features that the models and operations share."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import pgtrigger
from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField
from django.core.exceptions import EmptyResultSet
from django.db import connection, models, transaction
from pydantic_core import to_json

T = TypeVar("T")


def append_only() -> pgtrigger.Trigger:
    """Returns a trigger that makes the database itself refuse to update or delete a row."""
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)


class SameId(models.Func):
    """An id as a range, so that an exclusion constraint can compare it without the btree_gist extension."""

    template = "int8range(%(expressions)s, %(expressions)s, '[]')"
    output_field = BigIntegerRangeField()


class Days(models.Func):
    function = "daterange"
    output_field = DateRangeField()


def id_array(ids: Iterable[int]) -> str:
    """Writes ids as a PostgreSQL array literal.

    Given a list, psycopg would first work out the type of every item.
    """
    return f"{{{','.join(map(str, ids))}}}"


@models.IntegerField.register_lookup
@models.ForeignKey.register_lookup
class Among(models.Lookup[Any]):
    """`pk__among=ids` is `pk__in` for a batch of ids: one array, where `in` prepares a parameter for each."""

    lookup_name = "among"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        if not self.rhs:
            raise EmptyResultSet
        column, params = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s::bigint[])", (*params, id_array(self.rhs))


class ExactDecimalField(models.Field[Any, Any]):
    """`numeric` without a fixed scale, so that a number comes back with the digits that it went in with."""

    def db_type(self, connection: object) -> str:
        return "numeric"


@contextlib.contextmanager
def snapshot() -> Iterator[None]:
    """Makes every query inside see the data of one moment, whatever commits meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


@contextlib.contextmanager
def keys_checked_at_once() -> Iterator[None]:
    """Checks foreign keys as each row is written, instead of at the commit.

    Use it to write many rows that have a history, each after the rows that it refers to. The history's
    triggers abort a subtransaction for each row, and PostgreSQL then walks every foreign key check that waits
    for the commit. Left to pile up, they make the time grow with the square of the rows.
    """
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        yield
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")


def next_ids(model: type[models.Model], count: int) -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval((SELECT pg_get_serial_sequence(%s, 'id')::regclass)) FROM generate_series(1, %s)",
            [model._meta.db_table, count],
        )
        return [row[0] for row in cursor.fetchall()]


def copy_into(model: type[models.Model], rows: Iterable[dict[str, Any]]) -> None:
    """Writes rows with COPY. Keys are column names; a column left out takes its database default.

    PostgreSQL stores a generator's first rows while the next are made, so it must make no query.
    """
    rows = iter(rows)
    if (first := next(rows, None)) is None:
        return
    columns = list(first)
    json_columns = {f.column for f in model._meta.concrete_fields if isinstance(f, models.JSONField)}
    json_places = [place for place, name in enumerate(columns) if name in json_columns]
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for row in itertools.chain([first], rows):
            values = list(map(row.__getitem__, columns))
            for place in json_places:
                values[place] = to_json(values[place]).decode()
            copy.write_row(values)


def in_batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    batch = []
    for item in items:
        batch.append(item)
        if len(batch) == size:
            yield batch
            batch = []
    if batch:
        yield batch
