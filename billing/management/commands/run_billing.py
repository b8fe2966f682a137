from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from billing.invoicing.corrections.operations import find_corrections
from billing.invoicing.runs import operations, queries
from billing.models import Batch, BillRun, Hold
from billing.models.checks import UsageWarning
from billing.models.corrections import Correction
from core.commands import KenshinCommand, date_argument
from core.language import localize
from core.messages import Message, msg

_HOLDS_SHOWN_A_REASON = 50
_CORRECTIONS_SHOWN = 50


class Command(KenshinCommand):
    help = "Issue every invoice that can be issued, and report what is held and why."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--date", type=date_argument, help="the issue date (default: today in Japan)")
        parser.add_argument("--dry-run", action="store_true", help="show what would be issued; store nothing")

    def run(self, **options: Any) -> int:
        on = options["date"] or timezone.localdate()
        if not options["dry_run"]:
            self._bill(on)
            self._report_corrections()
            return 0
        # The corrections that the run would find first are found, used and undone.
        with transaction.atomic():
            find_corrections(on=on)
            self._preview(on)
            self._report_corrections()
            transaction.set_rollback(True)
        return 0

    def _bill(self, on: date) -> None:
        find_corrections(on=on)
        if run := operations.start_run(on=on):
            with self.progress(msg("Billing")) as show:
                total = run.batches.count()
                for _ in operations.finish_run(run):
                    show(run.batches.filter(finished_at__isnull=False).count(), total)
            # What an interrupted run left would otherwise wait for a worker, which there may not be.
            unfinished = Batch.objects.filter(finished_at__isnull=True, run__run_date__lte=on, run__lt=run)
            for earlier in BillRun.objects.filter(pk__in=unfinished.values("run")):
                list(operations.finish_run(earlier))
        issued = Batch.objects.filter(run=run).aggregate(
            count=Sum("issued_count", default=0), yen=Sum("issued_yen", default=0)
        )
        self.say(
            msg(
                "Issued on {date}: {count} invoices, {yen} yen.",
                date=on,
                count=issued["count"],
                yen=f"{issued['yen']:,}",
            )
        )
        warnings = UsageWarning.objects.filter(invoice__run=run).count() if run else 0
        self.say(msg("Usage warnings: {count}.", count=warnings))
        holds = queries.open_holds().filter(opened_date__lte=on) | queries.open_holds().filter(
            checked_date=on
        )
        self._report_holds(
            holds.select_related("contract__customer", "contract__supply_point").order_by("contract")
        )

    def _preview(self, on: date) -> None:
        totals, holds = [], []
        for outcome in operations.preview_run(on=on):
            totals += [draft.sums.total for draft in outcome.invoices]
            if alone := outcome.after_final:
                self.say(
                    msg(
                        "{point}  one-off charges after the final bill  {yen} yen  due {date}",
                        point=outcome.contract.supply_point,
                        yen=f"{alone.sums.total:,}",
                        date=alone.due.date,
                    )
                )
            for draft in outcome.drafts:
                self.say(
                    msg(
                        "{point}  {month}  {days}  {kwh} kWh  {yen} yen  due {date}",
                        point=outcome.contract.supply_point,
                        month=f"{draft.bill.bill_month:%Y-%m}",
                        days=draft.bill.supplied,
                        kwh=f"{draft.bill.kwh:>6}",
                        yen=f"{draft.sums.total:>9,}",
                        date=draft.due.date,
                    )
                )
            if held := outcome.held:
                holds.append(
                    Hold(contract=outcome.contract, reason=held.reason, cause=held.message.to_json())
                )
        self.say(
            msg(
                "Would issue on {date}: {count} invoices, {yen} yen. Nothing was stored.",
                date=on,
                count=len(totals),
                yen=f"{sum(totals):,}",
            )
        )
        self._report_holds(holds)

    def _report_corrections(self) -> None:
        pending = Correction.objects.open().select_related("invoice").order_by("invoice")
        if not (count := pending.count()):
            return
        self.stdout.write("")
        self.say(msg("Corrections to resolve in the admin: {count}.", count=count))
        for correction in pending[:_CORRECTIONS_SHOWN]:
            new = "?" if correction.new_total is None else f"{correction.new_total:,}"
            place = f"  {correction.invoice.buyer['supply_point']} {correction.invoice}"
            causes = " ".join(map(localize, correction.causes))
            self.stdout.write(f"{place}: {correction.old_total:,} → {new}  {causes}")
        if count > _CORRECTIONS_SHOWN:
            self.say(msg("  The admin lists the other {count}.", count=count - _CORRECTIONS_SHOWN))

    def _report_holds(self, holds: Iterable[Hold]) -> None:
        by_reason = defaultdict(list)
        for hold in holds:
            by_reason[hold.reason].append(hold)
        self.say(msg("Contracts held: {count}.", count=sum(map(len, by_reason.values()))))
        for group in by_reason.values():
            self.stdout.write(f"\n{group[0].get_reason_display()} ({len(group)}): {group[0].next_step}")
            for hold in group[:_HOLDS_SHOWN_A_REASON]:
                place = f"  {hold.contract.supply_point} {hold.contract.customer.number}"
                self.say(msg("{place}: {cause}", place=place, cause=Message.from_json(hold.cause)))
            if more := len(group[_HOLDS_SHOWN_A_REASON:]):
                self.say(msg("  The admin lists the other {count}.", count=more))
