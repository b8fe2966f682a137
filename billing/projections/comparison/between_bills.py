"""Why one stored invoice differs from another."""

import dataclasses
import math
from dataclasses import dataclass
from fractions import Fraction

from django.db.models import Q

from billing import rating
from billing.invoicing._stored_inputs import StoredInputs
from billing.models import Invoice, InvoiceLine
from billing.projections.comparison._use import Use, use_of
from billing.projections.comparison.difference import Cause, Changes, Item, Side, split
from billing.rating.proration import ratio_of
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.particulars import charges_for
from contracts.tariffs.plan import Plan
from core.messages import Refusal


@dataclass(frozen=True)
class Difference:
    old: Invoice
    new: Invoice
    parts: dict[Cause, int]
    sides: tuple[Side, Side]
    # Those of PLAN, PRICES, SIZE and DAYS that hold, and BASIC for anything else that moves the basic charge.
    circumstances: list[Cause]
    # The first plan on the old bill, and the last on the new. None if either has no days.
    plans: tuple[Plan, Plan] | None
    # The old bill's and the new one's. None if either has no days.
    uses: tuple[Use, Use] | None = None

    @property
    def total(self) -> int:
        return self.new.total - self.old.total


def previous_of(invoice: Invoice) -> Invoice | None:
    """Returns the contract's invoice in force before this one, if there is one."""
    earlier = Q(end_date__lte=invoice.start_date) & (
        Q(start_date__lt=invoice.start_date) | Q(pk__lt=invoice.pk)
    )
    found = Invoice.objects.in_force().filter(earlier, contract=invoice.contract_id)
    return (
        found.select_related("plan_version", "terms_version").order_by("end_date", "start_date", "pk").last()
    )


def difference(old: Invoice, new: Invoice) -> Difference:
    sides = _side(old), _side(new)
    if not (old.has_days and new.has_days):
        return Difference(old, new, split(*sides, Changes()), sides, [], None)
    stored = StoredInputs([old, new])
    before, now = stored.rebuild(old).inputs, stored.rebuild(new).inputs
    found = _circumstances(before, now, is_resized=old.size != new.size)
    uses = use_of(before), use_of(now)
    if uses[0] != uses[1]:
        found.append(Cause.BASIC)
    energy, by_usage = _energy(before, now, found)
    if energy is Cause.USAGE:
        by_usage = sides[1].sum_of(Cause.USAGE) - sides[0].sum_of(Cause.USAGE)
    # With several causes at once, no share of the basic charge belongs to one of them alone.
    changes = Changes(found[0] if len(found) == 1 else Cause.BASIC, energy, by_usage)
    plans = before.parts[0].plan, now.parts[-1].plan
    return Difference(old, new, split(*sides, changes), sides, found, plans, uses)


def multiplied_quantity(line: InvoiceLine) -> Fraction:
    factors = (value.partition("/") for _, _, value in line.factors)
    return Fraction(line.quantity) * math.prod(
        Fraction(top) / Fraction(under or 1) for top, _, under in factors
    )


def _side(invoice: Invoice) -> Side:
    items = [
        Item(
            line.kind, line.unit, multiplied_quantity(line), Fraction(line.unit_price), Fraction(line.amount)
        )
        for line in invoice.lines.all()
    ]
    return Side(items, invoice.kwh, invoice.has_days)


def _circumstances(before: rating.Inputs, now: rating.Inputs, *, is_resized: bool) -> list[Cause]:
    first, *others = (*before.parts, *now.parts)
    found = []
    if any(part.plan.code != first.plan.code for part in others):
        found.append(Cause.PLAN)
    else:
        if any(_tariff(part) != _tariff(first) for part in others):
            found.append(Cause.PRICES)
        if is_resized or any(_agreed(part) != _agreed(first) for part in others):
            found.append(Cause.SIZE)
    if _share_of_a_month(before) != _share_of_a_month(now):
        found.append(Cause.DAYS)
    return found


def _tariff(part: rating.Part) -> object:
    contract = part.contract
    return part.plan.charges, part.plan.bands, contract.prices, contract.options, contract.bands


def _agreed(part: rating.Part) -> object:
    contract = part.contract
    return contract.amperes, contract.kva, contract.kw, contract.lamps_w, contract.appliances_va


def _share_of_a_month(inputs: rating.Inputs) -> Fraction:
    ratio = ratio_of(inputs.supplied, inputs) if inputs.parts[-1].plan.prorated else ()
    return Fraction(ratio[0].numerator) / Fraction(ratio[0].denominator) if ratio else Fraction(1)


def _energy(before: rating.Inputs, now: rating.Inputs, found: list[Cause]) -> tuple[Cause, Fraction | None]:
    """Returns what moved the energy charge besides usage, and usage's own share of the change.

    The share is None unless the plan or prices changed and the old prices can be rated.
    """
    old = before.parts[0]
    follows_market = any(each.needs().spot for each in charges_for(old.plan, old.contract))
    if follows_market:
        return (Cause.PLAN if Cause.PLAN in found else Cause.MARKET), None
    if repriced := next((cause for cause in found if cause in (Cause.PLAN, Cause.PRICES)), None):
        try:
            return repriced, _energy_under(old, now) - _energy_under(old, before)
        except Refusal:
            return repriced, None
    bands = old.contract.bands or old.plan.bands
    return (Cause.SEASON if bands and bands.are_seasons else Cause.USAGE), None


def _energy_under(part: rating.Part, inputs: rating.Inputs) -> Fraction:
    parts = (dataclasses.replace(part, start=inputs.supplied.start),)
    bill = rating.rate(dataclasses.replace(inputs, parts=parts, companions=()))
    return Fraction(sum(line.amount for line in bill.lines if line.kind is LineKind.ENERGY))
