"""Where a contract's arrears stand, and what comes next. Nothing here reads the database."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.dunning import DunningStep
from contracts.tariffs.dunning import Ladder
from core.calendars import Calendar
from core.periods import DAY

Kind = DunningStep.Kind


class Stop(models.TextChoices):
    REPORTED = "reported", _("A payment awaits confirmation")
    PAUSED = "paused", _("Dunning is paused")
    COLLECTING = "collecting", _("Out for debit or card payment")


class Next(NamedTuple):
    kind: Kind
    day: date


@dataclass(frozen=True)
class Case:
    """One contract's arrears. The ladder is its oldest invoice's, and starts again when that is paid."""

    invoice: Any
    demanded: list[Any]
    """The overdue invoices that a letter asks for, each with `outstanding`."""
    steps: list[DunningStep]
    """Those not withdrawn, oldest first."""
    stop: Stop | None
    can_use_deposit: bool
    ladder: Ladder
    calendar: Calendar

    @property
    def amount(self) -> int:
        return sum(invoice.outstanding for invoice in self.demanded)

    def last(self, kind: Kind) -> DunningStep | None:
        return next((step for step in reversed(self.steps) if step.kind == kind), None)

    def next_step(self, on: date) -> Next | None:
        """None while it is stopped or a letter has yet to go. Its day is never before `on`."""
        if self.stop or any(step.asks_for_payment and not step.delivered_date for step in self.steps):
            return None
        notice = self.last(Kind.TERMINATION_NOTICE)
        if notice and notice.termination_date and self.holds(notice, on):
            return Next(Kind.TERMINATION, max(on, notice.termination_date))
        reminded, demanded = self._delivered(Kind.REMINDER), self._delivered(Kind.DEMAND)
        if not reminded:
            return self._after(self.invoice.due_date, self.ladder.reminder_days, Kind.REMINDER, on)
        if not demanded:
            return self._after(reminded, self.ladder.demand_days, Kind.DEMAND, on)
        if self.can_use_deposit and not self.last(Kind.DEPOSIT_USE):
            return self._after(demanded, self.ladder.deposit_days + 1, Kind.DEPOSIT_USE, on)
        warning = self._after(demanded, self.ladder.warning_days, Kind.TERMINATION_NOTICE, on)
        if self._supplies(self.day_to_name(warning.day)):
            return warning
        latest = max(step.delivered_date or step.step_date for step in self.steps)
        return self._after(latest, self.ladder.repeat_days, Kind.DEMAND, on)

    def awaits_approval(self, on: date) -> bool:
        return self.next_step(on) == (Kind.TERMINATION, on)

    def day_to_name(self, on: date) -> date:
        noticed = on + timedelta(self.ladder.posting_days + self.ladder.notice_days)
        overdue = self.invoice.due_date + timedelta(self.ladder.overdue_days + 1)
        return self.calendar.open_on_or_after(max(noticed, overdue))

    def holds(self, step: DunningStep, on: date) -> bool:
        """Whether a letter that asks for payment can still be sent, or a termination notice acted on."""
        if self.stop or step not in self.steps or (not step.delivered_date and step.amount > self.amount):
            return False
        if (named := step.termination_date) is None:
            return True
        in_time = (step.delivered_date or on) + timedelta(self.ladder.notice_days) <= named
        lapsed = on > named + timedelta(self.ladder.approval_days)
        return in_time and not lapsed and self._supplies(max(named, on))

    def _supplies(self, day: date) -> bool:
        return day < (self.invoice.contract.end_date or date.max)

    def _delivered(self, kind: Kind) -> date | None:
        step = self.last(kind)
        return step.delivered_date if step else None

    def _after(self, start: date, days: int, kind: Kind, on: date) -> Next:
        day = max(on, start + timedelta(days), *(step.step_date + DAY for step in self.steps))
        return Next(kind, self.calendar.open_on_or_after(day))
