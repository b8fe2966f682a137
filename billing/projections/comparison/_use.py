"""How a site was used in a bill's days, as far as that moves its basic charge."""

import decimal
from dataclasses import dataclass, field
from decimal import Decimal

from billing import rating
from billing.rating.companions import contracts_on, rule_of
from billing.rating.engine import bill_month_of
from billing.rating.month import Month
from billing.rating.segments import Segment
from contracts.tariffs.particulars import Particulars
from core.messages import Text
from core.money import EXACT_CONTEXT, half_up


@dataclass(frozen=True)
class Beside:
    """Backup or reserve supply. Two are equal if they cost the same beside the same main contract."""

    name: Text
    contract: Particulars
    is_used: bool
    kw: Decimal | None = field(compare=False)
    kwh: int = field(compare=False)


@dataclass(frozen=True)
class Use:
    power_factor: int | None
    """None where it was not applied."""
    is_unused: bool
    suspended_days: int
    beside: dict[str, Beside]
    """The last of each role."""
    backup_kwh: int = field(compare=False)


def segments_of(inputs: rating.Inputs) -> list[list[Segment]]:
    """Returns the main contract's segments and then each companion's, as rating sees them."""
    with decimal.localcontext(EXACT_CONTEXT):
        return contracts_on(Month.of(inputs, bill_month_of(inputs.period, inputs.parts[-1].plan)))


def use_of(inputs: rating.Inputs) -> Use:
    lasts = [segments[-1] for segments in segments_of(inputs)]
    main, *others = lasts
    stated = inputs.usage.power_factor
    has_factor = any(
        last.month.has_power_factor and charge.needs().power_factor
        for last in lasts
        for charge in last.charges
    )
    suspended = sum(
        any(each.start <= day and (each.end is None or day < each.end) for each in inputs.events.suspensions)
        for day in inputs.supplied.dates()
    )
    beside = {
        str(rule_of(last.part).role): Beside(
            last.part.plan.name,
            companion.parts[-1].contract,
            not last.month.is_unused,
            last.size,
            last.month.kwh,
        )
        for companion, last in zip(inputs.companions, others, strict=True)
    }
    return Use(
        half_up(stated) if has_factor and stated is not None else None,
        main.month.is_unused,
        suspended,
        beside,
        sum(last.month.kwh for last in others),
    )
