"""A contract's size and prices as form fields. Each plan says which it needs."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from pydantic import ValidationError
from unfold import widgets

from contracts.importing import values
from contracts.importing.bands import bands_text, parse_bands
from contracts.models import Agreement, Application, Companion
from contracts.queries import Tariffs
from contracts.tariffs.bands import Holidays
from contracts.tariffs.charges import energy
from contracts.tariffs.kinds import Voltage
from contracts.tariffs.particulars import Adjustment, Particulars
from contracts.tariffs.plan import UNIT_SYMBOLS
from contracts.tariffs.plan import Plan as PlanRules
from core import formats
from core.language import localize
from core.money import plain
from core.schema import explain
from core.tables import cells
from portal.staff.base.forms import ParsedField

SIZE_LABELS = {
    "amperes": _("Contract current (A)"),
    "kva": _("Capacity (kVA)"),
    "kw": _("Contract power (kW)"),
}
RELIEF_LABEL = _("Levy relief")
BASELINES = {
    "previous_month": _("The month before"),
    "last_year": _("The same month last year"),
    "three_months": _("The three months before"),
    "three_days": _("The three days before"),
}
# What is typed as one line of text: its label, parser and help.
_DETAILS: dict[str, tuple[object, Callable[[str], Any], object]] = {
    "bands": (
        _("Own time bands"),
        str,
        _("In place of the seasons, such as day=working,08:00-22:00 night=rest."),
    ),
    "band_prices": (_("Prices of those bands"), values.named_values, _("Such as day=19.80 night=14.20.")),
    "lamps_w": (_("Lamps (W)"), values.device_sizes, _("Each one's input, such as 40x2 60.")),
    "appliances_va": (
        _("Small appliances (VA)"),
        values.device_sizes,
        _("Each one's input, such as 40x2 60."),
    ),
    "dwellings": (_("Dwellings"), cells.whole_number, _("For shared housing under one contract.")),
    "metering_loss": (
        _("Metering loss"),
        values.ratio,
        _("Where the meter is at another voltage than the supply and the readings are uncorrected: 0.03."),
    ),
    "interest_factor": (
        _("Late-interest factor"),
        values.fraction,
        _("The share of tax in the levy and capacity charge, if not 10/110."),
    ),
    "levy_relief": (
        RELIEF_LABEL,
        values.ratio,
        _("A share, such as 0.8, off every bill. Record one year's certified relief as an event instead."),
    ),
}
DETAIL_LABELS = {name: label for name, (label, *_rest) in _DETAILS.items()} | {"baseline": _("Baseline")}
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


def price_text(price: Decimal | tuple[energy.Tier, ...]) -> str:
    """Returns a price or its tiers as they are typed, here and in the contracts file."""
    return "/".join(f"{t.above}:{t.price}" for t in price) if isinstance(price, tuple) else f"{price:f}"


def detail_texts(own: Particulars, holidays: Holidays) -> dict[str, str]:
    """Returns the details in `DETAIL_LABELS` that the contract states, as they are typed."""
    texts = {
        "bands": own.bands and bands_text(own.bands, holidays=holidays),
        "band_prices": " ".join(
            f"{band}={price_text(own.prices[name])}" for name, band in band_prices(own).items()
        ),
        "lamps_w": " ".join(map(plain, own.lamps_w)),
        "appliances_va": " ".join(map(plain, own.appliances_va)),
        "dwellings": own.dwellings > 1 and own.dwellings,
        **{
            name: getattr(own, name)
            for name in ("metering_loss", "interest_factor", "levy_relief", "baseline")
        },
    }
    return {name: str(text) for name, text in texts.items() if text}


def band_prices(own: Particulars) -> dict[str, str]:
    """Maps the name of each price of the contract's own time bands to its band."""
    names = own.bands.names if own.bands else []
    return {f"energy_{band}": band for band in names if f"energy_{band}" in own.prices}


