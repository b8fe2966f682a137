from typing import Any

from billing.receivables.balances import as_csv
from contracts.models import Customer
from core.commands import CsvCommand


class Command(CsvCommand):
    help = "Write what each customer owes to standard output, as UTF-8 CSV. Credit is negative."

    def run(self, **options: Any) -> int:
        self.write_csv(as_csv(Customer.objects.all()), excel=options["excel"])
        return 0
