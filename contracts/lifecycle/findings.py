"""What stands in the way of a step, and whether staff may make an exception."""

from collections.abc import Iterable
from typing import NamedTuple

from core.messages import Message, Refusal, msg


class Finding(NamedTuple):
    """One thing that stands in the way of a step, with the article of the terms behind it."""

    cause: Message
    article: str = ""
    is_waivable: bool = False
    """Whether staff may make an exception, as where the terms say "as a rule" or "may"."""

    @property
    def message(self) -> Message:
        if not self.article:
            return self.cause
        return msg("{cause} (article {article})", cause=self.cause, article=self.article)


def enforce(findings: Iterable[Finding], *, exception: str) -> None:
    """Refuses with every cause, unless all are waivable and `exception` says why they are waived."""
    found = list(findings)
    if firm := [each.message for each in found if not each.is_waivable]:
        raise Refusal(*firm)
    if found and not exception:
        raise Refusal(*(each.message for each in found), msg("To go ahead, give a reason for the exception."))
