"""Takes a file of monthly prices, spot prices or volumes. Its header says which it is."""

import io
from collections.abc import Callable
from datetime import date
from importlib import resources

from contracts.prices import market_files, monthly_file
from core import db
from core.imports import Report, Upload, take_file
from core.messages import Message, Refusal, msg
from core.models import ImportedFile, User

_LAYOUTS = (
    (msg("As monthly prices"), monthly_file.read, monthly_file.store),
    (msg("As JEPX spot prices"), market_files.read_spot, market_files.store_spot),
    (msg("As shortage and surplus volumes"), market_files.read_volumes, market_files.store_volumes),
)


def import_prices(upload: Upload, progress: Callable[[int, int], None] = lambda *_: None) -> Report:
    def load(file: ImportedFile) -> list[Message]:
        db.lock("prices")
        failures = []
        for layout, read, store in _LAYOUTS:
            upload.content.seek(0)
            try:
                table = read(upload.content)
            except Refusal as refusal:
                failures.append((layout, refusal.message))
            else:
                return store(table, file, progress)
        if all(cause == failures[0][1] for _, cause in failures):
            raise Refusal(failures[0][1])
        raise Refusal(*(msg("{place}: {cause}", place=layout, cause=cause) for layout, cause in failures))

    return take_file(upload, kind=ImportedFile.Kind.PRICES, load=load)


def import_levy_history(*, on: date, user: User | None = None) -> Report:
    """The published levy units that ship with Kenshin."""
    content = resources.files("contracts.prices").joinpath("levy.csv").read_bytes()
    return import_prices(Upload("levy.csv", io.BytesIO(content), on, user))
