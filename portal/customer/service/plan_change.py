"""Changing a contract's plan or amperes, and taking that back before it starts."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Invoice
from contracts.lifecycle import changes
from contracts.lifecycle.eligibility import next_reading_day
from contracts.lifecycle.offers import Offer, carried_over, offer_of, offers_for
from contracts.lifecycle.sites import Take, take_of
from contracts.models import Contract, Plan
from contracts.queries import Tariffs
from contracts.tariffs.charges.basic import Basic
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.particulars import Particulars, agreed_size, charges_for
from contracts.tariffs.plan import UNIT_SYMBOLS
from contracts.tariffs.plan import Plan as PlanRules
from core import formats
from core.language import localize
from core.messages import Refusal, msg
from core.money import plain
from core.periods import DAY, months_later
from portal.customer.service import disclosure, fields, operations, queries
from portal.customer.service.first_year import first_year_costs
from portal.customer.service.flows import ContractFlow, Fact, Review, trial
from portal.customer.service.refusals import reworded
from portal.models.service import CustomerStep, OperatorMessage

_MONTHS_AHEAD = 3


class ByAgreement(Refusal):
    """Only staff can make this change, so the customer is led to an enquiry."""


def plan_text(plan: Plan, particulars: Particulars) -> str:
    sizes = ((getattr(particulars, unit), symbol) for unit, symbol in UNIT_SYMBOLS.items())
    return " · ".join([str(plan), *(formats.quantity(size, symbol) for size, symbol in sizes if size)])


def present_take(contract: Contract, tariffs: Tariffs, *, on: date) -> Take:
    """Returns the plan and particulars that the contract has now, or refuses if they cannot change online."""
    if contract.end_date and contract.end_date <= on:
        raise Refusal(msg("This contract has ended."))
    with reworded():
        take = take_of(contract, on, tariffs)
    if take is None or not offers_for(take, tariffs):
        raise ByAgreement(msg("This contract's plan and size are changed by agreement. Please contact us."))
    return take


def needs_staff(present: Take, offer: Offer) -> bool:
    try:
        _check_size(present, offer)
    except Refusal:
        return True
    return offer.requirement is not None and offer.plan != present.plan


def _kept_size(present: Take) -> Decimal | None:
    """Returns the size that a change of plan carries over, or None if it is measured.

    A size in kVA or kW follows from the equipment, so an agreed one is carried over, not chosen.
    """
    return None if present.is_measured else present.kw()


def _check_size(present: Take, offer: Offer) -> None:
    if offer.size and offer.size.unit != "amperes" and (size := _kept_size(present)):
        agreed_size(offer.rules, carried_over(present, offer, size))


class PlanChange(ContractFlow):
    title = gettext_lazy("Change your plan or amperes")
    button = gettext_lazy("Confirm the change")
    outcome = gettext_lazy("Your change is booked. We have sent you a confirmation.")
    kind = CustomerStep.Kind.CHANGE

    def __init__(self, request: HttpRequest, contract: Contract, code: str) -> None:
        super().__init__(request, contract)
        self.code, self.tariffs = code, Tariffs()

    def set_up(self) -> None:
        self.present = present = present_take(self.contract, self.tariffs, on=self.today)
        offer = next(
            (each for each in offers_for(present, self.tariffs) if each.plan.code == self.code), None
        )
        if offer is None:
            raise Refusal(msg("You cannot change to this plan online. Please contact us about it."))
        if offer.requirement and offer.plan != present.plan:
            needs = localize(offer.requirement)
            raise Refusal(
                msg("We must first confirm this plan's requirement: {needs}. Please contact us.", needs=needs)
            )
        with reworded():
            _check_size(present, offer)
        self.offer = offer
        self.intro = [
            _("Your present plan is %(plan)s.") % {"plan": plan_text(present.plan, present.particulars)}
        ]
        coming = queries._coming_changes(self.contract, on=self.today)
        self.intro += [
            _("From %(day)s it is %(plan)s.")
            % {"day": formats.day(each.effective_date), "plan": plan_text(each.plan, each.particulars)}
            for each in coming
        ]
        first = max(self.today, self.contract.start_date, self.contract.unbilled_from - DAY) + DAY
        self.reading_date = suggested = self._next_reading_date(first)
        while suggested in {each.effective_date for each in coming}:
            suggested = next_reading_day(suggested + DAY, self.contract.reading_day)
        self._ask_size(self._take_on(suggested))
        self.fields["day"] = fields.day(
            _("Day of the change"),
            first=first,
            last=months_later(first, _MONTHS_AHEAD),
            hint=_("Your next meter reading is on %(day)s. A change on that day keeps each bill on one plan.")
            % {"day": formats.day(self.reading_date)},
        )
        self.initial["day"] = str(suggested)

    def _take_on(self, day: date) -> Take:
        with reworded():
            return take_of(self.contract, day, self.tariffs) or self.present

    def clean(self) -> dict[str, Any]:
        """Makes `present` what the change replaces, which may be an earlier change that is still to come."""
        if day := self.cleaned_data.get("day"):
            self.present = self._take_on(day)
            self.kept_size = _kept_size(self.present)
        return self.cleaned_data

    def _ask_size(self, replaced: Take) -> None:
        rule, self.kept_size = self.offer.size, _kept_size(replaced)
        if rule and rule.unit == "amperes":
            self.fields["size"] = fields.size(
                rule, hint=_("More amperes let you run more appliances at once.")
            )
            self.initial["size"] = self.kept_size and plain(self.kept_size * 10)
        elif rule and self.kept_size is None:
            self.fields["size"] = fields.size(rule, hint=_("It is on your main breaker. 10 A is 1 kVA."))

    def _next_reading_date(self, first: date) -> date:
        bills = Invoice.objects.in_force().filter(contract=self.contract, next_reading_date__gte=first)
        told = bills.order_by("end_date").values_list("next_reading_date", flat=True).last()
        return told or next_reading_day(first, self.contract.reading_day)

    def _change(self) -> tuple[Offer, Particulars]:
        day = self.cleaned_data["day"]
        offer = offer_of(self.offer.plan, day, self.tariffs)
        particulars = carried_over(self.present, offer, self.cleaned_data.get("size", self.kept_size))
        changes.change_agreement(
            self.contract, plan=offer.plan, particulars=particulars, effective_date=day, **self.acting
        )
        return offer, particulars

    def _changes_size(self) -> bool:
        return self.cleaned_data.get("size") not in (None, self.present.particulars.amperes)

    def review(self) -> Review:
        day, present = self.cleaned_data["day"], self.present
        with trial(), reworded():
            offer, particulars = self._change()
            costs = list(first_year_costs(self.contract.pk, day, self.tariffs))
            later = list(_later_facts(self.contract, day))
        follows_another = any(
            each.effective_date < day for each in queries._coming_changes(self.contract, on=self.today)
        )
        is_new_plan = offer.plan != present.plan
        if is_new_plan:
            costs += [*disclosure.lock_in(offer), *_lost(present)]
        consequences = []
        if day not in (self.reading_date, self._next_reading_date(day)):
            consequences.append(
                _("The bill that covers this day is split at it, and each part is charged by its days.")
            )
        if self._changes_size():
            consequences.append(
                _(
                    "The grid operator sets the new size. "
                    "If it needs a visit or another day, we will tell you."
                )
            )
        consequences.append(_("You can withdraw the change until the day before it starts."))
        method = self.contract.payment_method
        return Review(
            facts=[
                self.site,
                (
                    _("Before the change") if follows_another else _("Now"),
                    plan_text(present.plan, present.particulars),
                ),
                (_("After the change"), plan_text(offer.plan, particulars)),
                *_basic_charges((present.rules, present.particulars), (offer.rules, particulars)),
                (_("Day of the change"), formats.day(day)),
                *later,
            ],
            costs=costs,
            consequences=consequences,
            matters=disclosure.important_matters(offer, particulars, method) if is_new_plan else (),
            agreement=_("I have read these matters, and agree to the plan and the supply terms.")
            if is_new_plan
            else "",
        )

    def perform(self, review: Review) -> None:
        with reworded():
            self._change()

    def for_operator(self) -> OperatorMessage | None:
        if not (self.offer.size and self._changes_size()):
            return None
        size = formats.quantity(self.cleaned_data["size"], UNIT_SYMBOLS[self.offer.size.unit])
        day = self.cleaned_data["day"]
        return OperatorMessage(supply_point=self.contract.supply_point, asked_date=day, size=size)


def _later_facts(contract: Contract, day: date) -> Iterator[Fact]:
    for each in queries._coming_changes(contract, on=day):
        label = _("From %(day)s") % {"day": formats.day(each.effective_date)}
        yield label, plan_text(each.plan, each.particulars)


def _lost(present: Take) -> Iterator[str]:
    plan, agreed = present.rules, present.particulars
    labels = [charge.label for charge in charges_for(plan, agreed) if charge.line_kind is LineKind.DISCOUNT]
    labels += [each.label for each in plan.contract_prices if agreed.has(each.name)]
    labels += [each.label for each in plan.contract_options if agreed.has(each.name)]
    if names := ", ".join(dict.fromkeys(map(localize, labels))):
        yield _("These discounts and agreed prices end with your present plan: %(names)s.") % {"names": names}
    if rule := plan.conditions and plan.conditions.lock_in:
        yield _("You cannot return to your present plan for %(months)s months.") % {"months": rule.months}


def _basic_charges(*sides: tuple[PlanRules, Particulars]) -> Iterator[Fact]:
    """Yields the monthly basic charge before and after the change, where both are in a table of sizes."""
    listed: list[Decimal] = [
        row.price
        for plan, agreed in sides
        for charge in charges_for(plan, agreed)
        if isinstance(charge, Basic)
        for row in charge.by_size
        if row.size == agreed_size(plan, agreed)
    ]
    if len(listed) == len(sides):
        yield _("Basic charge a month"), " → ".join(map(formats.yen, listed))


class ChangeWithdrawal(ContractFlow):
    title = gettext_lazy("Withdraw the change")
    button = title
    outcome = gettext_lazy("The change is withdrawn. We have sent you a confirmation.")
    kind = CustomerStep.Kind.CHANGE_WITHDRAWN

    def _day(self) -> date | None:
        """Returns the day of the change that the address names. With none, it is the last change."""
        try:
            return date.fromisoformat(day) if (day := self.request.GET.get("day")) else None
        except ValueError:
            raise Refusal(msg("This page is out of date. Please start again.")) from None

    def review(self) -> Review:
        change = queries.coming_change(self.contract, on=self.today, day=self._day())
        with trial():
            operations.withdraw_change(self.contract, day=self._day(), **self.acting)
            remaining = list(_later_facts(self.contract, self.today))
        assert change
        return Review(
            facts=[
                self.site,
                (_("Change to withdraw"), plan_text(change.plan, change.particulars)),
                (_("Day of the change"), formats.day(change.effective_date)),
                *remaining,
            ],
            consequences=[
                _("Your other changes stay booked, as shown above.")
                if remaining
                else _("Your plan, size and prices go on as they are now, at no charge.")
            ],
        )

    def perform(self, review: Review) -> None:
        operations.withdraw_change(self.contract, day=self._day(), **self.acting)
