import contextlib

from django.db import connection, transaction


@contextlib.contextmanager
def undone():
    """Rolls back whatever is written inside."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def execute(sql):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(sql)
