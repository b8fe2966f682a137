"""Backup and reserve supply: plans that are taken beside a main contract."""

from contracts.tariffs.charges.basic import Basic
from contracts.tariffs.particulars import Particulars, charges_for, checked_size
from contracts.tariffs.plan import Plan
from core.messages import Refusal, msg


def check_stands_alone(plan: Plan) -> None:
    if plan.companion:
        raise Refusal(msg("The plan {plan} is only offered as a main contract's companion.", plan=plan.code))


def beside(main_plan: Plan, main: Particulars, plan: Plan, own: Particulars) -> Particulars:
    """Returns a companion's particulars, completed with what it takes from its main contract.

    Refuses a companion that cannot be taken beside that contract.
    """
    if not (plan.companion and main_plan.takes_companions and plan.terms == main_plan.terms):
        raise Refusal(
            msg("The plan {plan} is not offered beside {main}.", plan=plan.code, main=main_plan.code)
        )
    taken = [price.name for price in plan.contract_prices if price.from_main]
    if stated := [name for name in taken if name in own.prices]:
        raise Refusal(msg("The price {name} is the main contract's; leave it out here.", name=stated[0]))
    whole = own.model_copy(
        update={
            "prices": own.prices | {name: main.prices[name] for name in taken if name in main.prices},
            "adjustment": own.adjustment or main.adjustment,
            "levy_relief": main.levy_relief,
        }
    )
    checked_size(plan, whole)
    if not any(isinstance(charge, Basic) for charge in charges_for(plan, whole)):
        names = ", ".join(charge.only_with for charge in plan.charges if charge.only_with)
        raise Refusal(msg("The plan {plan} needs at least one of {names}.", plan=plan.code, names=names))
    return whole
