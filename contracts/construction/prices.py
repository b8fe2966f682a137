"""Loads each terms set's construction prices by the metre."""

import functools
import tomllib
from importlib import resources

from pydantic import PositiveInt

from core.messages import Refusal, msg
from core.schema import Frozen


class LinePrice(Frozen):
    free_metres: PositiveInt
    yen_per_metre: PositiveInt
    restrung_percent: PositiveInt


class Articles(Frozen):
    price: str
    length: str
    shared_length: str
    joint: str
    mixed: str
    special: str
    tower: str
    duct: str
    estate: str
    rounding: str


class Prices(Frozen):
    overhead: LinePrice
    underground: LinePrice
    estate_percent: PositiveInt
    settlement_percent: PositiveInt
    articles: Articles


@functools.cache
def _load() -> dict[str, Prices]:
    text = resources.files("contracts.construction").joinpath("prices.toml").read_text(encoding="utf-8")
    return {code: Prices.model_validate(entry) for code, entry in tomllib.loads(text).items()}


def has_price_table(terms: str) -> bool:
    return terms in _load()


def prices_of(terms: str) -> Prices:
    if not has_price_table(terms):
        raise Refusal(msg("These terms have no prices by the metre. Charge what the grid operator billed."))
    return _load()[terms]
