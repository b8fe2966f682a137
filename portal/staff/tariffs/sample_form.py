"""What a sample bill assumes. Every figure can be changed, and none is made up for a missing price."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from pydantic import ValidationError

from billing import rating
from billing.invoicing.drafting.prices import PriceLookup
from billing.projections.previews import sample
from contracts.models import Agreement, Contract, PlanVersion, TermsVersion
from contracts.models.contracts import PAYMENT_METHODS
from contracts.models.tariffs import Version
from contracts.prices import series
from contracts.prices.queries import PriceBook
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.kinds import PaymentMethod, Voltage
from contracts.tariffs.particulars import Adjustment, Particulars
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.language import localize
from core.messages import Refusal, msg
from core.schema import explain
from portal.staff.base.forms import ActionForm, ParsedField, choice_field
from portal.staff.base.screens import may_view
from portal.staff.contracts.agreement_fields import AgreementFields
from portal.staff.tariffs.editor import parsers

_MOST_KWH = 10**9
_BESIDE = "beside-"
# What only an unusual contract has.
_UNASKED = (
    "levy_relief",
    "interest_factor",
    "metering_loss",
    "dwellings",
    "baseline",
    *(f"adjustment-{name}" for name in Adjustment.model_fields),
)
_USUAL_SIZES = {"amperes": 30, "kva": 10, "kw": 10}
_FUELS = {"crude": _("Crude oil (yen/kl)"), "lng": _("LNG (yen/t)"), "coal": _("Coal (yen/t)")}


def _kwh(text: str) -> Decimal:
    if not 0 <= (kwh := parsers.whole_number(text)) <= _MOST_KWH:
        raise Refusal(msg("It must be from 0 to {limit}.", limit=f"{_MOST_KWH:,}"))
    return Decimal(kwh)


class SampleForm(ActionForm):
    """The form of a sample bill's assumptions, whose record is a draft.

    It is always bound: to its own suggestions, until it is submitted for this plan.
    """

    def set_up(self) -> None:
        tariffs, asked = Tariffs(), self.request.GET
        self.period = sample.first_whole_month(self.record.effective_date)
        self.version, self.terms = self._tariff(tariffs, asked.get("plan", ""))
        self.bill_month = rating.bill_month_of(self.period, self.version.rules)
        self.fields["sample"] = forms.CharField(widget=forms.HiddenInput, initial=self.version.plan.code)
        self.fields |= dict(self._usage_fields())
        self.agreed = _fields_for(self.version, self._newest_agreement())
        self.fields |= {name: field for name, field in self.agreed.fields.items() if name not in _UNASKED}
        self.beside = _fields_for(self.record, None) if _is_companion(self.record) else None
        for name, field in self.beside.fields.items() if self.beside else ():
            if name not in _UNASKED:
                field.label = f"{self.record.plan}: {field.label}"
                self.fields[_BESIDE + name] = field
        self.fields |= dict(self._price_fields())
        for field in self.fields.values():
            field.label, field.help_text = capfirst(field.label), ""
        suggested = (
            {name: field.initial for name, field in self.fields.items()}
            | self._size()
            | self.agreed.initial()
        )
        self.data = asked if asked.get("sample") == self.version.plan.code else suggested
        self.is_bound = True

    def bill(self) -> rating.Bill:
        given = self.cleaned_data
        fuel = {name: given.get(name) for name in series.FUELS}
        published = {
            name.removeprefix("published-"): value
            for name, value in given.items()
            if name.startswith("published-") and value is not None
        }
        try:
            usage = rating.Usage(kwh=given.get("kwh"), power_factor=given.get("power_factor"))
            statistics = None if None in fuel.values() else rating.FuelPrices.model_validate(fuel)
            tax_rate = PriceLookup(PriceBook(), self.bill_month).tax_rate()
            prices = rating.Prices(
                levy=given["levy"], fuel=statistics, published=published, tax_rate=tax_rate
            )
        except ValidationError as error:
            raise explain(error) from None
        return sample.sample_bill(
            self.version.rules,
            self.terms,
            period=self.period,
            contract=self.agreed.particulars(self.version.plan_id, given),
            usage=usage,
            prices=prices,
            spot=given.get("spot"),
            method=PaymentMethod(given["method"]),
            companion=self._companion(),
        )

    def _companion(self) -> tuple[Plan, Particulars] | None:
        if self.beside is None:
            return None
        given = {name: self.cleaned_data.get(_BESIDE + name) for name in self.beside.fields}
        return self.record.rules, self.beside.particulars(self.record.plan_id, given)

    def _tariff(self, tariffs: Tariffs, code: str) -> tuple[PlanVersion, Terms]:
        """Returns the plan version and terms to rate the sample with, and adds any choice of plan.

        Draft terms are tried on one of their plans (on any, while they have none). A companion plan is
        tried beside a main plan.
        """
        draft, day = self.record, self.period.start
        on_offer = [
            version
            for plan in tariffs.plans.values()
            if (version := in_force_on(day, tariffs.plan_versions[plan.pk])) and not version.rules.companion
        ]
        if isinstance(draft, TermsVersion):
            terms = draft.rules
            offered = [version for version in on_offer if version.rules.terms == terms.code] or on_offer
        else:
            terms = tariffs.terms_on(draft.plan_id, day).rules
            if not _is_companion(draft):
                return draft, terms
            offered = [v for v in on_offer if v.rules.terms == terms.code and v.rules.takes_companions]
        if not offered:
            raise Refusal(msg("There is no published plan to try it with."))
        # First, one that has a contract to take agreed prices from, or else the fewest to be typed.
        in_use = set(Agreement.objects.order_by().values_list("plan", flat=True).distinct())
        offered.sort(key=lambda v: (v.plan_id not in in_use, len(v.rules.contract_prices)))
        chosen = next((version for version in offered if version.rules.code == code), offered[0])
        choices = {version.rules.code: localize(version.rules.name) for version in offered}
        self.fields["plan"] = choice_field(_("plan"), choices, initial=chosen.rules.code)
        return chosen, terms

    def _usage_fields(self) -> Iterator[tuple[str, forms.Field]]:
        plan = self.version.rules
        if not plan.is_unmetered:
            usual = 300 if plan.voltage is Voltage.LOW else 30_000
            yield "kwh", ParsedField(_kwh, label=_("Usage in kWh"), initial=usual)
        if any(charge.needs().power_factor for charge in plan.charges):
            yield "power_factor", ParsedField(parsers.percent, label=_("Power factor (%)"), initial=100)
        methods = {method.value: PAYMENT_METHODS[method] for method in self.terms.due_dates.methods}
        yield "method", choice_field(_("payment method"), methods, initial=next(iter(methods)))

    def _price_fields(self) -> Iterator[tuple[str, forms.Field]]:
        plan = self.version.rules
        yield "levy", self._price(_("Levy (yen/kWh)"), series.LEVY)
        if any(charge.needs().formula for charge in plan.charges):
            yield from ((name, self._price(label, name)) for name, label in _FUELS.items())
        for charge in plan.charges:
            needs = charge.needs()
            if needs.spot:
                yield (
                    "spot",
                    ParsedField(parsers.number, label=_("Spot price before tax (yen/kWh)"), required=False),
                )
            if not needs.formula:
                for name in needs.published:
                    yield (
                        f"published-{name}",
                        self._price(f"{localize(charge.label)} ({name})", f"{name}:{plan.code}"),
                    )

    def _price(self, label: object, name: str) -> ParsedField:
        latest = sample.latest_price(name, self.bill_month)
        return ParsedField(parsers.number, label=label, required=False, initial=latest)

    def _newest_agreement(self) -> Agreement | None:
        """Returns the plan's newest agreement, if the user may see contracts.

        Its size and prices make realistic initial values.
        """
        if not may_view(self.request, Contract):
            return None
        return Agreement.objects.filter(plan=self.version.plan_id).order_by("pk").last()

    def _size(self) -> dict[str, Any]:
        size = self.version.rules.size
        if size is None or size.measured != "never":
            return {}
        usual = Decimal(_USUAL_SIZES[size.unit])
        offered = size.choices or (max(size.minimum, min(usual, size.maximum or usual)),)
        return {size.unit: min(offered, key=lambda each: abs(each - usual))}


def _is_companion(draft: Version) -> bool:
    return isinstance(draft, PlanVersion) and draft.rules.companion is not None


def _fields_for(version: PlanVersion, example: Agreement | None) -> AgreementFields:
    """Returns the contract form's fields, as if this were the only version on offer."""
    tariffs = Tariffs()
    tariffs.plan_versions = {version.plan_id: [version]}
    return AgreementFields(tariffs, example, companions=_is_companion(version))
