"""An operator's list of files. Nothing in it is trusted."""

import html
import re
from typing import NamedTuple

from core.messages import Message, Refusal, msg, quoted

MOST_FILE_BYTES = 2 * 1024**3

_OPENING = re.compile(r"<comment(?:\s[^<>]{0,200}?)?(?P<empty>/?)>", re.I)
_CLOSING = re.compile(r"</comment\s*>", re.I)
_PAIR = re.compile(r'(\w{1,40})\s*:\s*"([^"]*)"')
_KEY = re.compile(r"rfile(name|size)([0-9]*)")
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,199}")


class Entry(NamedTuple):
    name: str
    size: int


class Listing(NamedTuple):
    entries: list[Entry]
    problems: list[Message]
    """A message for each entry that was left out."""


def read_listing(page: bytes) -> Listing:
    fields: dict[tuple[str, str], str] = {}
    for key, value in _PAIR.findall(comment := _comment(page)):
        if (parts := _KEY.fullmatch(key.lower())) and fields.setdefault((parts[1], parts[2]), value) != value:
            raise _not_a_list()
    # An error page that was taken for an empty list would hide missing readings.
    rest = _PAIR.sub("", comment)
    if "rfile" in rest.lower() or (not fields and re.search(r"\w", rest)):
        raise _not_a_list()

    entries, problems = set(), []
    for number in dict.fromkeys(number for _, number in fields):
        try:
            entries.add(_entry(fields.get(("name", number), ""), fields.get(("size", number), "")))
        except Refusal as refusal:
            problems.append(refusal.message)
    return Listing(sorted(entries), problems)


def _comment(page: bytes) -> str:
    # Names and sizes are ASCII, so the page's encoding does not matter.
    text = page.decode("latin-1")
    opening = _OPENING.search(text)
    if opening and opening["empty"]:
        return ""
    if not opening or not (closing := _CLOSING.search(text, opening.end())):
        raise _not_a_list()
    return html.unescape(text[opening.end() : closing.start()])


def _entry(name: str, size: str) -> Entry:
    digits = size.strip().replace(",", "")
    if not _PLAIN_NAME.fullmatch(name):
        raise Refusal(msg("The list has {name}, which is not a plain file name.", name=quoted(name)))
    if not re.fullmatch(r"[0-9]{1,18}", digits):
        raise Refusal(msg("The list gives no size in bytes for {name}.", name=name))
    if int(digits) > MOST_FILE_BYTES:
        raise Refusal(msg("{name} is listed as larger than 2 GiB, and was not downloaded.", name=name))
    return Entry(name, int(digits))


def _not_a_list() -> Refusal:
    return Refusal(msg("The answer is not a list of files. It may be an error or maintenance page."))
