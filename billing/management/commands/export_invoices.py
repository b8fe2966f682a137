import io
import sys
from argparse import ArgumentParser
from typing import Any

from billing.invoices.export import as_csv
from billing.models import Invoice
from core.commands import KenshinCommand


class Command(KenshinCommand):
    help = "Write the invoices in force to standard output, as UTF-8 CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--excel", action="store_true", help="start with the byte-order mark that Excel needs"
        )

    def run(self, **options: Any) -> int:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        if options["excel"]:
            self.stdout.write("\ufeff", ending="")
        for line in as_csv(Invoice.objects.in_force()):
            self.stdout.write(line, ending="")
        return 0
