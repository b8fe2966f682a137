"""The contract page's actions and panels that need its invoices."""

from collections.abc import Iterator

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from billing.invoicing.lifecycle import resettlement
from billing.invoicing.lifecycle.penalty import charge_penalty
from billing.invoicing.lifecycle.succession import _withdraw_name_change, change_name
from contracts.lifecycle.first_year import Occasion, open_occasions
from contracts.models import Contract, OneOffCharge
from contracts.queries import Tariffs
from core import formats
from core.language import localize
from core.messages import Text
from core.periods import DAY
from core.tables import cells
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm, DayField, ParsedField, choice_field
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.contracts import lifecycle_forms as fields
from portal.staff.contracts._renaming import NameForm, TakingBackForm
from portal.staff.contracts.calculators import working_table
from portal.staff.contracts.lifecycle import ADD_CHARGE, CHANGE, LifecycleActions, acting

_EXEMPTIONS = {
    "disaster": _("A disaster or other unavoidable cause"),
    "kept": _("The grid operator keeps the equipment in place"),
    "carried_over": _("The size was carried over, not newly set"),
    "no_claim": _("Nothing is claimed or due"),
}


class ResettlementForm(ActionForm):
    day = forms.TypedChoiceField(
        label=_("Exit or reduction"), coerce=cells.day, widget=widgets.UnfoldAdminSelectWidget
    )
    exemption = choice_field(_("Decision"), {"": _("Charge it"), **_EXEMPTIONS}, required=False)
    stated_yen = fields.yen(
        _("Amount that we state"),
        required=False,
        help_text=_("Only the grid operator's claim, or the part for days that were billed elsewhere."),
    )

    def set_up(self) -> None:
        occasions = open_occasions(self.record, Tariffs())
        fields.offer(self, "day", {str(each.days.end): _named(each) for each in occasions})


class PenaltyForm(ActionForm):
    start_date = DayField(
        label=_("First day of misuse"),
        required=False,
        help_text=_("Leave it empty if unknown, for the longest period that the terms allow."),
    )
    last_date = DayField(
        label=_("Last day of misuse"), help_text=_("Only bills wholly within these days count.")
    )
    true_size = ParsedField(cells.number, label=_("True size, in the plan's unit"), required=False)
    unmetered_kwh = ParsedField(cells.whole_number, label=_("Unmetered kWh on each bill"), required=False)
    evaded_yen = fields.yen(_("Or the sum evaded"), required=False)
    is_taxable = fields.switch(_("Includes consumption tax"), initial=True)
    reason = fields.reason(_("The customer sees it."))


@form_action(
    _("Change the name"),
    path="change-name",
    icon="badge",
    permission=CHANGE,
    form=NameForm,
    intro=_(
        "For a successor to all rights and duties, who is billed from the first day that has no invoice. "
        "Issued invoices stay in the former name. A new tenant needs an application instead. "
        "The successor owes any unpaid balance, but it is not moved: its debits, slips and reminders still "
        "go to the former customer. Ask the successor for it, and record it on the former customer's account."
    ),
)
def rename(screen: LifecycleActions, request: HttpRequest, form: NameForm) -> HttpResponse:
    successor = change_name(form.record, **form.cleaned_data, **acting(request))
    return screen.done(request, successor, _("The name was changed."))


@form_action(
    _("Withdraw the change of name"),
    path="withdraw-name-change",
    icon="undo",
    permission=CHANGE,
    form=TakingBackForm,
    intro=_(
        "The contract goes back to the former customer, with its unbilled days. Both customers are told."
    ),
)
def take_back(screen: LifecycleActions, request: HttpRequest, form: TakingBackForm) -> HttpResponse:
    contract = _withdraw_name_change(form.record, **acting(request))
    return screen.done(request, contract, _("The change of name was withdrawn."))


@form_action(
    _("Settle the first year"),
    path="resettle",
    icon="calculate",
    permission=ADD_CHARGE,
    form=ResettlementForm,
    intro=_("The contract's page shows the working. Charge it, or record why it is exempt."),
)
def resettle(screen: LifecycleActions, request: HttpRequest, form: ResettlementForm) -> HttpResponse:
    day, exemption, stated = (form.cleaned_data[name] for name in ("day", "exemption", "stated_yen"))
    if exemption:
        resettlement.exempt(form.record, day=day, reason=str(_EXEMPTIONS[exemption]), **acting(request))
        return screen.done(request, form.record, _("The exemption was recorded."))
    return screen.charged(
        request, resettlement.resettle(form.record, day=day, stated_yen=stated, **acting(request))
    )


@form_action(
    _("Charge a penalty"),
    path="penalty",
    icon="gavel",
    permission=ADD_CHARGE,
    form=PenaltyForm,
    intro=_("The bills are rated again as they should have been, and the difference is multiplied."),
)
def penalize(screen: LifecycleActions, request: HttpRequest, form: PenaltyForm) -> HttpResponse:
    given = dict(form.cleaned_data)
    end = given.pop("last_date") + DAY
    return screen.charged(request, charge_penalty(form.record, end_date=end, **given, **acting(request)))


def _named(occasion: Occasion) -> str:
    what = _("Move-out") if occasion.is_exit else _("Reduction of size")
    return f"{formats.staff_day(occasion.days.end)} {what}"


def open_resettlements(request: HttpRequest, contract: Contract) -> Iterator[Panel]:
    for occasion in open_occasions(contract, Tariffs()):
        rows: list[tuple[object, object]] = [
            (_("Exit or reduction"), _named(occasion)),
            (_("Article of the terms"), occasion.rule.article),
        ]
        working = (
            resettlement.work_out(contract, occasion) if resettlement.is_ready(contract, occasion) else None
        )
        if working is None:
            rows.append((_("amount"), _("It is worked out once those days are invoiced.")))
        elif working.is_incomplete:
            rows.append(
                (
                    _("amount"),
                    _("%(yen)s, and an amount that we state") % {"yen": formats.staff_yen(working.yen)},
                )
            )
        else:
            rows.append((_("amount"), formats.staff_yen(working.yen)))
        if request.user.has_perm(ADD_CHARGE):
            url = markup.record_url(contract, "resettle")
            rows.append((_("Decision"), markup.anchor(url, _("Settle the first year"))))
        yield Facts(_("First-year resettlement to be decided"), rows)
        if working and working.steps:
            yield working_table(working.steps)


def one_off_charges(request: HttpRequest, contract: Contract) -> Iterator[Panel]:
    if charges := list(contract.charges.select_related("billed__invoice", "created_by").order_by("-pk")):
        yield Table(
            _("One-off charges and credits"),
            [_("date"), _("Details"), _("amount"), _("invoice"), _("Done by")],
            [
                [
                    formats.staff_day(charge.charge_date),
                    markup.lines(_details(charge)),
                    formats.staff_yen(charge.amount),
                    markup.link(charge.billed.invoice) if hasattr(charge, "billed") else _("The next one"),
                    charge.created_by or formats.NOTHING,
                ]
                for charge in charges
            ],
            numbers=[2],
        )


def _details(charge: OneOffCharge) -> Iterator[object]:
    yield localize(Text(charge.label_ja, charge.label_en))
    yield from map(markup.remark, localize(Text(charge.note_ja, charge.note_en)).splitlines())
    if not charge.is_taxable:
        yield markup.remark(_("outside tax"))
