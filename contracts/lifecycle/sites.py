"""What a customer takes at one site. A site is known by its address."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from contracts.models import Application, Companion, Contract, Customer
from contracts.models import Plan as PlanRecord
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.particulars import Particulars, agreed_size
from contracts.tariffs.plan import Plan
from core.money import half_up
from core.periods import Period, months_later
from core.tables.cells import normalized
from metering.models import Reading
from metering.queries import in_force

_AMPERES_PER_KW = 10


@dataclass(frozen=True, kw_only=True)
class Take:
    """A plan as one contract or application takes it, from a day on."""

    holder: Application | Contract
    plan: PlanRecord
    rules: Plan
    particulars: Particulars
    start_date: date

    @property
    def days(self) -> Period:
        return Period(self.start_date, self.holder.end_date or date.max)

    @property
    def is_measured(self) -> bool:
        return self.rules.size is not None and agreed_size(self.rules, self.particulars) is None

    def kw(self) -> Decimal | None:
        """Returns the contract power in kW, or None where nothing says what the demand is.

        Both 10 A and 1 kVA count as 1 kW.
        """
        if self.rules.size is None:
            load_va = sum(self.particulars.lamps_w + self.particulars.appliances_va, Decimal(0))
            return load_va.scaleb(-3) if load_va else None
        if (size := agreed_size(self.rules, self.particulars)) is not None:
            return size / _AMPERES_PER_KW if self.rules.size.unit == "amperes" else size
        holder = self.holder
        if isinstance(holder, Application):
            demands = [*holder.previous_demand_kw, *filter(None, [holder.expected_kw])]
        else:
            demands = list(_demands(holder, before=self.start_date)) or holder.previous_demand_kw
        return max(Decimal(half_up(max(demands))), self.rules.size.minimum) if demands else None

    def backup_kw(self) -> Decimal:
        if isinstance(self.holder, Application):
            return Decimal(0)
        backups = self.holder.companions.filter(role=Companion.Role.BACKUP)
        running = backups.exclude(end_date__lte=self.start_date)
        return max((each.particulars.kw or Decimal(0) for each in running), default=Decimal(0))


def _demands(contract: Contract, *, before: date) -> Iterator[Decimal]:
    since = max(months_later(before, -12), contract.first_start_date)
    for reading in in_force(
        Reading.objects.filter(supply_point=contract.supply_point_id, end_date__gt=since)
    ):
        if reading.max_demand_kw is not None:
            yield reading.max_demand_kw
        elif (wh := reading.wh) is not None and wh.max() >= 0:
            yield Decimal(2 * int(wh.max())).scaleb(-3)


def take_of(holder: Application | Contract, day: date, tariffs: Tariffs) -> Take | None:
    """Returns the plan as the holder takes it on that day, or on its first day if that is later."""
    day = max(day, holder.start_date)
    agreed = holder if isinstance(holder, Application) else in_force_on(day, list(holder.agreements.all()))
    if agreed is None:
        return None
    rules = tariffs.plan_on(agreed.plan_id, day).rules
    return Take(holder=holder, plan=agreed.plan, rules=rules, particulars=agreed.particulars, start_date=day)


def others_at_site(take: Take, tariffs: Tariffs) -> Iterator[Take]:
    """Yields the customer's contracts and accepted applications at the site's other supply points.

    Only those that share a day with `take` count.
    """
    holder, customer = take.holder, take.holder.customer
    held: Sequence[Application | Contract] = [
        *customer.contracts.all(),
        *customer.applications.filter(status=Application.Status.ACCEPTED),
    ]
    for other in held:
        if (
            other.supply_point_id != holder.supply_point_id
            and _site(other, customer) == _site(holder, customer)
            and other.start_date < take.days.end
            and take.days.start < (other.end_date or date.max)
            and (beside := take_of(other, take.start_date, tariffs))
        ):
            yield beside


def _site(holder: Application | Contract, customer: Customer) -> str:
    return "".join(normalized(holder.site_address or customer.address).split())