class AgreementFields:
    """The fields of every plan. A price or an option is named `prices-<plan code>-<name>` or `options-…`."""

    def __init__(
        self, tariffs: Tariffs, current: Agreement | Application | None, *, companions: bool = False
    ) -> None:
        """Builds the fields of the plans that stand alone, or with `companions`, of the companion plans."""
        self.current = current
        self.holidays: dict[int, Holidays] = defaultdict(Holidays)
        self.fields: dict[str, forms.Field] = {}
        self.plans: dict[str, set[int]] = defaultdict(set)
        for plan_id, versions in tariffs.plan_versions.items():
            for version in versions:
                if bool(version.rules.companion) != companions:
                    continue
                self.holidays[plan_id] = version.rules.holidays
                for name, field in _fields_of(version.rules, tariffs.plans[plan_id].code):
                    self.fields[name] = field
                    self.plans[name].add(plan_id)
        self.plan_ids = list(self.holidays)
        order = dict.fromkeys(SIZE_LABELS, -1) | {name: n for n, name in enumerate(DETAIL_LABELS, start=1)}
        self.fields = dict(sorted(self.fields.items(), key=lambda item: order.get(item[0], 0)))

    def initial(self) -> dict[str, Any]:
        if self.current is None:
            return {}
        own, code = self.current.particulars, self.current.plan.code
        return {
            **{name: getattr(own, name) for name in SIZE_LABELS},
            **detail_texts(own, self.holidays[self.current.plan_id]),
            **{
                f"prices-{code}-{n}": price_text(p)
                for n, p in own.prices.items()
                if n not in band_prices(own)
            },
            **{f"options-{code}-{name}": True for name in own.options},
            **{f"adjustment-{name}": value for name, value in own.adjustment or ()},
        }

    def particulars(self, plan_id: int, cleaned: Mapping[str, Any]) -> Particulars:
        given: dict[str, Any] = {}
        for name in self.fields:
            value = cleaned.get(name)
            if plan_id not in self.plans[name] or value is None or value is False or value == "":
                continue
            group, key = name.split("-")[0], name.split("-")[-1]
            if group == "options":
                given.setdefault(group, []).append(key)
            elif group in ("prices", "adjustment"):
                given.setdefault(group, {})[key] = value
            else:
                given[name] = value
        if "bands" in given:
            given["bands"] = parse_bands(given["bands"], holidays=self.holidays[plan_id])
        for band, price in given.pop("band_prices", {}).items():
            given.setdefault("prices", {})[f"energy_{band}"] = price
        try:
            return Particulars.model_validate(given)
        except ValidationError as error:
            raise explain(error) from None


def _fields_of(rules: PlanRules, code: str) -> Iterator[tuple[str, forms.Field]]:
    if rules.size and rules.size.measured != "always":
        yield rules.size.unit, _figure(SIZE_LABELS[rules.size.unit], unit=UNIT_SYMBOLS[rules.size.unit])
    prices = {price.name: localize(price.label) for price in rules.contract_prices if not price.from_main}
    needs = [charge.needs() for charge in rules.charges]
    if any(each.band_prices for each in needs) and (bands := rules.bands):
        prices = prices | {f"energy_{band.name}": localize(band.label) for band in bands.bands} | prices
    tier_lists = {each.contract_tiers for each in needs}
    for name, label in prices.items():
        yield f"prices-{code}-{name}", _tiers(label) if name in tier_lists else _figure(label)
    for option in rules.contract_options:
        switch = widgets.UnfoldBooleanSwitchWidget
        field = forms.BooleanField(label=localize(option.label), required=False, widget=switch)
        yield f"options-{code}-{option.name}", field
    if not rules.companion and any(each.contract_constants for each in needs):
        for name in Adjustment.model_fields:
            yield f"adjustment-{name}", _figure(ADJUSTMENT_LABELS[name])
    for name in _details_of(rules):
        title, parse, note = _DETAILS[name]
        yield name, ParsedField(parse, label=title, required=False, help_text=note)
    if rules.companion and rules.companion.role == "backup":
        yield (
            "baseline",
            forms.ChoiceField(
                label=_("Baseline"),
                choices={"": _("Entered with each use"), **BASELINES},
                required=False,
                widget=widgets.UnfoldAdminSelectWidget,
                help_text=_("The days whose mean power shows what the main contract would have used."),
            ),
        )


def _details_of(rules: PlanRules) -> Iterator[str]:
    for charge in rules.charges:
        needs = charge.needs()
        if needs.band_prices:
            yield from ("bands", "band_prices")
        if needs.device:
            yield "lamps_w" if needs.device == "lamp" else "appliances_va"
    if rules.shared_housing_article:
        yield "dwellings"
    if not rules.companion:
        yield from ("metering_loss", "interest_factor") if rules.voltage is not Voltage.LOW else ()
        yield "levy_relief"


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


def size_text(agreement: Agreement | Application | Companion) -> str:
    sizes = ((getattr(agreement.particulars, unit), symbol) for unit, symbol in UNIT_SYMBOLS.items())
    return " ".join(f"{formats.number(size)} {symbol}" for size, symbol in sizes if size)


def agreed_lines(agreement: Agreement | Application | Companion, tariffs: Tariffs) -> Iterator[str]:
    own, plans = agreement.particulars, [v.rules for v in tariffs.plan_versions[agreement.plan_id]]
    labels = {p.name: localize(p.label) for plan in plans for p in plan.contract_prices}
    labels |= {o.name: localize(o.label) for plan in plans for o in plan.contract_options}
    prices = {name: price for name, price in own.prices.items() if name not in band_prices(own)}
    yield from (f"{labels.get(name, name)}: {price_text(price)}" for name, price in prices.items())
    yield from (labels.get(name, name) for name in own.options)
    for name, text in detail_texts(own, plans[-1].holidays if plans else Holidays()).items():
        yield f"{DETAIL_LABELS[name]}: {BASELINES[text] if name == 'baseline' else text}"
    yield from (f"{ADJUSTMENT_LABELS[name]}: {formats.number(value)}" for name, value in own.adjustment or ())
