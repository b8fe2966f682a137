"""Digests of the rows that never change, to be kept out of reach of whoever can write to the database.

No other check can see a change that is consistent in itself, such as a payment removed with its entries.
"""

import codecs
from collections.abc import Iterable, Iterator
from typing import Any

import pgtrigger
from django.apps import apps
from django.db import connection
from pghistory.models import Event
from pydantic import BaseModel, Field, ValidationError

from core.messages import Message, Refusal, msg

_IDS_A_BLOCK = 1000


class Block(BaseModel):
    """One line of a seal."""

    table: str
    # A later release may add others.
    columns: list[str]
    # As a multirange. An id in a gap may belong to a row that commits later.
    ids: str = Field(pattern=r"^\{\[\d{1,18},\d{1,18}\)(,\[\d{1,18},\d{1,18}\))*\}$")
    sha256: str


class _End(BaseModel):
    blocks: int


def write_seal() -> Iterator[str]:
    """Yields the lines of a new seal. Call it inside the snapshot that was checked."""
    count = 0
    for table, model in _sealed().items():
        pk, columns = model._meta.pk.column, [each.column for each in model._meta.concrete_fields]
        with connection.chunked_cursor() as cursor:
            cursor.execute(
                f"SELECT range_agg(int8range({pk}, {pk}, '[]'))::text, {_digest(pk, columns)} "
                f"FROM {table} GROUP BY {pk} / {_IDS_A_BLOCK} ORDER BY min({pk})"
            )
            for ids, digest in cursor:
                count += 1
                yield Block(table=table, columns=columns, ids=ids, sha256=digest).model_dump_json() + "\n"
    yield _End(blocks=count).model_dump_json() + "\n"


def check_seal(lines: Iterable[bytes]) -> Iterator[Message]:
    models = _sealed()
    for block in _blocks(lines):
        model = models.get(block.table)
        if model is None or not {*block.columns} <= {each.column for each in model._meta.concrete_fields}:
            raise Refusal(msg("The seal is damaged, or comes from a later release."))
        pk = model._meta.pk.column
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT {_digest(pk, block.columns)}, lower(%(ids)s::int8multirange), "
                "upper(%(ids)s::int8multirange) - 1, ARRAY(SELECT unnest(%(ids)s::int8multirange "
                f"- COALESCE(range_agg(int8range({pk}, {pk}, '[]')), '{{}}'))) "
                f"FROM {block.table} WHERE {pk}::bigint <@ %(ids)s::int8multirange "
                f"AND {pk} BETWEEN lower(%(ids)s::int8multirange) AND upper(%(ids)s::int8multirange)",
                {"ids": block.ids},
            )
            digest, first, last, gaps = cursor.fetchone()
        if gaps:
            ids = ", ".join(_span(gap.lower, gap.upper - 1) for gap in gaps)
            yield msg("Sealed rows of {table} are missing: {ids}.", table=block.table, ids=ids)
        elif digest != block.sha256:
            ids = _span(first, last)
            yield msg("A sealed row of {table} has changed, among {ids}.", table=block.table, ids=ids)


def _blocks(lines: Iterable[bytes]) -> Iterator[Block]:
    """Yields a seal's blocks, and refuses a damaged seal.

    The last line counts the others, so that a seal that was cut short does not pass.
    """
    count, last = 0, None
    try:
        # An editor may have added a byte-order mark or blank lines.
        for line in filter(bytes.strip, (each.removeprefix(codecs.BOM_UTF8) for each in lines)):
            if last is not None:
                count += 1
                yield Block.model_validate_json(last)
            last = line
        is_whole = _End.model_validate_json(last or b"").blocks == count
    except ValidationError:
        is_whole = False
    if not is_whole:
        raise Refusal(msg("The seal is damaged, or comes from a later release."))


def _sealed() -> dict[str, Any]:
    """Returns the models that a seal covers, by table: the append-only ones, and the histories of others."""
    registered: Any = pgtrigger.registered()
    models = [model for model, trigger in registered if trigger.name == "append_only"]
    models += [model for model in apps.get_models() if issubclass(model, Event) and model._meta.managed]
    return {model._meta.db_table: model for model in models}


def _digest(pk: str, columns: list[str]) -> str:
    """Returns SQL for the SHA-256 digest of a group of rows.

    It hashes them as JSON, which writes a date in one way, whatever the server's style.
    """
    row = f"jsonb_build_array({', '.join(map(connection.ops.quote_name, columns))})::text"
    return f"encode(sha256(string_agg(sha256(convert_to({row}, 'UTF8')), '' ORDER BY {pk})), 'hex')"


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"
