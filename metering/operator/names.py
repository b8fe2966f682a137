"""What an operator file's name says."""

import re
from datetime import date
from typing import NamedTuple

from core.messages import Refusal
from core.tables import cells

_MONTHLY = re.compile(r"W5(?:1210|1220)(?P<date>[0-9]{8})(?P<update>[0-9]{2})[0-9]{5}", re.I)
_PRELIMINARY = re.compile(r"W4[01]1[12]0(?P<date>[0-9]{8})[0-9]{4}(?P<update>[0-9]{2})[0-9]{2}", re.I)
_NOT_READ = re.compile(r"W51[34][12]0[0-9]{8}", re.I)


class Name(NamedTuple):
    reading_date: date
    update_number: int


def parse_name(*file_names: str) -> Name | None:
    """Returns the reading date and update number in the first name that follows the standard.

    A prefix or suffix does no harm.
    """
    for file_name in file_names:
        if parts := _MONTHLY.search(file_name) or _PRELIMINARY.search(file_name):
            try:
                return Name(cells.day(parts["date"]), int(parts["update"]))
            except Refusal:
                continue
    return None


def is_of_unknown_layout(file_name: str) -> bool:
    """Returns whether the name is that of a meter exchange or an extra reading, which are not read."""
    return bool(_NOT_READ.search(file_name))
