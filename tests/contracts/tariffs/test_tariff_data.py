import pytest
from pydantic import ValidationError

from contracts.operations import as_definition
from contracts.tariffs import catalogue
from contracts.tariffs.plan import Plan

WORDS = {"label": ["見本", "Sample"], "article": "1"}


def energy(*starts, **more):
    return {"kind": "energy", "tiers": [{"from": kwh, "price": 20} for kwh in starts], **WORDS, **more}


def bands(*hours):
    return {
        "bands": [
            {"name": f"b{index}", "label": WORDS["label"], "windows": [{"start": start, "end": end}]}
            for index, (start, end) in enumerate(hours)
        ]
    }


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"charges": [energy(0, 300, 120)]}, "tiers overlap"),
        ({"charges": [energy(15)]}, "nothing covers the first 15 kWh"),
        ({"charges": [energy(0), energy(0)]}, "price the same kWh"),
        ({"bands": bands(("08:00", "22:00"), ("21:30", "08:00"))}, "b0 and b1 overlap at 21:30"),
        ({"bands": bands(("08:00", "22:00"), ("22:00", "07:00"))}, "gap at 07:00"),
        ({"bands": bands(("08:15", "22:00"))}, "not a time on the half hour"),
        ({"bands": bands(("08:00", "22:00"), ("22:00", "08:00"))}, "b1 has no price"),
        ({"charges": [{"kind": "basic", "per_size": 1, **WORDS}]}, "depends on a contract size"),
        ({"charges": [{"kind": "basic", "fixed": "agreed", **WORDS}]}, "does not declare"),
    ],
)
def test_an_unsound_plan_is_refused_with_the_cause(parts, cause):
    plan = {"code": "sample", "name": WORDS["label"], "terms": "sample", "charges": [energy(0, band="b0")]}
    with pytest.raises(ValidationError, match=cause):
        Plan.model_validate(plan | parts)


def test_the_catalogue_survives_being_stored():
    shipped = catalogue.load()
    for rules in (*shipped.plans.values(), *shipped.terms.values()):
        assert type(rules).model_validate(as_definition(rules)) == rules
