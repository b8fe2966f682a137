"""The flows that book a move-out and withdraw it."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from contracts.lifecycle._ends import first_change_within
from contracts.lifecycle.history import minimum_term_end, rules_on
from contracts.models import Contract
from contracts.models.lifecycle import ForwardingAddress
from contracts.queries import Tariffs
from contracts.tariffs.terms import Terms
from core import formats
from core.periods import DAY, months_later
from portal.customer.service import disclosure, fields, operations, queries
from portal.customer.service.first_year import first_year_costs
from portal.customer.service.flows import ContractFlow, Review, trial
from portal.customer.service.refusals import reworded
from portal.models.service import CustomerStep, OperatorMessage

_MONTHS_AHEAD = 12


class MoveOut(ContractFlow):
    title = gettext_lazy("Move out or end the contract")
    button = gettext_lazy("Confirm the move-out")
    outcome = gettext_lazy("Your move-out is booked. We have sent you a confirmation.")
    kind = CustomerStep.Kind.MOVE_OUT
    # The day of the move-out that this one changes.
    booked: date | None = None

    def set_up(self) -> None:
        self.check_running()
        self.booked = self.contract.end_date
        if queries._may_move_move_out(self.contract, on=self.today):
            self._start_from_booking()
        else:
            operations.check_no_end(self.contract)
        self.tariffs, contract = Tariffs(), self.contract
        with reworded():
            self.terms = rules_on(contract, self.today, self.tariffs)[1]
        self.intro = [
            _(
                "Staying at this address with another retailer? "
                "Do not use this form, or your power may be cut. "
                "Apply to them, and they will tell us."
            )
        ]
        first = max(self.today, contract.start_date + DAY, contract.unbilled_from + DAY)
        self.fields["day"] = fields.day(
            _("Move-out day"),
            first=first,
            last=months_later(first, _MONTHS_AHEAD),
            hint=" ".join([_("Supply stops on this day."), *disclosure.notice_needed(self.terms)]),
        )
        self.fields["postal_code"] = fields.postal_code(_("New postal code"), required=False)
        self.fields["address"] = fields.address(_("New address"), required=False)

    def _start_from_booking(self) -> None:
        self.title = gettext_lazy("Change your move-out")
        self.initial["day"] = str(self.booked)
        if given := ForwardingAddress.objects.filter(contract=self.contract).first():
            self.initial.update(postal_code=given.postal_code, address=given.address)

    def clean(self) -> dict[str, Any]:
        for name, other in (("postal_code", "address"), ("address", "postal_code")):
            if self.cleaned_data.get(other) and self.cleaned_data.get(name) == "":
                self.add_error(name, _("Give both the postal code and the address, or neither."))
        return self.cleaned_data

    def _forwarding(self) -> ForwardingAddress | None:
        given = {name: self.cleaned_data[name] for name in ("postal_code", "address")}
        return ForwardingAddress(**given) if given["address"] else None

    def _move_out(self) -> Contract:
        day = self.cleaned_data["day"]
        return operations.move_out(self.contract, day=day, forwarding=self._forwarding(), **self.acting)

    def review(self) -> Review:
        with trial():
            end = self._move_out().end_date
            assert end
            with reworded():
                costs = list(first_year_costs(self.contract.pk, end, self.tariffs))
        consequences = list(self._consequences(end, is_free=not costs))
        if end != self.cleaned_data["day"]:
            moved = _(
                "Your terms need more notice, so the contract ends on %(day)s, not on the day that you chose."
            )
            costs.insert(0, moved % {"day": formats.day(end)})
        facts = [self.site, (_("Move-out day"), formats.day(end))]
        if forwarding := self._forwarding():
            facts.append((_("New address"), str(forwarding)))
        return Review(
            facts=facts, costs=[*costs, *_early(self.contract, self.terms, end)], consequences=consequences
        )

    def _consequences(self, end: date, *, is_free: bool) -> Iterator[str]:
        if is_free:
            yield _("There is no cancellation fee.")
        yield _(
            "Your final bill covers use up to %(day)s. It comes once the grid operator has read the meter, "
            "and is paid in your usual way."
        ) % {"day": formats.day(end - DAY)}
        yield disclosure.due_text(self.terms, self.contract.payment_method, is_final=True)
        yield from _of_changes(self.contract, end)
        if self._forwarding():
            yield _("From the move-out day, all our post to you goes to the new address.")
        else:
            yield _("Our post goes on to your present postal address. You can change it under Account.")
        yield _("You can still sign in to see your bills and usage.")
        if end > self.today:
            yield _(
                "You can withdraw the move-out until the day before, unless the next occupant is accepted."
            )

    def perform(self, review: Review) -> None:
        self.contract = self._move_out()

    def for_operator(self) -> OperatorMessage | None:
        if self.booked:
            # The first notice's message follows the day.
            return None
        assert self.contract.end_date
        return OperatorMessage(supply_point=self.contract.supply_point, asked_date=self.contract.end_date)


def _of_changes(contract: Contract, end: date | None) -> Iterator[str]:
    """Yields what becomes of the booked changes when the contract's end moves to `end`."""
    if day := first_change_within(contract, end, contract.end_date):
        yield _("Any change of plan or size that is booked for %(day)s or later will not take place.") % {
            "day": formats.day(day)
        }
    if day := first_change_within(contract, contract.end_date, end):
        yield _("The change of plan or size that was booked for %(day)s will take place after all.") % {
            "day": formats.day(day)
        }


def _early(contract: Contract, terms: Terms, end: date) -> Iterator[str]:
    if terms.minimum_term and end < (last := minimum_term_end(contract, terms.minimum_term)):
        yield _(
            "Your minimum term runs until %(day)s. If you leave sooner, "
            "we may refuse to supply you at this address for a year."
        ) % {"day": formats.day(last)}


class MoveOutWithdrawal(ContractFlow):
    title = gettext_lazy("Withdraw your move-out")
    button = title
    outcome = gettext_lazy("The move-out is withdrawn. We have sent you a confirmation.")
    kind = CustomerStep.Kind.MOVE_OUT_WITHDRAWN

    def review(self) -> Review:
        with trial():
            operations.withdraw_move_out(self.contract, **self.acting)
        assert self.contract.end_date
        return Review(
            facts=[self.site, (_("Move-out day"), formats.day(self.contract.end_date))],
            consequences=[
                _("Your supply goes on, at no charge for this. Any new address that you gave is dropped."),
                *_of_changes(self.contract, None),
            ],
        )

    def perform(self, review: Review) -> None:
        operations.withdraw_move_out(self.contract, **self.acting)
