"""The plans and terms that ship with Kenshin: one TOML file for each terms set and its plans."""

import functools
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from importlib import resources

from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms


@dataclass(frozen=True)
class Catalogue:
    terms: dict[str, Terms]
    plans: dict[str, Plan]


@functools.cache
def load() -> Catalogue:
    catalogue = Catalogue(terms={}, plans={})
    for file in sorted(resources.files(__name__).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            document = tomllib.loads(file.read_text(encoding="utf-8"), parse_float=Decimal)
            terms = Terms.model_validate(document["terms"])
            catalogue.terms[terms.code] = terms
            for entry in document["plans"]:
                plan = Plan.model_validate({"terms": terms.code, **entry})
                catalogue.plans[plan.code] = plan
    return catalogue
