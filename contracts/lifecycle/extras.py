"""The one-off charges that staff enter: construction, the capacity true-up, and any other with a reason."""

from collections.abc import Sequence
from datetime import date

from contracts import construction
from contracts.charges import add_charge, check_amount
from contracts.lifecycle.history import check_not_succeeded, rules_on
from contracts.models import Contract, OneOffCharge
from contracts.queries import Tariffs
from contracts.tariffs.kinds import LineKind
from contracts.working import Step, written_out
from core.messages import Refusal, Text, msg
from core.models import User

Kind = OneOffCharge.Kind


def charge_other(
    contract: Contract,
    *,
    amount: int,
    is_taxable: bool,
    label: str,
    reason: str,
    on: date,
    by: User | None,
    original_invoice: str = "",
) -> OneOffCharge:
    check_amount(amount)
    return add_charge(
        contract,
        kind=Kind.OTHER,
        amount=amount,
        is_taxable=is_taxable,
        label=Text(label, ""),
        note=Text(reason, ""),
        original_invoice=original_invoice,
        on=on,
        by=by,
    )


def charge_true_up(
    contract: Contract, *, amount: int, reason: str, on: date, by: User | None, original_invoice: str = ""
) -> OneOffCharge:
    """Adds the contract's part of the capacity charge true-up.

    The terms do not say how the difference is shared out, so staff state the contract's part.
    """
    check_not_succeeded(contract)
    check_amount(amount)
    plan, _ = rules_on(contract, on, Tariffs())
    capacity = [c for c in plan.charges if c.line_kind is LineKind.CAPACITY]
    if not capacity:
        raise Refusal(msg("The plan {plan} has no capacity charge.", plan=plan.code))
    return add_charge(
        contract,
        kind=Kind.TRUE_UP,
        amount=amount,
        is_taxable=True,
        label=Text("容量拠出金の精算", "Capacity charge true-up"),
        note=Text(reason, ""),
        article=capacity[0].article,
        original_invoice=original_invoice,
        on=on,
        by=by,
    )


def has_price_table(contract: Contract, *, on: date) -> bool:
    return construction.has_price_table(rules_on(contract, on, Tariffs())[1].code)


def charge_line(
    contract: Contract,
    *,
    overhead: construction.Line,
    underground: construction.Line,
    reason: str,
    on: date,
    by: User | None,
) -> OneOffCharge:
    """Adds a construction charge for a line, priced by the terms' own table."""
    terms = rules_on(contract, on, Tariffs())[1]
    worked = construction.construction_charge(terms=terms.code, overhead=overhead, underground=underground)
    if not worked.yen:
        raise Refusal(msg("The line is within the free length, so nothing is due."))
    return pass_on_construction(contract, amount=worked.yen, steps=worked.steps, reason=reason, on=on, by=by)


def pass_on_construction(
    contract: Contract, *, amount: int, steps: Sequence[Step] = (), reason: str, on: date, by: User | None
) -> OneOffCharge:
    """Adds a construction charge or credit, passing on what the grid operator bills or refunds."""
    check_not_succeeded(contract)
    check_amount(amount)
    return add_charge(
        contract,
        kind=Kind.CONSTRUCTION,
        amount=amount,
        is_taxable=True,
        label=Text("工事費負担金", "Construction charge"),
        note=written_out(steps, reason=reason),
        article=rules_on(contract, on, Tariffs())[1].construction_article or "",
        on=on,
        by=by,
    )
