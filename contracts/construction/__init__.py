"""Construction charges (工事費負担金), for terms that price them. Pure: no Django and no clock."""

from contracts.construction.charges import (
    Charge,
    Line,
    construction_charge,
    duct_share,
    needs_settlement,
    special_design_charge,
    tower_share,
)
from contracts.construction.prices import has_price_table

__all__ = [
    "Charge",
    "Line",
    "construction_charge",
    "duct_share",
    "has_price_table",
    "needs_settlement",
    "special_design_charge",
    "tower_share",
]
