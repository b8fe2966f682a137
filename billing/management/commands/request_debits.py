import os
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

from django.utils import timezone
from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank.records import Tally
from billing.collecting.debits import _example_settings, debit_requests, queries
from billing.models.debits import DebitRequest, Mandate
from billing.receivables._channels import debit_days
from core.commands import KenshinCommand, date_argument
from core.messages import Message, Refusal, msg
from core.models import AuditEntry


class Command(KenshinCommand):
    help = "Make the direct debit request for a debit day. Download it in the admin, or use --output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--date", type=date_argument, help="the day it is made (default: today in Japan)")
        parser.add_argument("--debit-date", type=date_argument, help="default: as the schedule would choose")
        parser.add_argument(
            "--output",
            type=Path,
            metavar="FILE",
            help="also write the Zengin file, which counts as its download",
        )

    def run(self, **options: Any) -> int:
        debit_date, on = options["debit_date"], options["date"] or timezone.localdate()
        if path := options.get("output"):
            request = self._write(path, debit_date, on=on)
        else:
            request = debit_requests.make_request(debit_date, on=on)
        if request:
            debits = Tally(request.count, request.total).message
            self.say(msg("Debits requested for {date}: {debits}.", date=request.debit_date, debits=debits))
        else:
            self.say(_why_none(debit_date, on=on))
        if path and not debit_date:
            self._report_others(request, on=on)
        return 0

    def _report_others(self, written: DebitRequest | None, *, on: date) -> None:
        for each in debit_requests._due_requests(on=on):
            if not each.downloaded_date:
                self.tell(
                    msg(
                        "The request for {date} is also waiting. Run the command again to write it.",
                        date=each.debit_date,
                    )
                )
            elif not written:
                self.say(
                    msg(
                        "The request for {date} was downloaded on {day}. "
                        "To write it again, name its debit day.",
                        date=each.debit_date,
                        day=each.downloaded_date,
                    )
                )

    def _request(self, debit_date: date | None, *, on: date) -> DebitRequest | None:
        if not queries.debit_settings():
            if not Mandate.objects.filter(end_date=None).exists():
                self.tell(msg("Enter the account and the consignor code in the bank settings first."))
                return None
            if _example_settings.add_if_fictional():
                self.tell(
                    msg(
                        "The fictional retailer was given made-up bank settings. "
                        "Replace them before going live."
                    )
                )
        return debit_requests.request_to_send(debit_date, on=on)

    @sensitive_variables()
    def _clear(self, path: Path) -> None:
        """Says that nothing was written, and removes the file if it holds an earlier request.

        A script sends whatever it finds there, so an earlier request must not stay.
        """
        self.tell(msg("{file}: Nothing was written.", file=path))
        if path.is_file() and (earlier := debit_requests._request_in(path.read_bytes())):
            path.unlink()
            self.tell(
                msg(
                    "{file}: It held an earlier request, and was removed so that it is not sent twice. "
                    "To write that again, give --debit-date {date}.",
                    file=path,
                    date=earlier.debit_date,
                )
            )

    @sensitive_variables()
    def _write(self, path: Path, debit_date: date | None, *, on: date) -> DebitRequest | None:
        # Opened first, so that a path which cannot be written leaves no request marked as downloaded.
        with _opened(path) as file:
            request = self._request(debit_date, on=on)
            if request is None:
                self._clear(path)
                return None
            content = debit_requests.download_request(request, on=on)
            AuditEntry.objects.create(
                channel=AuditEntry.Channel.SYSTEM,
                kind=AuditEntry.Kind.DOWNLOAD,
                action="Download the Zengin file",
                table_name=DebitRequest._meta.db_table,
                record_id=request.pk,
            )
            if path.is_file():
                file.truncate(0)
            file.write(content)
        self.tell(*debit_requests.cautions(request, on=on))
        request.refresh_from_db(fields=["count", "total"])
        return request


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    """Opens the output file, and leaves it as it was unless it is written to.

    Only its owner can read a new file, since it holds account numbers.
    """
    is_new = not os.path.lexists(path)
    try:
        with open(path, "ab", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            yield file
    except OSError as error:
        cause = error.strerror or error
        raise Refusal(msg("{file}: It cannot be written: {cause}.", file=path, cause=cause)) from None
    finally:
        if is_new and path.is_file() and not path.stat().st_size:
            path.unlink()


def _why_none(debit_date: date | None, *, on: date) -> Message:
    bank = queries.debit_settings()
    if bank and not debit_date and not debit_days.dates_to_request(bank, on=on):
        day = debit_days.next_date(bank, on=on)
        return msg(
            "The request for {date} is not due until {first}. To make it now, give --debit-date {date}.",
            date=day,
            first=debit_days.request_date(bank, day),
        )
    return msg("No invoice is waiting to be debited by that day.")
