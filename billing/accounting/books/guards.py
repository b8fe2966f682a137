"""Checks on the database's own guards, and for what got past them while they were off."""

import functools
from collections.abc import Iterator
from typing import Any

import pgtrigger
from django.apps import apps
from django.db import connection
from pghistory.models import Event

from core.messages import Message, msg

# Each row is a table and a guard that works on it, in the form that `_expected` gives.
_WORKING = """
    SELECT tgrelid::regclass::text, concat_ws(' ', tgname, obj_description(t.oid, 'pg_trigger'), prosrc)
    FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid WHERE tgenabled IN ('O', 'A') AND NOT tgisinternal
    UNION ALL SELECT conrelid::regclass::text, conname FROM pg_constraint WHERE convalidated
    UNION ALL SELECT indrelid::regclass::text, relname FROM pg_index JOIN pg_class c ON c.oid = indexrelid
    WHERE indisunique AND indisvalid
    UNION ALL SELECT conrelid::regclass::text,
        CASE contype WHEN 'f' THEN 'REFERENCES ' ELSE 'UNIQUE ' END || attname
    FROM pg_constraint c JOIN pg_attribute ON attrelid = conrelid AND conkey = ARRAY[attnum]
    WHERE contype IN ('f', 'p', 'u') AND convalidated AND c.oid NOT IN (
        SELECT tgconstraint FROM pg_trigger WHERE tgenabled NOT IN ('O', 'A'))
"""
# Their histories record no deletions, because these rows are never deleted. Gas is, when it is entered again.
_KEPT_FOR_GOOD = {
    # A withdrawn change of name joins the successor's unbilled contract to the former one, and says so.
    "contracts.Contract": """NOT EXISTS (
        SELECT FROM contracts_milestone m WHERE m.contract_id = e.predecessor_id
        AND m.kind = 'name_change_withdrawn' AND m.before ->> 'rejoined' = e.pgh_obj_id::text)""",
    "contracts.Customer": "true",
    "contracts.OneOffCharge": "e.kind <> 'gas'",
}


def check_guards() -> Iterator[Message]:
    working = {(table, *guard.split()) for table, guard in _rows(_WORKING)}
    for table, name, guard in _expected():
        if (table, *guard.split()) not in working:
            yield msg("The guard {name} on {table} is missing or disabled.", name=name, table=table)
    for (role,) in _rows("SELECT current_setting('session_replication_role')"):
        if role == "replica":
            yield msg("Every trigger is off, because session_replication_role is set to replica.")


@functools.cache
def _expected() -> list[tuple[str, str, str]]:
    """Returns the table, name and description of each trigger and constraint that the models declare."""
    guards = []
    registered: Any = pgtrigger.registered()
    for model, trigger in registered:
        sql = trigger.compile(model).sql
        # The last function in the statement is the trigger's own.
        body = str(sql).split("$$")[-2]
        guards.append((model._meta.db_table, trigger.name, f"{sql.pgid} {sql.hash} {body}"))
    for model in _tables():
        names = [constraint.name for constraint in model._meta.constraints]
        names += [f"UNIQUE {each.column}" for each in model._meta.local_concrete_fields if each.unique]
        names += [f"REFERENCES {each.column}" for each in _keys(model)]
        guards += [(model._meta.db_table, name, name) for name in names]
    return guards


def check_references() -> Iterator[Message]:
    """Checks that every foreign key refers to a row that exists.

    Foreign keys are triggers, so a restore of some tables, or a change with triggers off, skips them.
    """
    for model in _tables():
        table, pk = model._meta.db_table, model._meta.pk.column
        selects = [
            f"SELECT t.{pk}, '{(other := key.related_model._meta.db_table)}', t.{key.column}::text "
            f"FROM {table} t WHERE t.{key.column} IS NOT NULL "
            f"AND NOT EXISTS (SELECT FROM {other} o WHERE o.{key.target_field.column} = t.{key.column})"
            for key in _keys(model)
        ]
        for own_id, other, other_id in _rows(" UNION ALL ".join(selects)) if selects else ():
            yield msg(
                "Row {id} of {table} refers to row {other_id} of {other}, which is missing.",
                id=own_id,
                table=table,
                other_id=other_id,
                other=other,
            )


def check_history() -> Iterator[Message]:
    """Checks that each tracked row equals the last copy in its history.

    A trigger copies each change, so they differ only if triggers were off.
    """
    events: list[Any] = [model for model in _tables() if issubclass(model, Event)]
    for event in events:
        model = event.pgh_tracked_model
        table, pk = model._meta.db_table, model._meta.pk.column
        columns = [each.column for each in event._meta.concrete_fields if not each.name.startswith("pgh_")]
        changes = (f"""CASE WHEN t."{c}" IS DISTINCT FROM e."{c}" THEN '{c}' END""" for c in columns)
        records_deletions = any(trigger.name == "delete_delete" for trigger in model._meta.triggers)
        must_stay = _KEPT_FOR_GOOD.get(model._meta.label, str(records_deletions))
        statement = f"""
            SELECT * FROM (
                SELECT COALESCE(t.{pk}, pgh_obj_id), t.{pk} IS NOT NULL AS is_there,
                    COALESCE(pgh_label <> 'delete', false) AS is_known, {must_stay} AS must_stay,
                    concat_ws(', ', {", ".join(changes)}) AS changed
                FROM {table} t FULL JOIN (
                    SELECT DISTINCT ON (pgh_obj_id) * FROM {event._meta.db_table}
                    ORDER BY pgh_obj_id, pgh_id DESC
                ) e ON pgh_obj_id = t.{pk}
            ) compared WHERE is_there <> is_known OR is_there AND changed <> '' ORDER BY 1
        """
        for row_id, is_there, is_known, is_kept, changed in _rows(statement):
            row = {"id": row_id, "table": table}
            if not is_known:
                yield msg("Row {id} of {table} was added without a record in its history.", **row)
            elif is_there:
                yield msg("Row {id} of {table} differs from its history in {fields}.", fields=changed, **row)
            elif is_kept:
                yield msg("Row {id} of {table} is in its history, but has been removed.", **row)


def _tables() -> list[Any]:
    models = apps.get_models(include_auto_created=True)
    return [model for model in models if model._meta.managed and not model._meta.proxy]


def _keys(model: Any) -> list[Any]:
    return [each for each in model._meta.local_concrete_fields if each.is_relation and each.db_constraint]


def _rows(statement: str) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return list(cursor.fetchall())
