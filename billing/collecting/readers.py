"""The kinds of payment file. Each is a module with the two functions of `Reader`."""

from typing import Protocol

from billing.collecting.debits import debit_results
from billing.collecting.slips import agent_data
from billing.collecting.transfers import _statement_tables, transfers
from core.messages import Message
from core.models import ImportedFile


class Reader(Protocol):
    def recognises(self, content: bytes) -> bool:
        """Returns whether the file is of this kind, sound or not. It never raises."""

    def load(self, content: bytes, file: ImportedFile) -> list[Message]:
        """Records the payments as of `file.received_date` and says what it did, or raises `Refusal`."""


READERS: list[Reader] = [debit_results, transfers, agent_data, _statement_tables]
