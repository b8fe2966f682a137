from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from billing.payments.bank.debit_requests import make_request
from billing.payments.bank.records import Tally
from core.commands import KenshinCommand, date_argument
from core.messages import msg


class Command(KenshinCommand):
    help = "Make the direct debit request for a debit day. Download it in the admin."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--date", type=date_argument, help="the day it is made (default: today in Japan)")
        parser.add_argument("--debit-date", type=date_argument, help="default: as the schedule would choose")

    def run(self, **options: Any) -> int:
        if request := make_request(options["debit_date"], on=options["date"] or timezone.localdate()):
            debits = Tally(request.count, request.total).message
            self.say(msg("Debits requested for {date}: {debits}.", date=request.debit_date, debits=debits))
        else:
            self.say(msg("No invoice is waiting to be debited by that day."))
        return 0
