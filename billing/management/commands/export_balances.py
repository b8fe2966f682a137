import io
import sys
from typing import Any

from billing.management.commands import export_invoices
from billing.payments.balances import as_csv
from contracts.models import Customer


class Command(export_invoices.Command):
    help = "Write what each customer owes to standard output, as UTF-8 CSV. Credit is negative."

    def run(self, **options: Any) -> int:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        self.stdout.write("\ufeff" if options["excel"] else "", ending="")
        for line in as_csv(Customer.objects.all()):
            self.stdout.write(line, ending="")
        return 0
