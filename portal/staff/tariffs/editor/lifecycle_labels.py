"""The wording of the fields about taking, changing and ending a contract. See `labels`."""

from django.utils.translation import gettext_lazy as _

from contracts.tariffs._wording import Wording as W
from portal.wording import names

_DAYS, _MONTHS = _("days"), _("months")
_CITING = (
    *("Conditions", "LockIn", "Switching", "CoolingOff", "OneContractASite"),
    *("MinimumTerm", "Renewal", "MoveOut", "Resettlement", "Penalty"),
)

LIFE_LABELS = {
    **{f"{model}.article": W(_("Article of the terms")) for model in _CITING},
    "Plan.conditions": W(_("Who may take it"), tick=_("Applications have further conditions"), folded=True),
    "Conditions.is_power": W(_("For motive power: it may share a site with a lighting plan")),
    "Conditions.is_temporary": W(_("Temporary: under a year, and never renewed or resettled")),
    "Conditions.least_kw": W(_("Power of at least"), unit="kW"),
    "Conditions.under_kw": W(_("Power, with any backup, under"), unit="kW"),
    "Conditions.measured_under_kw": W(_("Measured only under"), unit="kW"),
    "Conditions.card_up_to_kw": W(_("Cards only up to"), unit="kW"),
    "Conditions.first_bill_month": W(_("First bill month"), _("Such as 2026-04.")),
    "Conditions.requirement": W(_("Requirement that staff confirm")),
    "Conditions.resettlement_rate": W(_("Its own resettlement surcharge")),
    "Conditions.lock_in": W(_("Lock-in"), tick=_("It cannot be left or taken again for a time")),
    "LockIn.months": W(_("Length"), unit=_MONTHS),
    "Terms.switching": W(_("Switching lead time"), tick=_("A switch needs a lead time"), folded=True),
    "Switching.business_days": W(_("Business days, with a smart meter"), unit=_DAYS),
    "Switching.business_days_without_smart_meter": W(_("Business days, without one"), unit=_DAYS),
    "Switching.days_later": W(_("Days added"), unit=_DAYS),
    "Terms.cooling_off": W(_("Cooling-off"), tick=_("Door and telephone sales can be undone"), folded=True),
    "CoolingOff.days": W(_("Length"), unit=_DAYS),
    "Terms.one_contract_a_site": W(
        _("One contract a site"), tick=_("Only lighting and power may share a site"), folded=True
    ),
    "OneContractASite.combined_under_kw": W(_("Together under"), unit="kW"),
    "Terms.minimum_term": W(
        _("Minimum term"), tick=_("Early leavers may be refused for a year"), folded=True
    ),
    "MinimumTerm.months": W(_("Length"), unit=_MONTHS),
    "Terms.renewal": W(_("Renewal"), tick=_("Contracts have a term that renews itself"), folded=True),
    "Renewal.months": W(_("Length"), unit=_MONTHS),
    "Renewal.notice_months": W(_("Months of notice"), unit=_MONTHS),
    "Renewal.notice_days": W(_("Days of notice"), unit=_DAYS),
    "Terms.move_out": W(_("Notice of a move-out"), tick=_("The terms have a notice rule"), folded=True),
    "MoveOut.notice_days": W(_("Days of notice"), _("Shorter notice postpones the move-out."), unit=_DAYS),
    "MoveOut.notice_months": W(_("Months of notice"), _("Shorter notice needs your consent."), unit=_MONTHS),
    "MoveOut.switch_exempt_under_kw": W(_("A switch needs none under"), unit="kW"),
    "Terms.resettlement": W(
        _("First-year resettlement"), tick=_("A size given up within a year is resettled"), folded=True
    ),
    "Resettlement.rate": W(_("Surcharge"), _("Leave it empty to pass on what the grid operator claims.")),
    "Resettlement.lines": W(_("Lines that bear it"), choices=names.LINE_KINDS),
    "Terms.penalty": W(_("Penalty"), tick=_("Evading charges has a penalty"), folded=True),
    "Penalty.multiple": W(_("Multiple of the sum evaded")),
    "Penalty.months_if_unknown": W(_("Longest period, if it is not known"), unit=_MONTHS),
    "Terms.plan_change_article": W(
        _("Article on changes of plan"), _("Fill it in if they wait for the start of a period."), folded=True
    ),
    "Terms.construction_article": W(_("Article on construction charges"), folded=True),
}
