"""The table of charge types, which plans are made of.

Each type is the module here that is named after its `kind`. The module of the same name in
`billing.rating.charges` turns it into lines.
"""

from typing import Annotated, get_args

from pydantic import Field

from contracts.tariffs.charges.add_on import AddOn
from contracts.tariffs.charges.band_energy import BandEnergy
from contracts.tariffs.charges.basic import Basic
from contracts.tariffs.charges.component import Component
from contracts.tariffs.charges.devices import Devices
from contracts.tariffs.charges.energy import Energy
from contracts.tariffs.charges.excess import Excess
from contracts.tariffs.charges.fixed_discount import FixedDiscount
from contracts.tariffs.charges.fuel import Fuel
from contracts.tariffs.charges.market_energy import MarketEnergy
from contracts.tariffs.charges.minimum import Minimum
from contracts.tariffs.charges.outage_discount import OutageDiscount
from contracts.tariffs.charges.percent_discount import PercentDiscount

# One row for each type, in the order that the editor offers them.
Charge = Annotated[
    Basic
    | Energy
    | BandEnergy
    | MarketEnergy
    | Devices
    | Fuel
    | Minimum
    | PercentDiscount
    | FixedDiscount
    | AddOn
    | Excess
    | OutageDiscount,
    Field(discriminator="kind"),
]


def _complete(charge_type: type[Component]) -> type[Component]:
    """Returns the type, unless it lacks something that no default can stand in for."""
    name = charge_type.__name__
    lacking = [
        member
        for member in ("line_kind", "sheet_rows")
        if getattr(charge_type, member) is getattr(Component, member)
    ]
    fields = [field for field in charge_type.model_fields if field not in ("kind", *Component.model_fields)]
    keys = [name, *(f"{name}.{field}" for field in fields)]
    lacking += [f'FORM["{key}"]' for key in keys if key not in charge_type.FORM]
    if lacking:
        raise TypeError(f"The charge type {name} lacks {', '.join(lacking)}.")
    return charge_type


TYPES = tuple(map(_complete, get_args(get_args(Charge)[0])))
