"""Streams the records of an operator's XML document, and reads their fields."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from lxml import etree

from core.messages import Message, Refusal, msg
from metering.operator.archives import Document

T = TypeVar("T")
Element = etree._Element

MAX_RECORD_BYTES = 8 * 2**20
MAX_DEPTH = 256
"""The limit that libxml2 enforces."""

_CHUNK_BYTES = 64 * 1024
_SHIFT_JIS = re.compile(rb"<\?xml[^>]*encoding=.(shift.?jis|x-sjis|windows-31j|cp932|ms932)", re.I)


def elements(document: Document, *names: str) -> Iterator[Element]:
    """Yields each complete element of those names, in any namespace.

    An element is freed once the next is asked for.
    """
    document.rewind()
    chunk = document.read(_CHUNK_BYTES).lstrip(b" \t\r\n")
    if b"<!DOCTYPE" in chunk.replace(b"\0", b""):
        raise _doctype()
    # Files that declare Shift_JIS hold Windows' extra characters, such as 髙, which libxml2 would refuse.
    windows_text = codecs.getincrementaldecoder("cp932")("replace") if _SHIFT_JIS.match(chunk) else None
    parser = etree.XMLPullParser(
        events=("end",),
        tag=[f"{{*}}{name}" for name in names],
        encoding="utf-8" if windows_text else None,
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    unfreed_bytes, is_first = 0, True
    try:
        while chunk:
            unfreed_bytes += len(chunk)
            if unfreed_bytes > MAX_RECORD_BYTES:
                size = MAX_RECORD_BYTES // 2**20
                raise Refusal(msg("One record of the XML is larger than {size} MB.", size=size))
            parser.feed(windows_text.decode(chunk).encode() if windows_text else chunk)
            for _, element in parser.read_events():
                assert isinstance(element, etree._Element)
                if is_first and element.getroottree().docinfo.doctype:
                    raise _doctype()
                unfreed_bytes, is_first = 0, False
                yield element
                element.clear()
                parent = element.getparent()
                while parent is not None and (before := element.getprevious()) is not None:
                    parent.remove(before)
            chunk = document.read(_CHUNK_BYTES)
        parser.close()
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in error.msg:
            raise Refusal(msg("The XML nests more than {count} levels deep.", count=MAX_DEPTH)) from None
        raise Refusal(msg("It is not XML, or is damaged or cut off: {cause}", cause=error.msg)) from None


def _doctype() -> Refusal:
    return Refusal(msg("The XML declares a DOCTYPE, which operator files never do."))


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def field(record: Element, name: str, parse: Callable[[str], T]) -> T | None:
    """Returns the parsed value of the record's child of that name, or None if it is absent or empty."""
    children = list(record.iterchildren(f"{{*}}{name}"))
    if len(children) > 1:
        raise refusal_at(children[1], msg("It appears twice."))
    return value_of(children[0], parse) if children else None


def value_of(element: Element, parse: Callable[[str], T]) -> T | None:
    if not (text := (element.text or "").strip()):
        return None
    try:
        return parse(text)
    except Refusal as refusal:
        raise refusal_at(element, refusal.message) from None


def required_field(record: Element, name: str, parse: Callable[[str], T]) -> T:
    value = field(record, name, parse)
    if value is None:
        raise refusal_at(record, msg("It lacks {tag}.", tag=name))
    return value


def refusal_at(element: Element, cause: Message) -> Refusal:
    place = msg("line {line}, {tag}", line=element.sourceline, tag=local_name(element))
    return Refusal(msg("{place}: {cause}", place=place, cause=cause))
