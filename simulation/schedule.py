"""The retailer's daily schedule, which is sometimes down, and sometimes runs a step twice or dies in one."""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime

from django.db import transaction

from billing.collecting.cards import charging, refunds
from billing.collecting.cards.gateway import Unanswered
from billing.collecting.debits.debit_requests import make_due_request
from billing.collecting.dunning import letters, pauses
from billing.collecting.dunning import operations as dunning
from billing.collecting.slips.operations import issue_due_slips
from billing.invoicing.corrections.operations import find_corrections
from billing.invoicing.runs import operations as runs
from billing.models import Invoice, LedgerEntry
from billing.models.collections import Collection
from billing.models.dunning import DunningStep
from billing.models.slips import Slip
from contracts import notices
from contracts.lifecycle import applications, renewal
from simulation import moves
from simulation.bank import Bank
from simulation.world import Breach, World

# The database stamps a notice with the real time, which may be either side of the simulated day.
_WHENEVER_QUEUED = datetime(2098, 1, 1, tzinfo=UTC)


class Schedule:
    def __init__(self, world: World, bank: Bank) -> None:
        self.world, self.bank = world, bank
        self._back_on = date.min

    @property
    def is_down(self) -> bool:
        return self.world.today < self._back_on and not self.world.is_closing

    def run(self) -> None:
        """In the order of the scheduled tasks."""
        world = self.world
        if not self.is_down and world.happens("outage", times_a_year=3):
            self._back_on = world.in_days(1, 5)
        if self.is_down:
            world.note("schedule: down")
            return
        for step in (self._advance_contracts, self._bill, self._request_debits):
            self._take(step)
        # A second try rightly finds out what became of a charge, so the gateway and the bank judge it.
        for _ in range(1 + world.happens("second card run", times_a_year=20)):
            self._charge_cards()
        for step in (self._issue_slips, self._dun):
            self._take(step)
        if notices.send_waiting(now=_WHENEVER_QUEUED)["failed"]:
            raise Breach("A notice could not be written.")

    def _take(self, step: Callable[[], None]) -> None:
        step()
        if self.world.happens("repeated step", times_a_year=3):
            before = _row_counts()
            step()
            if (after := _row_counts()) != before:
                raise Breach(f"Repeating {step.__name__} changed {before} to {after}.")
            self.world.note("schedule: step repeated", step.__name__)

    def _advance_contracts(self) -> None:
        applications.start_due_supplies(on=self.world.today)
        moves.note_started_supplies(self.world)
        renewal.renew_contracts(on=self.world.today)

    def _bill(self) -> None:
        find_corrections(on=self.world.today)
        if run := runs.start_run(on=self.world.today):
            if self.world.happens("lost batch", times_a_year=6):
                with transaction.atomic():
                    runs.bill_next_batch(run=run)
                    transaction.set_rollback(True)
                self.world.note("schedule: batch lost before its commit")
            list(runs.finish_run(run))

    def _request_debits(self) -> None:
        if request := make_due_request(on=self.world.today):
            self.bank.take_request(request)

    def _charge_cards(self) -> None:
        with suppress(Unanswered):
            charging.charge_due(on=self.world.today)
        refunds.send_refunds(now=self.world.now)

    def _issue_slips(self) -> None:
        issue_due_slips(on=self.world.today)

    def _dun(self) -> None:
        pauses.review_plans(on=self.world.today)
        dunning.advance(on=self.world.today)
        letters.send_letters(now=self.world.now)


def _row_counts() -> dict[str, int]:
    models = (Invoice, LedgerEntry, Collection, Slip, DunningStep)
    return {model.__name__: model._default_manager.count() for model in models}
