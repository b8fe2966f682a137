from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from contracts.importing.operations import import_contracts
from core.commands import ImportCommand


class Command(ImportCommand):
    help = "Load customers, supply points and contracts. The file is taken whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="CSV or Excel")

    def run(self, **options: Any) -> int:
        return 1 if self.take(options["file"], import_contracts) == "refused" else 0
