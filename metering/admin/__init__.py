from core.admin.imports import IMPORTERS, Importer
from core.models import ImportedFile
from metering.admin import points, readings, sources
from metering.operations import import_readings

__all__ = ["points", "readings", "sources"]

IMPORTERS[ImportedFile.Kind.READINGS] = Importer(
    import_readings, ["metering.add_reading"], readings.spreadsheet_options
)
