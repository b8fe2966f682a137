"""The penalty for evading charges: a multiple of what should have been billed, less what was."""

import dataclasses
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing import rating
from billing.invoicing.lifecycle.billed import billed_inputs
from contracts.charges import add_charge, check_amount
from contracts.lifecycle.history import check_not_succeeded, rules_on
from contracts.models import Contract, OneOffCharge
from contracts.queries import Tariffs
from contracts.supply.guards import locked
from contracts.tariffs.particulars import agreed_size
from contracts.working import Step, written_out
from core.messages import Refusal, Text, msg
from core.models import User
from core.periods import Period, months_later


@transaction.atomic
def charge_penalty(
    contract: Contract,
    *,
    start_date: date | None,
    end_date: date,
    true_size: Decimal | None = None,
    unmetered_kwh: int | None = None,
    evaded_yen: int | None = None,
    is_taxable: bool = True,
    reason: str,
    on: date,
    by: User | None,
) -> OneOffCharge:
    """Charges the penalty for evading charges over these days.

    It rates the bills within the days again at `true_size`, with `unmetered_kwh` more on each. Staff state
    `evaded_yen` for what that cannot express. With no `start_date`, the terms' longest applies.
    """
    contract = locked(contract.pk)
    check_not_succeeded(contract)
    terms = rules_on(contract, end_date, Tariffs())[1]
    if (rule := terms.penalty) is None:
        raise Refusal(msg("These terms have no penalty."))
    earliest = max(months_later(end_date, -rule.months_if_unknown), contract.first_start_date)
    days = Period(start_date or earliest, end_date)
    if days.days <= 0:
        raise Refusal(msg("It must end after it starts."))
    given = [each for each in (true_size, unmetered_kwh, evaded_yen) if each is not None]
    if not given or (evaded_yen is not None and len(given) > 1) or not all(0 < n < 10**10 for n in given):
        raise Refusal(msg("Give the true size or the unmetered kWh, or else the sum evaded, each above 0."))

    steps: list[Step] = []
    evaded = evaded_yen or _evaded(contract, days, true_size, unmetered_kwh or 0, rule.article, steps)
    if evaded <= 0:
        raise Refusal(msg("No bill within {days} would have been higher.", days=days))
    yen = evaded * rule.multiple
    check_amount(yen)
    label = Text(f"免れた金額（{days}）", f"Sum evaded ({days})")
    steps.append(Step(label, f"¥{evaded:,} × {rule.multiple} = ¥{yen:,}", rule.article))
    return add_charge(
        contract,
        kind=OneOffCharge.Kind.PENALTY,
        amount=yen,
        is_taxable=is_taxable,
        label=Text("違約金", "Penalty"),
        note=written_out(steps, reason=reason),
        article=rule.article,
        on=on,
        by=by,
    )


def _evaded(
    contract: Contract, days: Period, size: Decimal | None, kwh: int, article: str, steps: list[Step]
) -> int:
    evaded = 0
    for inputs in billed_inputs(contract, days):
        if days.start <= inputs.supplied.start and inputs.supplied.end <= days.end:
            was = rating.rate(inputs)
            due = rating.rate(_as_used(inputs, was, size, kwh)).total
            evaded += due - was.total
            arithmetic = f"¥{due:,} − ¥{was.total:,} = ¥{due - was.total:,}"
            steps.append(Step(Text(*[str(was.supplied)] * 2), arithmetic, article))
    return evaded


def _as_used(inputs: rating.Inputs, was: rating.Bill, size: Decimal | None, kwh: int) -> rating.Inputs:
    if size:
        inputs = dataclasses.replace(inputs, parts=tuple(_resized(part, size) for part in inputs.parts))
    if kwh:
        if inputs.spot is not None or inputs.companions or any(map(_needs_half_hours, inputs.parts)):
            raise Refusal(msg("This contract cannot be priced from a monthly total. State the sum evaded."))
        # Nobody knows in which half hours it was used.
        stated = {"kwh": Decimal(was.kwh + kwh), "max_demand_kw": was.max_demand_kw}
        inputs = dataclasses.replace(inputs, usage=inputs.usage.model_copy(update=stated), half_hours=None)
    return inputs


def _needs_half_hours(part: rating.Part) -> bool:
    """Returns whether the part cannot be priced from a monthly total.

    That is so with time bands, unmetered supply, or figures that would be corrected for loss a second time.
    """
    bands = part.contract.bands or part.plan.bands
    return bool(part.plan.is_unmetered or part.contract.metering_loss or (bands and not bands.are_seasons))


def _resized(part: rating.Part, size: Decimal) -> rating.Part:
    if part.plan.size is None or agreed_size(part.plan, part.contract) is None:
        raise Refusal(msg("This contract has no agreed size. State the sum evaded."))
    return dataclasses.replace(part, contract=part.contract.model_copy(update={part.plan.size.unit: size}))
