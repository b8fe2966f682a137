"""Takes a file of monthly prices, spot prices or volumes. Its header says which it is."""

import functools
import io
from collections.abc import Callable
from datetime import date
from importlib import resources

from contracts.models.prices import MarketDay, Price
from contracts.prices import market_files, monthly_file
from core import locks
from core.imports import Report, Upload, take_file
from core.locks import Lock
from core.messages import Message, Refusal, msg
from core.models import ImportedFile, User

_MARKET_LAYOUTS = (
    (msg("As JEPX spot prices"), market_files.read_spot, market_files.store_spot),
    (msg("As shortage and surplus volumes"), market_files.read_volumes, market_files.store_volumes),
)


def import_prices(
    upload: Upload, progress: Callable[[int, int], None] = lambda *_: None, *, accept_unusual: bool = False
) -> Report:
    """Imports a file of monthly prices, spot prices or volumes, whole or not at all.

    `accept_unusual` takes what looks like a slipped digit. Importing a known file again restores the values
    that have been replaced since.
    """
    store_monthly = functools.partial(monthly_file.store, accept_unusual=accept_unusual)
    layouts = ((msg("As monthly prices"), monthly_file.read, store_monthly), *_MARKET_LAYOUTS)

    def load(file: ImportedFile) -> list[Message]:
        locks.take(Lock.PRICES)
        failures = []
        for layout, read, store in layouts:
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

    return take_file(upload, kind=ImportedFile.Kind.PRICES, load=load, has_changed=_has_stored_prices)


def _has_stored_prices(file: ImportedFile) -> bool:
    return Price.objects.filter(file=file).exists() or MarketDay.objects.filter(file=file).exists()


def import_levy_history(*, on: date, user: User | None = None) -> Report:
    """Imports the published levy units that ship with Kenshin."""
    content = resources.files("contracts.prices").joinpath("levy.csv").read_bytes()
    return import_prices(Upload("levy.csv", io.BytesIO(content), on, user))
