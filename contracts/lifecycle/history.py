"""A contract's past, which goes on through changes of name."""

from collections.abc import Iterator
from datetime import date

from contracts.models import Agreement, Contract
from contracts.queries import Tariffs
from contracts.tariffs.lifecycle import MinimumTerm
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.messages import Refusal, msg
from core.periods import DAY, Period, add_months, day_in_month


def lineage(contract: Contract) -> list[Contract]:
    """Returns the contracts that this one succeeded, oldest first, and then the contract itself."""
    return [*lineage(contract.predecessor), contract] if contract.predecessor else [contract]


def successor_of(contract: Contract) -> Contract | None:
    return Contract.objects.filter(predecessor=contract).first()


def _latest(contract: Contract) -> Contract:
    """Returns the contract as it goes on in its present name."""
    return _latest(successor) if (successor := successor_of(contract)) else contract


def check_not_succeeded(contract: Contract) -> None:
    if successor := successor_of(contract):
        raise Refusal(msg("The contract goes on in the name of {customer}.", customer=successor.customer))


def agreed_spans(contract: Contract) -> Iterator[tuple[Period, Agreement]]:
    """Yields each agreement of the contract's lineage with its days. An open end is `date.max`."""
    for each in lineage(contract):
        last = each.end_date or date.max
        agreements = [a for a in each.agreements.all() if a.effective_date < last]
        ends = [*(later.effective_date for later in agreements[1:]), last]
        yield from ((Period(a.effective_date, end), a) for a, end in zip(agreements, ends, strict=False))


def rules_on(contract: Contract, day: date, tariffs: Tariffs) -> tuple[Plan, Terms]:
    """Returns the plan and terms on that day, or on the nearest day that the contract supplies."""
    day = min(max(day, contract.first_start_date), (contract.end_date or date.max) - DAY)
    for days, agreement in agreed_spans(contract):
        if days.start <= day < days.end:
            return rules_of(agreement.plan_id, max(day, contract.billing_start_date), tariffs)
    raise Refusal(msg("The contract has no plan on {date}.", date=day))


def rules_of(plan_id: int, day: date, tariffs: Tariffs) -> tuple[Plan, Terms]:
    return tariffs.plan_on(plan_id, day).rules, tariffs.terms_on(plan_id, day).rules


def minimum_term_end(contract: Contract, rule: MinimumTerm) -> date:
    """Returns the reading day in the minimum term's last month.

    The months are counted from the one after supply started.
    """
    return day_in_month(add_months(contract.first_start_date, rule.months), contract.reading_day)
