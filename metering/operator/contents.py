"""What an operator's document holds, told from its content."""

from enum import Enum

from core.messages import Refusal, msg, quoted
from metering.operator import xml
from metering.operator.archives import Document


class Content(Enum):
    """A kind of operator document. Its value is its message codes."""

    MONTHLY = ("1210", "1220")
    PRELIMINARY = ("0110", "0120", "1110", "1120")
    NOT_READ = ("1310", "1320", "1410", "1420")


_PRELIMINARY_TAGS = ("JP06116", "JP06122", "JP06123", "JP06125")


def identify(document: Document) -> Content:
    """Tells what a document holds by its message code or, where a record comes first, by that record."""
    for element in xml.elements(document, "JP00002", "JPMR00010", *_PRELIMINARY_TAGS):
        if (tag := xml.local_name(element)) == "JP00002":
            return _of_code(element)
        return Content.PRELIMINARY if tag in _PRELIMINARY_TAGS else Content.MONTHLY
    return Content.MONTHLY


def require(code: xml.Element, content: Content) -> None:
    if _of_code(code) is not content:
        raise xml.refusal_at(code, msg("The message code does not fit the records."))


def _of_code(element: xml.Element) -> Content:
    code = (element.text or "").strip()
    for content in Content:
        if code.zfill(4) in content.value:
            return content
    raise Refusal(msg("Its message code is {code}, which is not one for readings.", code=quoted(code)))
