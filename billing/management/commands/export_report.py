from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from billing.accounting.reports import catalogue
from core.commands import CsvCommand, date_argument, month_argument
from core.messages import Refusal, msg


class Command(CsvCommand):
    help = "Write an accounting report to standard output, as UTF-8 CSV. Fails if it differs from the ledger."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("report", choices=list(catalogue.REPORTS))
        when = parser.add_mutually_exclusive_group()
        when.add_argument("--date", type=date_argument, help="the day of the ageing (default: today)")
        when.add_argument("--month", type=month_argument, help="the month of any other, such as 2026-04")

    def run(self, **options: Any) -> int:
        name, month = options["report"], options["month"]
        if catalogue.REPORTS[name].is_monthly and not month:
            raise Refusal(msg("The {report} report needs --month.", report=name))
        if month and not catalogue.REPORTS[name].is_monthly:
            raise Refusal(msg("The {report} report takes --date, not --month.", report=name))
        sheet = catalogue.make(name, month or options["date"] or timezone.localdate())
        self.write_csv(sheet.as_csv(), excel=options["excel"])
        if sheet.agrees:
            self.tell(msg("This report agrees with the ledger to the yen."))
            return 0
        for check in sheet.checks:
            if check.difference:
                self.tell(msg("{label}: {reported} yen here, but {booked} in the ledger.", **check._asdict()))
        self.tell(msg("This report differs from the ledger. Run check_books to find the cause."))
        return 1
