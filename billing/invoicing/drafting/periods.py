"""Which period a contract is billed for next. The operator's readings decide; the nominal day fills in."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from billing.invoicing.drafting import spans
from billing.invoicing.drafting.held import Held
from billing.models import Hold
from billing.rating import Supply
from contracts.models import Contract
from core.calendars import BANK_HOLIDAYS
from core.messages import msg
from core.periods import DAY, Period, add_months, day_in_month
from metering.models import Reading
from metering.queries import LONGEST_PERIOD, READING_DRIFT, covering, in_force, lay_out

_USUAL_DRIFT = timedelta(days=5)
_LONGEST_MONTH = timedelta(days=35)
_OPERATOR_BUSINESS_DAYS = 4
_WHOLE_PERIOD = Supply()


@dataclass(frozen=True)
class BillingPeriod:
    regular: Period
    supply: Supply
    readings: list[Reading]

    @property
    def supplied(self) -> Period:
        return Period(self.supply.start or self.regular.start, self.supply.end or self.regular.end)


@dataclass(frozen=True)
class Schedule:
    """Where a contract stands: billed until `start`, with these readings stored from a month before."""

    contract: Contract
    start: date
    readings: Sequence[Reading]
    is_unmetered: bool = False

    @property
    def is_move_in(self) -> bool:
        return self.start == self.contract.start_date and self.contract.takeover_date is None

    def nominal(self, near: date, months_later: int = 0) -> date:
        return _nominal(self.contract.reading_day, near, months_later)

    def expected_reading_dates(self) -> list[date]:
        """Returns the reading day that the last reading announced, if it did, and then the nominal day."""
        return list(self._expected)

    @functools.cached_property
    def _expected(self) -> list[date]:
        nearest = self.nominal(self.start)
        if nearest > self.start + (timedelta() if self.is_move_in else READING_DRIFT):
            nominal = nearest
        else:
            nominal = self.nominal(self.start, months_later=1)
        announced = [
            reading.next_reading_date
            for reading in in_force(self.readings)
            if reading.end_date == self.start
            and reading.next_reading_date
            and self.start < reading.next_reading_date <= self.start + _LONGEST_MONTH + READING_DRIFT
        ]
        # A former tenant's last reading may announce the reading day after next.
        return [nominal] if self.is_move_in else [*announced, nominal]

    def closing_date(self) -> date | None:
        """Returns the day the next period is expected to close, or None once the final bill is issued."""
        end = self.contract.end_date or date.max
        return min(self.expected_reading_dates()[0], end) if self.start < end else None

    def expected_period(self) -> BillingPeriod:
        """Returns the next period if the meter is read when it is expected to be. It has no readings."""
        return self._period_until(self.expected_reading_dates()[0], [], in_force(self.readings))

    def next_period(self, *, on: date) -> BillingPeriod | None:
        """Returns the next period to bill, or None if nothing is due on that date.

        Raises `Held` where the readings do not make a period.
        """
        closing, move_out = self.closing_date(), self.contract.end_date or date.max
        if closing is None:
            return None
        if self.is_unmetered:
            return self._period_until(self.expected_reading_dates()[0], [], []) if closing <= on else None
        if on < closing and all(reading.end_date <= self.start for reading in self.readings):
            return None
        stored = in_force([reading for reading in self.readings if reading.received_date <= on])
        arrived = spans.as_periods(
            stored,
            start=self.start,
            expected=self.expected_reading_dates(),
            move_out=move_out,
            drift=READING_DRIFT,
            is_later=self.is_of_a_later_period,
        )
        if settled := self._settled_by_staff(stored, on):
            end, used = settled
            regular_end = self._reading_day_after(move_out, arrived) if end == move_out else end
            return self._period_until(regular_end, used, arrived)
        later = [r for r in arrived if self.start < r.end_date and min(r.end_date, move_out) <= on]
        if not later or self.is_of_a_later_period(later[0]):
            if closing <= on:
                raise self._without_readings(closing, on)
            return None

        readings = _pieces_of_one_period(later, until=move_out)
        self._check_start(readings[0])
        end = readings[-1].end_date
        self._check_length(min(end, move_out))
        if end < move_out:
            self._check_end(readings[-1], following=later[len(readings) :])
        elif end > move_out and readings[-1].packed_wh is None:
            cause = msg("The total runs to {end}, past the move-out on {date}.", end=end, date=move_out)
            raise Held(Hold.Reason.PERIOD_OVERLAP, cause)

        regular_end = self._reading_day_after(move_out, arrived) if end == move_out else end
        used = spans.sources(readings, stored, Period(self.start, min(end, move_out)))
        return self._period_until(regular_end, used, arrived)

    def _settled_by_staff(self, stored: list[Reading], on: date) -> tuple[date, list[Reading]] | None:
        """Returns the closing day that staff approved, and the readings to bill until it."""
        latest = min(on, self.contract.end_date or date.max)
        approved = [
            reading
            for reading in self.readings
            if reading.is_from_staff and reading.start_date == self.start and reading.received_date <= on
        ]
        own = max(approved, key=lambda reading: reading.pk, default=None)
        if own is None or own.end_date > latest:
            return None
        if own in stored:
            return own.end_date, [own]
        # Sound readings have outranked it. Its days still stand if they are invoiced, or were cut to fit.
        days = Period(self.start, own.end_date)
        used = covering(stored, days)
        was_cut = any(r.days and r.days.start < self.start and not r.is_from_spreadsheet for r in used)
        if (was_cut or self.contract.unbilled_from >= days.end) and lay_out(used, days).min() >= 0:
            return days.end, used
        return None

    def _period_until(
        self, regular_end: date, readings: list[Reading], arrived: list[Reading]
    ) -> BillingPeriod:
        move_out = self.contract.end_date or date.max
        is_final = move_out <= regular_end
        regular_start = self._reading_day_before(regular_end, arrived) if self.is_move_in else self.start
        start, end = self.start if self.is_move_in else None, move_out if is_final else None
        supply = Supply(start=start, end=end) if start or end else _WHOLE_PERIOD
        return BillingPeriod(Period(regular_start, regular_end), supply, readings)

    def is_of_a_later_period(self, reading: Reading) -> bool:
        expected = self.expected_reading_dates()
        if reading.start_date is None:
            # A bare total does not say where it starts, and must not be taken for two months' usage.
            return reading.end_date > max(max(expected) + READING_DRIFT, self.start + _LONGEST_MONTH)
        earliest_close = min(min(expected) - _USUAL_DRIFT, self.contract.end_date or date.max)
        return reading.start_date > self.start and reading.start_date >= earliest_close

    def _without_readings(self, closing: date, on: date) -> Held:
        days = Period(self.start, closing)
        for reading in self.readings:
            if reading.received_date > on and abs(reading.end_date - closing) <= READING_DRIFT:
                cause = msg(
                    "The readings for {days} were received on {date}; bill on or after that day.",
                    days=days,
                    date=reading.received_date,
                )
                return Held(Hold.Reason.READINGS_AWAITED, cause)
        deadline = BANK_HOLIDAYS.nth_open_day(closing + DAY, _OPERATOR_BUSINESS_DAYS)
        return Held(
            Hold.Reason.READINGS_OVERDUE if on > deadline else Hold.Reason.READINGS_AWAITED,
            msg(
                "No readings have arrived for {days}; the operator's deadline is {date}.",
                days=days,
                date=deadline,
            ),
        )

    def _check_start(self, reading: Reading) -> None:
        if reading.start_date is None or reading.start_date == self.start:
            return
        if reading.start_date > self.start:
            missing = Period(self.start, reading.start_date)
            raise Held(Hold.Reason.PERIOD_GAP, msg("The readings are missing for {days}.", days=missing))
        # Half hours from before a move-in are the former tenant's, and can be left out.
        if not self.is_move_in or reading.packed_wh is None:
            cause = msg(
                "The readings start on {date}, but billing resumes on {start}.",
                date=reading.start_date,
                start=self.start,
            )
            raise Held(Hold.Reason.PERIOD_OVERLAP, cause)

    def _check_length(self, end: date) -> None:
        """Raises `Held` if the period is too long for one bill.

        Two months on one bill would share one basic charge, one set of tiers and one month's prices.
        """
        if end - self.start > LONGEST_PERIOD:
            due = self.expected_reading_dates()[0]
            cause = msg("The readings close on {end}, but the reading day is {date}.", end=end, date=due)
            raise Held(Hold.Reason.EARLY_READING, cause)

    def _check_end(self, reading: Reading, *, following: list[Reading]) -> None:
        end, named, expected = reading.end_date, reading.named_date, self.expected_reading_dates()
        is_continued = bool(following) and following[0].start_date == end
        if named and named > end and named in (*expected, self.contract.end_date) and not is_continued:
            cause = msg("The readings are missing for {days}.", days=Period(end, named))
            raise Held(Hold.Reason.MISSING_HALF_HOURS, cause)
        just_after_move_in = self.is_move_in and abs(self.nominal(end) - end) <= _USUAL_DRIFT
        if end < min(expected) - READING_DRIFT and not just_after_move_in:
            cause = msg(
                "The readings close on {end}, but the reading day is {date}.", end=end, date=expected[0]
            )
            raise Held(Hold.Reason.EARLY_READING, cause)

    def _reading_day_after(self, move_out: date, arrived: list[Reading]) -> date:
        for day in self.expected_reading_dates():
            if day >= move_out:
                return _actual(day, arrived, Period(move_out + DAY, date.max)) or day
        if self.is_move_in and move_out - self.expected_reading_dates()[0] > _USUAL_DRIFT:
            # The month's reading was taken just before the move-in, ahead of its nominal day.
            return max(move_out, self.nominal(self.start, months_later=1))
        return move_out

    def _reading_day_before(self, regular_end: date, arrived: list[Reading]) -> date:
        nominal = self.nominal(regular_end, months_later=-1)
        return _actual(nominal, arrived, Period(date.min, self.start)) or min(nominal, self.start)


@functools.lru_cache(maxsize=8192)
def _nominal(day: int, near: date, months_later: int) -> date:
    month = min((add_months(near, n) for n in (-1, 0, 1)), key=lambda m: abs(day_in_month(m, day) - near))
    return day_in_month(add_months(month, months_later), day)


def _actual(expected: date, readings: list[Reading], within: Period) -> date | None:
    """Returns the day that the point was really read, where another contract's readings show it."""
    days = {day for reading in readings for day in (reading.start_date, reading.end_date) if day}
    # A reading that announces this month's reading day was taken for a move-out, and is not that day's.
    days -= {
        r.end_date
        for r in readings
        if r.next_reading_date and r.end_date < r.next_reading_date <= expected + _USUAL_DRIFT
    }
    near = [day for day in days if within.start <= day < within.end and abs(day - expected) <= _USUAL_DRIFT]
    return min(near, key=lambda day: (abs(day - expected), day), default=None)


def _pieces_of_one_period(readings: list[Reading], *, until: date) -> list[Reading]:
    """Returns the first reading, and those that continue its period.

    A meter exchange splits a period into consecutive records under one reading day.
    """
    pieces = readings[:1]
    for reading in readings[1:]:
        last = pieces[-1]
        is_same_day = reading.named_date is not None and reading.named_date == last.named_date
        is_one_month = reading.end_date - (pieces[0].start_date or date.min) <= _LONGEST_MONTH + READING_DRIFT
        if not (is_same_day and is_one_month and reading.start_date == last.end_date < until):
            break
        pieces.append(reading)
    return pieces
