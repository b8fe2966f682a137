"""Released tables of names, which the charge types now keep for themselves."""

from contracts.tariffs.charges import devices, energy, fuel
from core._lazy import localized

BACKUP_USES = {key: localized(name) for key, name in energy._BACKUP_USES.items()}
DEVICES = {key: localized(name) for key, name in devices._DEVICES.items()}
FUEL_SOURCES = {key: localized(name) for key, name in fuel._SOURCES.items()}
