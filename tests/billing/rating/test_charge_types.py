"""A charge type is its schema and its rating, and everything else asks it. The type here exists only here."""

import importlib.util
import subprocess
import sys
from datetime import date
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace
from typing import ClassVar, Literal

import pytest
from django.utils import translation
from pydantic import ValidationError, create_model

from billing.accounting.reports import sales
from billing.invoicing.drafting.prices import PriceLookup
from billing.models import InvoiceLine
from billing.projections.comparison.difference import Cause, Changes, Item, Side, split
from billing.rating._order import order_of
from billing.rating._stages import Rating, Stage
from billing.rating.bill import priced
from billing.rating.charges import _rating_of
from contracts.models import OneOffCharge, Price
from contracts.prices.queries import PriceBook
from contracts.tariffs import _line_kinds, catalogue, charges
from contracts.tariffs._wording import Wording
from contracts.tariffs.charges.component import Component, Needs
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import Plan
from core.messages import msg
from core.schema import Share
from portal.customer.explaining import lines
from portal.customer.service import disclosure
from portal.customer.service.prices import price_list
from portal.staff.tariffs.sheets.plan import plan_sheet
from tests.support.quotes import amounts
from tests.support.rating import plan_with, prices_with, quote_on
from tests.support.shared import ROOT

JUNE = date(2026, 6, 1)
FLAT = {"kind": "energy", "tiers": [{"price": 20}]}
WHEELING = {"kind": "wheeling", "label": ["託送料金", "Wheeling"], "share": "0.5"}


class Wheeling(Component):
    """Passes on a share of a published price for each kWh."""

    kind: Literal["wheeling"] = "wheeling"
    share: Share

    line_kind: ClassVar[LineKind] = LineKind.CAPACITY
    FORM = {"Wheeling": Wording(msg("Wheeling")), "Wheeling.share": Wording(msg("Share passed on"))}

    def needs(self):
        return Needs(meter=True, published=("wheeling_unit",))

    def sheet_rows(self, sheet):
        yield msg("Each kWh"), msg("{share} of the grid's price", share=sheet.percent(self.share * 100))

    def disclosures(self, sheet, terms):
        yield msg("{name} follows the grid's price.", name=sheet.text(self.label))


def wheeling_lines(charge, segment, so_far):
    price = segment.part.prices.published["wheeling_unit"] * charge.share
    yield priced(charge.line_kind, charge.label, charge.article, segment.kwh, "kWh", price)


class PlanWithWheeling(Plan):
    """Stands for the type's row in the table."""

    charges: tuple[charges.Charge | Wheeling, ...]


PLAN = plan_with(WHEELING, FLAT, schema=PlanWithWheeling)


@pytest.fixture(autouse=True)
def in_english():
    with translation.override("en"):
        yield


@pytest.fixture
def rated_by(monkeypatch):
    """Stands for the file billing/rating/charges/wheeling.py."""

    def install(rating):
        name = "billing.rating.charges.wheeling"
        module = importlib.util.module_from_spec(importlib.util.spec_from_loader(name, None))
        module.RATING = rating
        monkeypatch.setitem(sys.modules, name, module)

    yield install
    _rating_of.cache_clear()
    order_of.cache_clear()


def bill(kwh, unit):
    return quote_on(PLAN, {"kw": 1}, kwh, prices=prices_with(published={"wheeling_unit": unit}))


def test_a_new_type_is_complete_and_a_plan_is_checked_against_its_needs():
    lamps = {"kind": "devices", "device": "lamp", "classes": [{"price": 90, "fuel_rate": 1}]}

    assert charges._complete(Wheeling) is Wheeling
    with pytest.raises(ValidationError, match="has no meter, so it cannot price kWh"):
        plan_with(WHEELING, lamps, schema=PlanWithWheeling)


@pytest.mark.parametrize("stage", Stage)
def test_a_new_type_is_billed_at_whichever_stage_it_names(rated_by, stage):
    rated_by(Rating(stage, wheeling_lines))

    result = bill(100, unit=9)

    # 100 × 20, and 100 × half of 9. It comes first in the plan, so only a later stage puts it after energy.
    assert (amounts(result, "capacity"), result["total"]) == (["450.00"], 2450)
    assert result["lines"][0]["kind"] == ("capacity" if stage <= Stage.ENERGY else "energy")


