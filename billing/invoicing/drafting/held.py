"""The exception that puts a contract's billing on hold."""

from billing.models import Hold
from core.messages import Message, Refusal


class Held(Refusal):
    """A contract is due, and cannot be billed yet."""

    def __init__(self, reason: Hold.Reason, cause: Message) -> None:
        super().__init__(cause)
        self.reason = reason
