from typing import Any

from billing.invoicing.invoices.export import as_csv
from billing.models import Invoice
from core.commands import CsvCommand


class Command(CsvCommand):
    help = "Write the invoices in force to standard output, as UTF-8 CSV."

    def run(self, **options: Any) -> int:
        self.write_csv(as_csv(Invoice.objects.in_force()), excel=options["excel"])
        return 0
