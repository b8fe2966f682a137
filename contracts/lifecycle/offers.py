"""The plans that a customer can take without staff: low voltage, metered, and at published prices."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from contracts.lifecycle.sites import Take
from contracts.models import Plan, PlanVersion, TermsVersion
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs import charges
from contracts.tariffs.kinds import Voltage
from contracts.tariffs.particulars import Particulars, charges_for
from contracts.tariffs.plan import UNIT_SYMBOLS, Size
from contracts.tariffs.plan import Plan as PlanRules
from contracts.tariffs.terms import Terms
from core.messages import Text


@dataclass(frozen=True)
class Offer:
    """A plan and its terms as they stand on one day."""

    plan: Plan
    version: PlanVersion
    terms_version: TermsVersion

    @property
    def rules(self) -> PlanRules:
        return self.version.rules

    @property
    def terms(self) -> Terms:
        return self.terms_version.rules

    @property
    def size(self) -> Size | None:
        """The kind of size that the customer states, or None where the size is measured."""
        size = self.rules.size
        return size if size and size.measured == "never" else None

    @property
    def requirement(self) -> Text | None:
        return self.rules.conditions.requirement if self.rules.conditions else None

    def sized(self, size: Decimal | None) -> dict[str, Decimal]:
        """Returns the size as fields of `Particulars`."""
        return {self.size.unit: size} if self.size and size else {}


def offer_of(plan: Plan, day: date, tariffs: Tariffs) -> Offer:
    return Offer(plan, tariffs.plan_on(plan.pk, day), tariffs.terms_on(plan.pk, day))


def offers(tariffs: Tariffs, *, on: date) -> list[Offer]:
    """Returns the plans that a customer can take on that day, in the order that they were added."""
    found = []
    for pk, plan in sorted(tariffs.plans.items()):
        version = in_force_on(on, tariffs.plan_versions[pk])
        terms = in_force_on(on, tariffs.terms_versions[plan.terms_id])
        if version and terms and _is_open(version.rules):
            found.append(Offer(plan, version, terms))
    return found


def offers_for(present: Take, tariffs: Tariffs) -> list[Offer]:
    """Returns the plans that a contract can change to without staff.

    Its own plan comes first, if the amperes can change; then the others of its terms, area and purpose.
    """
    rules, day = present.rules, present.start_date
    if not _is_household_supply(rules):
        return []
    own = [offer_of(present.plan, day, tariffs)] if rules.size and rules.size.unit == "amperes" else []
    return own + [
        offer
        for offer in offers(tariffs, on=day)
        if offer.plan != present.plan
        and offer.plan.terms_id == present.plan.terms_id
        and offer.rules.area in (None, rules.area)
        and _is_power(offer.rules) == _is_power(rules)
    ]


def carried_over(present: Take, offer: Offer, size: Decimal | None) -> Particulars:
    """Returns the present particulars as they would be under the offer, at this size.

    Prices and options that were agreed for one plan do not go with it to another.
    """
    changed: dict[str, object] = {**dict.fromkeys(UNIT_SYMBOLS), **offer.sized(size)}
    if offer.plan != present.plan:
        changed |= {"prices": {}, "options": (), "bands": None}
    return present.particulars.model_copy(update=changed)


def _is_household_supply(plan: PlanRules) -> bool:
    return plan.voltage is Voltage.LOW and not (plan.companion or plan.is_unmetered or plan.is_temporary)


def _is_power(plan: PlanRules) -> bool:
    return bool(plan.conditions and plan.conditions.is_power)


def _is_open(plan: PlanRules) -> bool:
    return _is_household_supply(plan) and not any(map(_is_negotiated, charges_for(plan, Particulars())))


def _is_negotiated(charge: charges.Charge) -> bool:
    return charge.has_agreed_prices or charge.needs().contract_constants
