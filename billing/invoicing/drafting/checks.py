"""Checks that a period's usage is believable."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from billing import rating
from billing.invoicing import _past_usage
from billing.invoicing.drafting.held import Held
from billing.invoicing.drafting.periods import BillingPeriod
from billing.models import Hold, Invoice
from billing.models.checks import AcceptedUsage, CheckSettings, UsageWarning
from contracts.models import Contract
from contracts.tariffs.particulars import Particulars, agreed_size
from core.messages import Message, msg
from core.money import half_up, plain
from core.periods import Period

_HISTORY = timedelta(days=366)
# A few days after a move-in say little about a customer.
_LEAST_HISTORY_DAYS = 7
_AMPERES_PER_KW = 10
_HOURS_A_DAY = 24


def size_in_kw(particulars: Particulars) -> Decimal | None:
    """Returns the contract size in kW, at 100 V and a power factor of 1, or None if none is stated."""
    return particulars.amperes / _AMPERES_PER_KW if particulars.amperes else particulars.kva or particulars.kw


def reading_ids_of(period: BillingPeriod) -> list[int]:
    return sorted(reading.pk for reading in period.readings)


def _extremes(past: Sequence[tuple[Period, int]]) -> tuple[tuple[Period, int], tuple[Period, int]]:
    """Returns the bills with the lowest and the highest usage a day."""
    lowest = highest = past[0]
    for billed, used in past:
        if used * lowest[0].days < lowest[1] * billed.days:
            lowest = billed, used
        if used * highest[0].days > highest[1] * billed.days:
            highest = billed, used
    return lowest, highest


class UsageChecks:
    def __init__(self, contracts: Sequence[Contract], *, on: date) -> None:
        self.settings = CheckSettings.current()
        ids = [contract.pk for contract in contracts]
        self.history: dict[int, list[tuple[Period, int]]] = defaultdict(list)
        billed = {contract.pk: contract.invoiced_until for contract in contracts if contract.invoiced_until}
        since = min(billed.values(), default=on) - _HISTORY
        recent = (
            Invoice.objects.in_force().with_days().filter(contract__among=list(billed), end_date__gt=since)
        )
        for contract_id, start, end, kwh in _past_usage.history(recent, billed, "kwh"):
            self.history[contract_id].append((Period(start, end), kwh))
        self.accepted = {
            (each.contract_id, each.days, *each.reading_ids)
            for each in AcceptedUsage.objects.filter(contract__among=ids, end_date__lte=on)
        }
        self.warnings: dict[tuple[int, date], dict[Hold.Reason, Message]] = {}

    def review(
        self, contract: Contract, period: BillingPeriod, inputs: rating.Inputs, bill: rating.Bill
    ) -> None:
        """Checks a period's usage. Notes a warning if in doubt, and raises `Held` if the settings say so."""
        days = period.supplied
        # A forecast's projected reading is not stored.
        is_spared = any(reading.pk is None for reading in period.readings) or (
            (contract.pk, days, *reading_ids_of(period)) in self.accepted
        )
        # Days that have an invoice are being corrected, which staff approve with the amounts before them.
        is_checked = period.readings and not is_spared and days.start >= contract.unbilled_from
        if is_checked and (doubts := self._doubts(contract, inputs, bill)):
            self.warnings[contract.pk, days.start] = doubts
            self._hold_if_set_to(doubts)
        self.history[contract.pk].append((days, bill.kwh))

    def _doubts(
        self, contract: Contract, inputs: rating.Inputs, bill: rating.Bill
    ) -> dict[Hold.Reason, Message]:
        days = bill.supplied
        past = [
            (billed, used)
            for billed, used in self.history[contract.pk]
            if days.start - _HISTORY < billed.end <= days.start and billed.days >= _LEAST_HISTORY_DAYS
        ]
        found = {}
        if past:
            lowest, highest = _extremes(past)
            found[Hold.Reason.USAGE_JUMP] = self._jump(*highest, days, bill.kwh)
            found[Hold.Reason.USAGE_FALL] = self._fall(*lowest, days, bill.kwh)
        found[Hold.Reason.BEYOND_SIZE] = self._beyond_size(inputs, bill.kwh)
        return {reason: cause for reason, cause in found.items() if cause}

    def record(self) -> None:
        """Stores the warnings of the periods that were invoiced."""
        invoices = (
            Invoice.objects.in_force()
            .with_days()
            .filter(
                contract__in={contract_id for contract_id, _ in self.warnings},
                start_date__in={start for _, start in self.warnings},
            )
        )
        UsageWarning.objects.bulk_create(
            UsageWarning(invoice_id=pk, reason=reason, cause=cause.to_json())
            for pk, contract_id, start in invoices.values_list("pk", "contract", "start_date")
            for reason, cause in self.warnings.get((contract_id, start), {}).items()
        )
        self.warnings = {}

    def _hold_if_set_to(self, doubts: dict[Hold.Reason, Message]) -> None:
        holds = {
            Hold.Reason.USAGE_JUMP: self.settings.jump_holds,
            Hold.Reason.USAGE_FALL: self.settings.fall_holds,
            Hold.Reason.BEYOND_SIZE: self.settings.size_holds,
        }
        if reason := next((reason for reason in doubts if holds[reason]), None):
            # Accepting the usage settles every doubt, so the hold names them all.
            first, *others = doubts.values()
            raise Held(reason, msg("{first} {second}", first=first, second=others[0]) if others else first)

    def _jump(self, highest: Period, used: int, days: Period, kwh: int) -> Message | None:
        # Both sides are multiplied by the days of the highest, which keeps them whole.
        now, usual = kwh * highest.days, used * days.days
        least = self.settings.jump_least_kwh * highest.days
        if now * 100 <= usual * self.settings.jump_percent or now - usual < least:
            return None
        return msg(
            "{kwh} kWh were used. The past year's highest rate ({days}) would give {usual} kWh.",
            kwh=f"{kwh:,}",
            days=highest,
            usual=f"{half_up(usual, highest.days):,}",
        )

    def _fall(self, lowest: Period, used: int, days: Period, kwh: int) -> Message | None:
        now, usual = kwh * lowest.days, used * days.days
        least = self.settings.fall_least_kwh * lowest.days
        if now * 100 >= usual * self.settings.fall_percent or usual - now < least:
            return None
        return msg(
            "Only {kwh} kWh were used. The past year's lowest rate ({days}) would give {usual} kWh.",
            kwh=f"{kwh:,}",
            days=lowest,
            usual=f"{half_up(usual, lowest.days):,}",
        )

    def _beyond_size(self, inputs: rating.Inputs, kwh: int) -> Message | None:
        # A measured size follows the demand, so nothing is beyond it.
        if any(agreed_size(part.plan, part.contract) is None for part in inputs.parts):
            return None
        kw = sum(
            max(size_in_kw(part.contract) or Decimal(0) for part in parts)
            for parts in (inputs.parts, *(companion.parts for companion in inputs.companions))
        )
        if inputs.half_hours is None:
            used, limit = Decimal(kwh), Decimal(kw) * inputs.supplied.days * _HOURS_A_DAY
        else:
            used, limit = inputs.half_hours.max(), Decimal(kw) / 2
        if not kw or used * 100 <= limit * self.settings.size_percent:
            return None
        figures = {"kwh": plain(used), "kw": plain(kw), "limit": plain(limit)}
        if inputs.half_hours is None:
            return msg("{kwh} kWh were used, but {kw} kW day and night give {limit} kWh.", **figures)
        return msg("One half hour has {kwh} kWh, but {kw} kW give {limit} kWh.", **figures)
