"""A contract's size and prices as form fields. Each plan says which it needs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from pydantic import ValidationError
from unfold import widgets

from contracts.importing import values
from contracts.models import Agreement
from contracts.queries import Tariffs
from contracts.tariffs import charges
from contracts.tariffs.particulars import Adjustment, Particulars
from contracts.tariffs.plan import UNIT_SYMBOLS
from contracts.tariffs.plan import Plan as PlanRules
from core.admin.forms import ParsedField
from core.language import localize
from core.schema import explain
from core.tables import cells

SIZE_LABELS = {
    "amperes": _("Contract current (A)"),
    "kva": _("Capacity (kVA)"),
    "kw": _("Contract power (kW)"),
}
RELIEF_LABEL = _("Levy relief")
ADJUSTMENT_LABELS = {
    "alpha": _("Weight of crude oil (α)"),
    "beta": _("Weight of LNG (β)"),
    "gamma": _("Weight of coal (γ)"),
    "base_fuel": _("Base fuel price"),
    "fuel_rate": _("Base fuel unit"),
    "delta1": _("Weight of the all-day mean (δ1)"),
    "delta2": _("Weight of the daytime mean (δ2)"),
    "base_market": _("Base market price"),
    "market_rate": _("Base market unit"),
    "divisor": _("Divisor"),
    "base_shortage": _("Base shortage price"),
    "shortage_kwh": _("Shortage kWh"),
    "base_surplus": _("Base surplus price"),
    "surplus_kwh": _("Surplus kWh"),
    "sales_kwh": _("Sales kWh"),
}


def price_text(price: Decimal | tuple[charges.Tier, ...]) -> str:
    """As it is typed, here and in the contracts file."""
    return "/".join(f"{t.above}:{t.price}" for t in price) if isinstance(price, tuple) else f"{price:f}"


class AgreementFields:
    """The fields of every plan. A price or an option is named `prices-<plan code>-<name>` or `options-…`."""

    def __init__(self, tariffs: Tariffs, current: Agreement | None) -> None:
        self.current = current
        self.fields: dict[str, forms.Field] = {}
        self.plans: dict[str, set[int]] = defaultdict(set)
        for plan_id, versions in tariffs.plan_versions.items():
            own = current.particulars if current and current.plan_id == plan_id else Particulars()
            for version in versions:
                for name, field in _fields_of(version.rules, tariffs.plans[plan_id].code, own):
                    self.fields[name] = field
                    self.plans[name].add(plan_id)
        self.fields = dict(sorted(self.fields.items(), key=lambda item: item[0] not in SIZE_LABELS))
        self.fields["levy_relief"] = self.fields.pop("levy_relief", _relief_field())

    def initial(self) -> dict[str, Any]:
        if self.current is None:
            return {}
        own, code = self.current.particulars, self.current.plan.code
        return {
            **{name: getattr(own, name) for name in (*SIZE_LABELS, "levy_relief")},
            **{f"prices-{code}-{name}": price_text(price) for name, price in own.prices.items()},
            **{f"options-{code}-{name}": True for name in own.options},
            **{f"adjustment-{name}": value for name, value in own.adjustment or ()},
        }

    def particulars(self, plan_id: int, cleaned: Mapping[str, Any]) -> Particulars:
        given: dict[str, Any] = {}
        for name in self.fields:
            value = cleaned.get(name)
            if plan_id not in self.plans[name] or value is None or value is False:
                continue
            group, key = name.split("-")[0], name.split("-")[-1]
            if group == "options":
                given.setdefault(group, []).append(key)
            elif group in ("prices", "adjustment"):
                given.setdefault(group, {})[key] = value
            else:
                given[name] = value
        if self.current and self.current.plan_id == plan_id:
            given["bands"] = self.current.particulars.bands
        try:
            return Particulars.model_validate(given)
        except ValidationError as error:
            raise explain(error) from None


def _fields_of(rules: PlanRules, code: str, own: Particulars) -> Iterator[tuple[str, forms.Field]]:
    if rules.size and rules.size.measured != "always":
        yield rules.size.unit, _figure(SIZE_LABELS[rules.size.unit], unit=UNIT_SYMBOLS[rules.size.unit])
    prices = {price.name: localize(price.label) for price in rules.contract_prices}
    if any(isinstance(c, charges.BandEnergy) for c in rules.charges) and (bands := own.bands or rules.bands):
        prices = prices | {f"energy_{band.name}": localize(band.label) for band in bands.bands} | prices
    tier_lists = {c.contract_tiers for c in rules.charges if isinstance(c, charges.Energy)}
    for name, label in prices.items():
        yield f"prices-{code}-{name}", _tiers(label) if name in tier_lists else _figure(label)
    for option in rules.contract_options:
        switch = widgets.UnfoldBooleanSwitchWidget
        field = forms.BooleanField(label=localize(option.label), required=False, widget=switch)
        yield f"options-{code}-{option.name}", field
    if any(isinstance(c, charges.Fuel) and c.source == "contract" for c in rules.charges):
        for name in Adjustment.model_fields:
            yield f"adjustment-{name}", _figure(ADJUSTMENT_LABELS[name])
    yield "levy_relief", _relief_field()


def _figure(label: object, unit: str = "") -> ParsedField:
    parse = values.with_unit(unit, cells.number) if unit else cells.number
    return ParsedField(parse, label=label, required=False)


def _tiers(label: str) -> ParsedField:
    return ParsedField(
        lambda text: values.named_values("tiers=" + "".join(text.split()))["tiers"],
        label=label,
        required=False,
        help_text=_("Each tier's first kWh and its price, such as 0:29.80/120:36.40."),
    )


def _relief_field() -> ParsedField:
    note = _("For a certified business: the share taken off, such as 0.8.")
    return ParsedField(values.ratio, label=RELIEF_LABEL, required=False, help_text=note)