def test_the_bill_run_finds_a_new_types_price_or_says_that_it_is_missing():
    levy, unit = (
        Price(pk=pk, series=series, first_month=JUNE, last_month=JUNE, value=Decimal(9))
        for pk, series in enumerate(("levy", "wheeling_unit:ours"))
    )
    lacking, whole = (PriceLookup(PriceBook(stored), JUNE) for stored in ([levy], [levy, unit]))

    lacking.prices_for(PLAN, Particulars(kw=1))

    assert lacking.missing == ["wheeling_unit:ours 2026-06"]
    assert (whole.prices_for(PLAN, Particulars(kw=1)).published, whole.missing) == ({"wheeling_unit": 9}, [])


def test_a_new_type_words_its_own_sheet_price_list_and_disclosure():
    offer = SimpleNamespace(rules=PLAN, terms=catalogue.load().terms[PLAN.terms], size=None, requirement=None)
    rate = ("Each kWh", "50% of the grid's price")

    assert next(plan_sheet(PLAN)).rows[0][1:] == [*rate, "1"]
    assert next(price_list(PLAN)).facts == [rate]
    assert "Wheeling follows the grid's price." in disclosure._calculation(offer)


def test_a_new_types_line_is_explained_and_compared_by_its_kind(rated_by):
    rated_by(Rating(Stage.ADD_ON, wheeling_lines))
    old, new = bill(100, unit=9), bill(110, unit=11)

    def side(result):
        figures = ("quantity", "unit_price", "amount")
        items = [
            Item(x["kind"], x["unit"], *(Fraction(x[name]) for name in figures)) for x in result["lines"]
        ]
        return Side(items, result["kwh"])

    (kind,) = (line["kind"] for line in new["lines"] if line["label_en"] == "Wheeling")
    assert "keeping enough power stations available" in lines._meaning(InvoiceLine(kind=kind))
    assert sales.CHARGES[kind] == "Capacity charge"
    # 10 kWh more at the old 20 + 4.50, and 1 yen more on each of the 110.
    assert split(side(old), side(new), Changes()) == {Cause.USAGE: 245, Cause.ADD_ONS: 110}


def test_a_type_without_a_rating_is_an_error_and_not_a_bill_of_nothing():
    with pytest.raises(TypeError, match=r"Wheeling has no rating: billing\.rating\.charges\.wheeling must"):
        bill(100, unit=9)


def test_a_type_in_the_table_without_a_rating_stops_the_import():
    program = "import sys; sys.modules['billing.rating.charges.excess'] = None; import billing.rating"

    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)

    assert "TypeError: The charge type Excess has no rating" in run.stderr


def test_an_adjustment_must_be_able_to_give_its_unit(rated_by, monkeypatch):
    monkeypatch.setattr(Wheeling, "is_adjustment", True)
    rated_by(Rating(Stage.ADJUSTMENT, wheeling_lines))

    with pytest.raises(TypeError, match="The rating of Wheeling must have a unit"):
        bill(100, unit=9)


def test_a_type_without_its_line_kind_or_wording_is_an_error():
    bare = create_model("Bare", __base__=Component, kind=(Literal["bare"], "bare"), share=(Share, ...))

    with pytest.raises(TypeError) as error:
        charges._complete(bare)

    assert str(error.value) == (
        'The charge type Bare lacks line_kind, sheet_rows, FORM["Bare"], FORM["Bare.share"].'
    )


def test_a_kind_of_line_without_its_treatment_is_an_error():
    table = {kind: each for kind, each in _line_kinds.TREATMENTS.items() if kind is not LineKind.FEE}

    with pytest.raises(TypeError, match="have no row in TREATMENTS: fee"):
        _line_kinds._exhaustive(table)


def test_the_comparison_and_the_sales_report_take_every_known_kind_of_line_and_no_other():
    def cause(kind):
        return Item(kind, "", Fraction(1), Fraction(-1), Fraction(-1)).cause

    kinds = [*LineKind, *OneOffCharge.Kind]

    assert [kind for kind in kinds if cause(kind) is Cause.ONE_OFF] == [
        *("other", "true_up", "resettlement", "penalty", "construction")
    ]
    assert sales._in_order({kind: {} for kind in reversed(kinds)}) == kinds
    with pytest.raises(LookupError, match="no cause for a line of the kind 'tip'"):
        cause("tip")
    with pytest.raises(LookupError, match="no row for lines of the kind tip"):
        sales._in_order({"basic": {}, "tip": {}})


def test_each_type_has_a_test_file():
    kinds = {each.model_fields["kind"].default for each in charges.TYPES}
    files = (ROOT / "tests/billing/rating/charges").glob("test_*.py")

    assert {file.stem.removeprefix("test_") for file in files} == kinds
