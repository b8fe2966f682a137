from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from billing.accounting.reports import pint
from billing.models import Invoice
from core.commands import KenshinCommand, month_argument, parsed_by
from core.messages import Refusal, msg, quoted

_BATCH_SIZE = 500
_MOST_NAMED = 10


class Command(KenshinCommand):
    help = "Write one invoice to standard output as JP PINT XML, or a bill month's invoices to a folder."

    def add_arguments(self, parser: ArgumentParser) -> None:
        which = parser.add_mutually_exclusive_group(required=True)
        which.add_argument("number", nargs="?", help="an invoice's number")
        which.add_argument("--month", type=month_argument, help="a bill month, such as 2026-04")
        parser.add_argument("--into", type=Path, help="the folder for a month's files")
        endpoint = parsed_by(pint.parse_endpoint)
        parser.add_argument(
            "--seller",
            type=endpoint,
            help="a Peppol ID, such as 0188:1234567890123, in place of the retailer's",
        )
        parser.add_argument(
            "--buyer", type=endpoint, help="a Peppol ID in place of the customer's, for one invoice"
        )

    def run(self, **options: Any) -> int:
        number, folder, seller, buyer = (options[name] for name in ("number", "into", "seller", "buyer"))
        if bool(options["month"]) != bool(folder) or (folder and buyer):
            raise Refusal(msg("--month and --into go together, and --buyer is for one invoice."))
        if folder:
            return self._write_month(options["month"], folder, pint._seller(seller))
        if invoice := pint.loaded(Invoice.objects.filter(number=number)).first():
            self.write_utf8([pint.as_xml(invoice, seller=seller, buyer=buyer)])
        else:
            raise Refusal(msg("There is no invoice {number}.", number=quoted(number)))
        return 0

    def _write_month(self, month: date, folder: Path, seller: pint.Endpoint) -> int:
        """Writes a bill month's invoices to the folder, and returns the exit status.

        Most households have no Peppol ID, so leaving them out fails only if it leaves nothing.
        """
        invoices, count = Invoice.objects.in_force().filter(bill_month=month), 0
        addressed = pint.loaded(invoices.exclude(customer__peppol_id=""))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for invoice in addressed.iterator(chunk_size=_BATCH_SIZE):
                (folder / f"{invoice.number}.xml").write_text(pint.as_xml(invoice, seller=seller), "utf-8")
                count += 1
        except OSError as error:
            cause = error.strerror or error
            raise Refusal(msg("{file}: It cannot be opened: {cause}.", file=folder, cause=cause)) from None
        self.say(msg("Invoices written to {folder}: {count}.", folder=folder, count=count))
        left_out = invoices.filter(customer__peppol_id="").order_by("customer__number")
        if missing := left_out.count():
            numbers = list(left_out.values_list("customer__number", flat=True).distinct()[: _MOST_NAMED + 1])
            self.tell(
                msg(
                    "Invoices left out because the customer has no Peppol ID: {count} ({customers}).",
                    count=missing,
                    customers=", ".join(numbers[:_MOST_NAMED]) + ("…" if numbers[_MOST_NAMED:] else ""),
                )
            )
        return 1 if missing and not count else 0
