"""Contract size from a main breaker or from an equipment list. Pure: no Django and no clock."""

from contracts.sizing.breaker import size_from_breaker
from contracts.sizing.equipment import Outlets, size_from_equipment
from contracts.sizing.inputs import Item
from contracts.sizing.result import Size
from contracts.sizing.schema import Role, Unit

__all__ = ["Item", "Outlets", "Role", "Size", "Unit", "size_from_breaker", "size_from_equipment"]
