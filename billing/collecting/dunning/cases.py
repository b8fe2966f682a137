"""Where a contract's arrears stand, and what comes next. Nothing here reads the database."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.collecting.dunning._reporting_lag import first_day_after_news
from billing.models.dunning import DunningStep
from contracts.tariffs.dunning import Ladder
from core.calendars import Calendar
from core.periods import DAY

Kind = DunningStep.Kind


class Stop(models.TextChoices):
    REPORTED = "reported", _("A payment awaits confirmation")
    PAUSED = "paused", _("Dunning is paused")
    COLLECTING = "collecting", _("Out for debit or card payment")
    SMALL = "small", _("Below the least amount for dunning")


class Next(NamedTuple):
    kind: Kind
    day: date


@dataclass(frozen=True)
class Case:
    """One contract's arrears. The ladder is one invoice's, and starts again when another takes the lead."""

    invoice: Any
    """The oldest overdue one, or a later one that brings small arrears up to a least amount."""
    demanded: list[Any]
    """The overdue invoices that a letter asks for, each with `outstanding`."""
    steps: list[DunningStep]
    """Those not withdrawn, oldest first."""
    stop: Stop | None
    can_use_deposit: bool
    ladder: Ladder
    calendar: Calendar
    news_days: int = 0
    """The bank days that news of a payment takes."""
    since: date = date.min
    """A due date after the invoice's own, if the arrears became large enough only then."""
    allows_termination: bool = True
    """Whether the arrears reach the least amount for termination."""
    deposit_not_before: date = date.min
    """The first day to use the deposit. Sooner, it could pay a bill that is just due and may be paid."""

    @property
    def amount(self) -> int:
        return sum(invoice.outstanding for invoice in self.demanded)

    def last(self, kind: Kind) -> DunningStep | None:
        return next((step for step in reversed(self.steps) if step.kind == kind), None)

    def next_step(self, on: date) -> Next | None:
        """Returns the next step and its day, which is never before `on`.

        Returns None while dunning is stopped or a letter has yet to go.
        """
        if self.stop or any(step.asks_for_payment and not step.delivered_date for step in self.steps):
            return None
        notice = self.last(Kind.TERMINATION_NOTICE)
        if notice and notice.termination_date and self.holds(notice, on):
            return Next(Kind.TERMINATION, max(on, self._approval_day(notice, notice.termination_date)))
        reminded, demanded = self._delivered(Kind.REMINDER), self._delivered(Kind.DEMAND)
        if not reminded:
            return self._after(self._due_date, self.ladder.reminder_days, Kind.REMINDER, on)
        if not demanded:
            return self._after(reminded, self.ladder.demand_days, Kind.DEMAND, on)
        if self.can_use_deposit and not self.last(Kind.DEPOSIT_USE):
            last_to_pay = demanded + timedelta(self.ladder.deposit_days)
            return self._after(last_to_pay, 1, Kind.DEPOSIT_USE, max(on, self.deposit_not_before))
        warning = self._after(demanded, self.ladder.warning_days, Kind.TERMINATION_NOTICE, on)
        if self.allows_termination and self._supplies(self.day_to_name(warning.day)):
            return warning
        latest = max(step.delivered_date or step.step_date for step in self.steps)
        return self._after(latest, self.ladder.repeat_days, Kind.DEMAND, on)

    def awaits_approval(self, on: date) -> bool:
        return self.next_step(on) == (Kind.TERMINATION, on)

    def day_to_name(self, on: date) -> date:
        """Returns the termination day for a notice that is written on `on`.

        It is late enough to have heard of a payment made in the days of notice, or in those allowed overdue.
        """
        noticed = on + timedelta(self.ladder.notice_days)
        last_to_pay = max(noticed, self._due_date + timedelta(self.ladder.overdue_days))
        posted = noticed + timedelta(self.ladder.posting_days)
        return self.calendar.open_on_or_after(max(posted, first_day_after_news(last_to_pay, self.news_days)))

    def holds(self, step: DunningStep, on: date) -> bool:
        """Returns whether a letter that asks for payment can still go, or a termination notice be used."""
        if self.stop or step not in self.steps or (not step.delivered_date and step.amount > self.amount):
            return False
        if (named := step.termination_date) is None:
            return True
        in_time = (step.delivered_date or on) + timedelta(self.ladder.notice_days) <= named
        day = max(on, self._approval_day(step, named))
        lapsed = day > named + timedelta(self.ladder.approval_days)
        return self.allows_termination and in_time and not lapsed and self._supplies(day)

    @property
    def _due_date(self) -> date:
        due_date: date = self.invoice.due_date
        return max(due_date, self.since)

    def _approval_day(self, notice: DunningStep, named: date) -> date:
        """Returns the first day on which the termination can be approved.

        That is the named day, unless the notice allowed a payment too late to be heard of by then.
        """
        return max(named, first_day_after_news(notice.last_payment_date or named - DAY, self.news_days))

    def _supplies(self, day: date) -> bool:
        return day < (self.invoice.contract.end_date or date.max)

    def _delivered(self, kind: Kind) -> date | None:
        step = self.last(kind)
        return step.delivered_date if step else None

    def _after(self, start: date, days: int, kind: Kind, on: date) -> Next:
        heard = first_day_after_news(start, self.news_days)
        day = max(on, heard, start + timedelta(days), *(step.step_date + DAY for step in self.steps))
        return Next(kind, self.calendar.open_on_or_after(day))
