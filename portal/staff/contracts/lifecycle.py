"""The contract page's actions for the steps of its lifecycle, and for one-off charges."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts.charges import cancel_charge
from contracts.construction import Line
from contracts.lifecycle import changes, extras, history, moving_out, renewal
from contracts.lifecycle._ends import first_change_within
from contracts.lifecycle.first_year import open_occasions
from contracts.models import Application, Contract, Milestone, OneOffCharge
from contracts.models.lifecycle import ForwardingAddress
from contracts.queries import Tariffs, in_force_on
from core import formats
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen
from portal.staff.contracts import lifecycle_forms as forms

CHANGE, ADD_CHARGE = "contracts.change_contract", "contracts.add_oneoffcharge"


def acting(request: HttpRequest) -> dict[str, Any]:
    return {"on": timezone.localdate(), "by": staff_user(request)}


class MenuScreen(ReadOnlyScreen):
    def _get_actions_navigation(self, *args: Any, **kwargs: Any) -> list[Any]:
        """Makes the action menus usable by keyboard.

        Unfold's menus are links with no address, which a keyboard cannot reach.
        """
        keys = {"tabindex": "0", "role": "button", "x-on:keydown.enter": "$el.click()"}
        buttons: list[Any] = super()._get_actions_navigation(*args, **kwargs)
        return [button | {"attrs": keys} if "items" in button else button for button in buttons]


class LifecycleActions(MenuScreen):
    def done(self, request: HttpRequest, contract: Contract, what: Any, *, logged: str = "") -> HttpResponse:
        self.log_change(request, contract, logged or str(what))
        messages.success(request, what)
        if open_occasions(Contract.objects.get(pk=contract.pk), Tariffs()):
            messages.warning(request, _("A first-year resettlement is to be decided. See this page."))
        return redirect(markup.record_url(contract))

    def charged(self, request: HttpRequest, charge: OneOffCharge) -> HttpResponse:
        what = gettext("%(yen)s goes on the next invoice.") % {"yen": formats.staff_yen(charge.amount)}
        return self.done(request, charge.contract, what)

    @form_action(
        _("Change the plan or size"),
        path="change-plan",
        icon="swap_horiz",
        permission=CHANGE,
        form=forms.ChangeForm,
        intro=_(
            "For a change that the customer asked for. The bill is split on that day, and they are told."
        ),
    )
    def change_plan(self, request: HttpRequest, form: forms.ChangeForm) -> HttpResponse:
        names = ("plan", "effective_date", "meets_requirement", "exception")
        given = {name: form.cleaned_data[name] for name in names}
        changes.change_agreement(form.record, particulars=form.particulars(), **given, **acting(request))
        return self.done(request, form.record, _("The change was recorded."))

    @form_action(
        _("Withdraw a change"),
        path="withdraw-change",
        icon="undo",
        permission=CHANGE,
        form=forms._ChangeWithdrawalForm,
        intro=_("The plan, size and prices go on as before it, and the customer is told."),
    )
    def withdraw_change(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        changes.withdraw_change(form.record, **form.cleaned_data, **acting(request))
        return self.done(request, form.record, _("The change was withdrawn."))

    @form_action(
        _("Record a move-out"),
        path="move-out",
        icon="logout",
        permission=CHANGE,
        form=forms.MoveOutForm,
        intro=_(
            "The terms' notice rule may move the day. The final bill follows the last readings. "
            "If a move-out is already booked, this replaces its day and address."
        ),
    )
    def move_out(self, request: HttpRequest, form: forms.MoveOutForm) -> HttpResponse:
        given = dict(form.cleaned_data)
        address = {name: given.pop(name) for name in ("postal_code", "address")}
        forwarding = ForwardingAddress(**address) if address["address"] else None
        contract = moving_out._change_notice(form.record, **given, forwarding=forwarding, **acting(request))
        if day := first_change_within(contract, contract.end_date, form.record.end_date):
            lapses = gettext(
                "Any change of plan or size that is booked for %(day)s or later will not take place."
            )
            messages.warning(request, lapses % {"day": formats.staff_day(day)})
        what = gettext("The move-out day is %(day)s.") % {"day": formats.staff_day(contract.end_date)}
        return self.done(request, contract, what)

    @form_action(
        _("Withdraw the move-out"),
        path="withdraw-move-out",
        icon="undo",
        permission=CHANGE,
        form=forms._MoveOutWithdrawalForm,
        intro=_("The contract goes on as before, and the customer is told."),
    )
    def withdraw_move_out(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        moving_out.withdraw_notice(form.record, **acting(request))
        return self.done(request, form.record, _("The move-out was withdrawn."))

    @form_action(
        _("Add a charge or credit"),
        path="charge",
        icon="add",
        permission=ADD_CHARGE,
        form=forms.ChargeForm,
        intro=_("It goes on the next invoice, or on its own after the final bill."),
    )
    def charge(self, request: HttpRequest, form: forms.ChargeForm) -> HttpResponse:
        return self.charged(request, extras.charge_other(form.record, **form.cleaned_data, **acting(request)))

    @form_action(
        _("Charge for construction"),
        path="construction",
        icon="construction",
        permission=ADD_CHARGE,
        form=forms.ConstructionForm,
        intro=_("By the metre where the terms have a table; otherwise what the grid operator bills."),
    )
    def construction(self, request: HttpRequest, form: forms.ConstructionForm) -> HttpResponse:
        given = form.cleaned_data
        common = {"reason": given["reason"], **acting(request)}
        if given["amount"] is not None:
            return self.charged(
                request, extras.pass_on_construction(form.record, amount=given["amount"], **common)
            )
        above, below = (
            Line(new=given[n], restrung=given[f"{n}_restrung"]) for n in ("overhead", "underground")
        )
        return self.charged(
            request, extras.charge_line(form.record, overhead=above, underground=below, **common)
        )

    @form_action(
        _("True up the capacity charge"),
        path="true-up",
        icon="balance",
        permission=ADD_CHARGE,
        form=forms.TrueUpForm,
        intro=_("This contract's part of the difference between what you paid and what you collected."),
    )
    def true_up(self, request: HttpRequest, form: forms.TrueUpForm) -> HttpResponse:
        return self.charged(
            request, extras.charge_true_up(form.record, **form.cleaned_data, **acting(request))
        )

    @form_action(
        _("Cancel a charge"),
        path="cancel-charge",
        icon="undo",
        permission=ADD_CHARGE,
        form=forms.CancellationForm,
        intro=_("An opposite charge goes on the next invoice. Both stay on record."),
    )
    def cancel_charge(self, request: HttpRequest, form: forms.CancellationForm) -> HttpResponse:
        charge, reason = form.charges[form.cleaned_data["charge"]], form.cleaned_data["reason"]
        return self.charged(request, cancel_charge(charge, reason=reason, **acting(request)))


def lifecycle_panels(contract: Contract, tariffs: Tariffs) -> Iterator[Panel]:
    if facts := list(_standing(contract, tariffs)):
        yield Facts(_("Term and succession"), facts)
    taken = Milestone.objects.filter(contract__in=history.lineage(contract))
    if steps := list(taken.select_related("created_by").order_by("-pk")):
        yield Table(
            _("Steps so far"),
            [_("date"), _("What happened"), _("in force from"), _("Reason"), _("Done by")],
            [
                [
                    formats.staff_day(step.recorded_date),
                    step.get_kind_display(),
                    formats.staff_day(step.effective_date),
                    step.reason or formats.NOTHING,
                    step.created_by or formats.NOTHING,
                ]
                for step in steps
            ],
        )


def _standing(contract: Contract, tariffs: Tariffs) -> Iterator[tuple[object, object]]:
    today = timezone.localdate()
    if application := Application.objects.filter(contract=contract).first():
        yield _("application"), markup.link(application, formats.staff_day(application.applied_date))
    if contract.predecessor:
        yield _("in the former name"), markup.link(contract.predecessor, contract.predecessor.customer)
    if successor := history.successor_of(contract):
        yield _("Goes on in the name of"), markup.link(successor, successor.customer)
    if forwarding := ForwardingAddress.objects.filter(contract=contract).first():
        yield _("Postal address from the move-out"), forwarding
    if (contract.end_date or today.max) <= today:
        return
    if rule := renewal.rule_of(contract, today, tariffs):
        term = renewal.term_on(contract, today, rule)
        yield _("Present term"), f"{formats.staff_day(term.start)} – {formats.staff_day(term.last_date)}"
        yield _("Last day for notice before renewal"), formats.staff_day(renewal.notice_deadline(term, rule))
    for agreement in list(contract.agreements.exclude(forms._lapsed(contract)))[-1:]:
        terms = in_force_on(today, tariffs.terms_versions[agreement.plan.terms_id])
        if terms and terms.rules.minimum_term:
            end = history.minimum_term_end(contract, terms.rules.minimum_term)
            yield _("Minimum term ends"), formats.staff_day(end)
