"""Contract size from the rated current of a main breaker (契約主開閉器)."""

import math
from decimal import Decimal, localcontext

from contracts.sizing.result import Size, rounded_size
from contracts.sizing.schema import Unit
from contracts.sizing.tables import tables_of
from contracts.working import Step, figure
from core.messages import Refusal, msg
from core.money import EXACT_CONTEXT, Exact


def size_from_breaker(*, terms: str, unit: Unit, wiring: str, amperes: Exact) -> Size:
    """Calculates the contract size from the main breaker's rated current.

    The terms take the power factor as 100%, so kW and kVA differ only in their rounding.
    """
    tables = tables_of(terms)
    if tables.no_breaker:
        raise tables.no_breaker.refusal()
    chosen = tables.wirings.get(wiring)
    if chosen is None or unit not in chosen.units:
        raise Refusal(msg("These terms give no size in {unit} for that wiring.", unit=unit))
    if amperes <= 0:
        raise Refusal(msg("The rated current must be above zero."))
    with localcontext(EXACT_CONTEXT):
        exact = math.prod(chosen.factors, start=Decimal(amperes)).scaleb(-3)
        factors = " × ".join(map(figure, chosen.factors))
        arithmetic = f"{figure(amperes)} A × {factors} ÷ 1,000 = {figure(exact)} {unit}"
        size = rounded_size(tables, unit, exact, [Step(chosen.name, arithmetic, chosen.article)])
    return size._replace(note=tables.breaker_note)
