from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from contracts.prices.operations import import_prices
from core.commands import ImportCommand


class Command(ImportCommand):
    help = "Load monthly prices, JEPX spot prices or shortage and surplus volumes, whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="CSV or Excel")

    def run(self, **options: Any) -> int:
        return 1 if self.take(options["file"], import_prices) == "refused" else 0
