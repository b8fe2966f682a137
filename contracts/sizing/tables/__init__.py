"""The sizing tables that ship with Kenshin: one TOML file for each terms set, named by its code."""

import functools
import tomllib
from decimal import Decimal
from importlib import resources
from typing import Any

from contracts.sizing.schema import Tables
from core.messages import Refusal, msg, quoted

_COMMON = "common.toml"


@functools.cache
def load() -> dict[str, Tables]:
    documents = {
        file.name: tomllib.loads(file.read_text(encoding="utf-8"), parse_float=Decimal)
        for file in sorted(resources.files(__name__).iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }
    common = documents.pop(_COMMON)
    found = (_with_common(name.removesuffix(".toml"), own, common) for name, own in documents.items())
    return {tables.terms: tables for tables in found}


def tables_of(terms: str) -> Tables:
    if terms not in load():
        raise Refusal(msg("{terms} has no sizing tables. Choose whose tables to use.", terms=quoted(terms)))
    return load()[terms]


def _with_common(terms: str, own: dict[str, Any], common: dict[str, Any]) -> Tables:
    """Builds a terms set's tables from its own entries and the common ones that it cites.

    A common entry's article is a clause of the appended table that the terms' `common` names.
    """
    entries: dict[str, dict[str, Any]] = {"wirings": {}, "kinds": {}}
    for section, table in own.pop("common", {}).items():
        cited = {code: e | {"article": table + e["article"]} for code, e in common[section].items()}
        entries["kinds" if section == "circuits" else section] |= cited
    merged = {section: cited | own.get(section, {}) for section, cited in entries.items()}
    return Tables.model_validate({"terms": terms, **own, **merged})
