"""First-year resettlement: the bills are rated again with the terms' surcharge, and the difference is due."""

import dataclasses
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from billing import rating
from billing.invoicing.lifecycle.billed import billed_inputs
from contracts.charges import add_charge, check_amount
from contracts.lifecycle import records
from contracts.lifecycle.first_year import Occasion, open_occasions
from contracts.lifecycle.history import lineage
from contracts.models import Contract, Milestone, OneOffCharge
from contracts.queries import Tariffs
from contracts.supply.guards import locked
from contracts.working import Step, figure, written_out
from core.messages import Refusal, Text, msg
from core.models import User
from core.periods import DAY, Period

_STATED = Text("一般送配電事業者の請求額など、入力した額", "Stated by us, such as the grid operator's claim")


class Working(NamedTuple):
    yen: int
    steps: list[Step]
    is_incomplete: bool
    """Staff must state the rest: the operator's claim, or the part for days that were billed elsewhere."""


def is_ready(contract: Contract, occasion: Occasion) -> bool:
    return contract.unbilled_from >= occasion.days.end


def work_out(contract: Contract, occasion: Occasion) -> Working:
    if occasion.rate is None:
        return Working(0, [], is_incomplete=True)
    days, rule, before = occasion.days, occasion.rule, occasion.resizes[0].lower
    bills = list(billed_inputs(contract, Period(days.start - DAY, days.end)))
    if before is None and bills and bills[0].supplied.start < days.start:
        before = rating.size_on(days.start - DAY, bills[0])
    if before is None:
        return Working(0, [], is_incomplete=True)
    surcharges = tuple(
        rating.Surcharge(*part, occasion.rate, rule.lines, rule.article) for part in occasion.slices(before)
    )
    yen, steps = 0, []
    for inputs in bills:
        was, now = rating.rate(inputs), rating.rate(dataclasses.replace(inputs, surcharges=surcharges))
        if added := [line for line in now.lines if line.label == rating.SURCHARGE]:
            yen += now.total - was.total
            totals = f"¥{now.total:,} − ¥{was.total:,} = ¥{now.total - was.total:,}"
            steps.append(Step(Text(*[str(was.supplied)] * 2), f"{_raised(added)} → {totals}", rule.article))
    return Working(yen, steps, is_incomplete=days.start < lineage(contract)[0].billing_start_date)


def _raised(lines: list[rating.Line]) -> str:
    sums: dict[str, Decimal] = {}
    for line in lines:
        factors = " × ".join(map(str, line.factors))
        sums[factors] = sums.get(factors, Decimal(0)) + line.unit_price
    return " + ".join(f"¥{figure(amount)} × {factors}" for factors, amount in sums.items())


@transaction.atomic
def resettle(
    contract: Contract, *, day: date, stated_yen: int | None, on: date, by: User | None
) -> OneOffCharge:
    """Charges and records the first-year resettlement for the exit or reduction on `day`."""
    contract = locked(contract.pk)
    occasion = _open_on(contract, day)
    if not is_ready(contract, occasion):
        raise Refusal(msg("It can be worked out once the days before {date} are invoiced.", date=day))
    yen, steps, is_incomplete = work_out(contract, occasion)
    if is_incomplete != (stated_yen is not None) or (stated_yen or 0) < 0:
        raise Refusal(
            msg("State the amount that cannot be worked out from our invoices, as 0 or more.")
            if is_incomplete
            else msg("All of it is worked out from the invoices, so state no amount.")
        )
    if stated_yen:
        yen += stated_yen
        steps.append(Step(_STATED, f"¥{stated_yen:,}", occasion.rule.article))
    if not yen:
        raise Refusal(msg("It comes to nothing. Record an exemption instead."))
    check_amount(yen)
    charge = add_charge(
        contract,
        kind=OneOffCharge.Kind.RESETTLEMENT,
        amount=yen,
        is_taxable=True,
        label=Text("1年未満の廃止・減少にともなう精算", "First-year resettlement"),
        note=written_out(steps),
        article=occasion.rule.article,
        on=on,
        by=by,
    )
    records.record(contract, Milestone.Kind.RESETTLED, effective=day, on=on, by=by, charge=charge)
    return charge


@transaction.atomic
def exempt(contract: Contract, *, day: date, reason: str, on: date, by: User | None) -> None:
    contract = locked(contract.pk)
    _open_on(contract, day)
    records.record(contract, Milestone.Kind.RESETTLEMENT_WAIVED, effective=day, on=on, by=by, reason=reason)


def _open_on(contract: Contract, day: date) -> Occasion:
    for occasion in open_occasions(contract, Tariffs()):
        if occasion.days.end == day:
            return occasion
    raise Refusal(msg("No resettlement is open for {date}.", date=day))
