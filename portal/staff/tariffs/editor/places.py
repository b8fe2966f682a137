"""Which field to show a refusal at, when the schema refuses a whole model."""

from collections.abc import Mapping
from typing import Any

from core.messages import Message

Path = tuple[str | int, ...]

_LISTS = ("tiers", "bands", "charges", "rules", "groups", "rates")


def place_of(cause: Message, values: Mapping[str, Any]) -> Path:
    """Returns the path of the field to show a refusal at, or an empty path for the model itself.

    It matches the values that the refusal quotes against the model's `values`.
    """
    quoted = cause.values
    if "charges" in values:
        return _in_plan(quoted, values)
    if "upper" in quoted:
        starts = [str(tier.above) for tier in values.get("tiers", ())]
        for position in range(1, len(starts)):
            if (starts[position - 1], starts[position]) == (quoted["lower"], quoted["upper"]):
                return "tiers", position, "above"
    for position, band in enumerate(values.get("bands", ())):
        if band.name in (quoted.get("second"), quoted.get("band")):
            return "bands", position, "windows"
    return next(((name,) for name in _LISTS if isinstance(values.get(name), tuple) and values[name]), ())


def _in_plan(quoted: Mapping[str, object], values: Mapping[str, Any]) -> Path:
    for position, charge in enumerate(values["charges"]):
        if field := charge.refused_field(quoted):
            return "charges", position, *field
        named = [*charge.prices(), charge.only_with, *charge.only_without]
        if charge.label.ja == quoted.get("label") or ("name" in quoted and quoted["name"] in named):
            return "charges", position
    return ("charges",)
