from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.collecting.importing import import_payments
from core.commands import ImportCommand


class Command(ImportCommand):
    help = (
        "Load a debit result, a transfer notice, a bank statement (Zengin or CSV) "
        "or convenience-store payment data, whole or not at all."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="as the bank or the agent sent it")

    def run(self, **options: Any) -> int:
        status = self.take(options["file"], lambda upload, _show: import_payments(upload))
        return 1 if status == "refused" else 0
