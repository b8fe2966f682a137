"""The wording of every field of the schema, in the order that the forms show them.

A key is `Model.field`, or `Model` for a charge type. Each charge type brings its own, as its `FORM`.
"""

from dataclasses import replace
from typing import Any, get_args

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _

from contracts.models.contracts import PAYMENT_METHODS
from contracts.tariffs._wording import Wording as W
from contracts.tariffs.bands import Weekday
from contracts.tariffs.charges import TYPES
from core._lazy import localized
from core.messages import Message
from portal.staff.contracts.agreement_fields import SIZE_LABELS
from portal.staff.tariffs.editor.lifecycle_labels import LIFE_LABELS
from portal.wording import names
from portal.wording.names import AREA_NAMES

_YEN, _A_KWH, _DAYS = _("yen"), _("yen/kWh"), _("days")
_TITLE, _CODE, _ARTICLE = _("Title"), _("code"), _("Article of the terms")
_KEY = _("Identifier")
_KEY_HELP = _("Such as night or basic_price. Charges and files refer to it by this.")
_SWITCHES = "contract_prices contract_options"
_COMPANION = ("/companion", "on")


def _shown(wording: W) -> W:
    """Returns a charge type's wording with each message as text in the active language."""
    texts: dict[str, Any] = {
        name: localized(value) for name, value in vars(wording).items() if isinstance(value, Message)
    }
    choices = {
        key: localized(name) if isinstance(name, Message) else name for key, name in wording.choices.items()
    }
    return replace(wording, **texts, choices=choices)


LABELS = {
    "Plan.name": W(_TITLE),
    "Plan.code": W(_CODE, _("For files and quotes. It is fixed once published.")),
    "Plan.terms": W(_("terms set")),
    "Plan.area": W(_("Area"), choices=AREA_NAMES, blank=_("Any area")),
    "Plan.voltage": W(_("Voltage"), choices=names.VOLTAGES),
    "Plan.extra_high_from_kw": W(_("Extra-high voltage from"), unit="kW", shown_if=("voltage", "high")),
    "Plan.prorated": W(_("Prorate as the terms say"), folded=True),
    "Plan.discounts_cancel_adjustments": W(
        _("When discounts exceed basic and energy, bill only the levy and fees"), folded=True
    ),
    "Plan.never_with_gas": W(_("Cannot be billed together with gas"), folded=True),
    "Plan.takes_companions": W(_("Backup and reserve supply can be added"), folded=True),
    "Plan.shared_housing_article": W(
        _("Article on shared housing"),
        _("Fill it in to price one contract for several dwellings as if each had its own."),
        folded=True,
    ),
    "Plan.largest_load_va": W(_("Largest unmetered load"), unit="VA", folded=True),
    "Plan.size": W(_("contract size"), tick=_("Contracts have a size in A, kVA or kW")),
    "Plan.bands": W(_("Seasons and time bands"), tick=_("Prices differ by season or time of day")),
    "Plan.charges": W(_("Charges, tax included"), _("The levy and any subsidy are added by themselves.")),
    "Plan.contract_prices": W(
        _("Prices agreed with each contract"),
        _("Type an identifier from here in place of a charge's price."),
        row=_("Agreed price"),
        folded=True,
    ),
    "Plan.contract_options": W(
        _("Options of a contract"),
        _("Facts about a contract that switch charges on or off."),
        row=_("Option"),
        folded=True,
    ),
    "Plan.companion": W(
        _("Backup or reserve supply"),
        tick=_("It is taken beside a main contract, and billed with it"),
        folded=True,
    ),
    "Size.unit": W(_("Unit of size"), choices=SIZE_LABELS),
    "Size.measured": W(
        _("How the size is set"),
        choices={
            "never": _("Agreed"),
            "always": _("Measured"),
            "unless_agreed": _("Measured, unless agreed"),
        },
        shown_if=("unit", "kw"),
    ),
    "Size.choices": W(_("Sizes on offer"), _("Such as 30, 40, 50. Leave it empty to offer a range.")),
    "Size.minimum": W(_("Smallest size")),
    "Size.maximum": W(_("Largest size")),
    "ContractPrice.label": W(_TITLE),
    "ContractPrice.name": W(_KEY, _KEY_HELP),
    "ContractPrice.minimum": W(_("Lowest allowed"), folded=True),
    "ContractPrice.maximum": W(_("Highest allowed"), folded=True),
    "ContractPrice.from_main": W(_("Taken from the main contract"), shown_if=_COMPANION),
    "ContractOption.label": W(_TITLE),
    "ContractOption.name": W(_KEY, _KEY_HELP),
    "ContractOption.basic_only": W(_("With it, only the basic charge is due"), folded=True),
    "CompanionRule.role": W(_("Kind of supply"), choices=names.COMPANION_ROLES),
    "CompanionRule.compared_with": W(
        _("Use is judged against"), choices=names.COMPARED_WITH, shown_if=("role", "backup")
    ),
    "CompanionRule.carries_over": W(
        _("Use that runs on from last month counts as last month's"), shown_if=("role", "backup")
    ),
    # Seasons and time bands
    "Bands.bands": W(_("Bands"), _("Every half hour of the year must fall in exactly one."), row=_("Band")),
    "Bands.holidays": W(_("Holidays"), folded=True),
    "Band.label": W(_TITLE),
    "Band.name": W(_KEY, _KEY_HELP),
    "Band.windows": W(
        _("When it applies"),
        _("Such as 7/1 to 9/30, or 22:00 to 8:00. A band with no rows takes all the rest."),
        row=_("Dates and hours"),
    ),
    "Window.first_day": W(_("From (month-day)")),
    "Window.last_day": W(_("To (month-day)")),
    "Window.days": W(_("Kind of day"), choices=names.KINDS_OF_DAY),
    "Window.start": W(_("From (time)")),
    "Window.end": W(_("Until (time)")),
    "Holidays.weekdays": W(
        _("Days of the week"), choices=dict(zip(get_args(Weekday), WEEKDAYS.values(), strict=True))
    ),
    "Holidays.yearly": W(_("Days of every year"), _("Such as 12/31, 1/2, 1/3.")),
    "Holidays.national": W(_("national holidays")),
    # Charges
    "Component.label": W(_("Name on the bill")),
    "Component.article": W(_ARTICLE),
    **{key: _shown(wording) for each in TYPES for key, wording in each.FORM.items()},
    "FuelFormula.alpha": W(_("Weight of crude oil (α)")),
    "FuelFormula.beta": W(_("Weight of LNG (β)")),
    "FuelFormula.gamma": W(_("Weight of coal (γ)")),
    "FuelFormula.base": W(_("Base fuel price"), unit=_YEN),
    "FuelFormula.cap": W(_("Cap on the average"), unit=_YEN),
    "FuelFormula.rate": W(
        _("Base fuel unit"), _("For each 1,000 yen that the average differs from the base."), unit=_A_KWH
    ),
    "Component.only_with": W(_("Only with this agreed price or option"), suggests=_SWITCHES, folded=True),
    "Component.only_without": W(_("Not with these"), suggests=_SWITCHES, folded=True),
    "Component.from_bill_month": W(_("First bill month"), _("Such as 2026-04."), folded=True),
    # Terms
    "Terms.name": W(_TITLE),
    "Terms.code": W(_CODE, _("For files and quotes. It is fixed once published.")),
    "Terms.levy_article": W(_("Article on the levy")),
    "Terms.subsidy_article": W(_("Article on subsidies")),
    "Terms.even_spread_article": W(
        _("Article on spreading usage evenly"),
        _("Fill it in if a monthly total may be spread over its half hours."),
        folded=True,
    ),
    "Terms.suspension_article": W(
        _("Article on suspended days"),
        _("Fill it in if they are billed as days of no use, and not in full."),
        folded=True,
    ),
    "Terms.total": W(_("rounding")),
    "Terms.proration": W(_("Proration")),
    "Terms.due_dates": W(_("Due dates")),
    "Terms.late_interest": W(_("Late interest")),
    "Terms.fuel_formula": W(_("fuel adjustment"), tick=_("The terms have a fuel formula")),
    "Terms.paper_bill": W(_("paper bill"), tick=_("A paper bill has a fee")),
    "Terms.deposits": W(_("Deposit"), tick=_("The retailer may ask for a deposit")),
    "Terms.dunning": W(_("Dunning"), folded=True),
    "Total.article": W(_ARTICLE),
    "Total.never_negative": W(_("The sum is never below zero")),
    "Total.companions_apart": W(_("Backup and reserve supply have their own levy and rounding"), folded=True),
    "Total.groups": W(
        _("Added up before the fraction of a yen is dropped"),
        _("Any other kind of line is cut to the yen by itself."),
        row=_("Rounding group"),
        choices=names.LINE_KINDS,
    ),
    "Proration.article": W(_ARTICLE),
    "Proration.rule": W(
        _("When to prorate"),
        choices={
            "unusual_length": _("In an unusually long or short period"),
            "moves_by_month": _("On a move or change, by the month's days"),
            "regular_days": _("By the regular period's days"),
        },
    ),
    "Proration.tolerance": W(
        _("Difference that is not prorated"), unit=_DAYS, shown_if=("rule", "unusual_length")
    ),
    "Proration.tiers": W(
        _("What is prorated in tiers"),
        choices={"widths": _("Each tier's width"), "bounds": _("Each tier's upper bound")},
    ),
    "DueDates.article": W(_ARTICLE),
    "DueDates.closed_days": W(_("Closed days")),
    "DueDates.rules": W(
        _("Rules"),
        _("Only the payment methods ticked here are offered. Each needs one rule for every bill."),
        row=_("Due-date rule"),
    ),
    "DueDates.agreed_usage_article": W(_("Article that counts from the day usage was agreed")),
    "DueDates.several_sites_article": W(_("Article that gives combined sites the latest due date")),
    "DueDates.store_consent_article": W(
        _("Article that allows paying at a store only with your consent"),
        _("With one, customers cannot choose it in the portal, and are asked to contact you."),
    ),
    "DueDates.with_gas": W(_("Billed together with gas"), tick=_("The terms offer billing with gas")),
    "WithGas.article": W(_ARTICLE),
    "WithGas.days_later": W(_("Days added to the gas reading day"), unit=_DAYS),
    "DueRule.methods": W(_("payment method"), choices=PAYMENT_METHODS),
    "DueRule.bills": W(_("Applies to"), choices=names.BILLS),
    "DueRule.months_later": W(_("Months after the closing month")),
    "DueRule.day_of_month": W(
        _("Counted from this day of that month"),
        _("31 is the last day. With no day, counting starts on the closing day."),
    ),
    "DueRule.business_day": W(_("Or from this business day")),
    "DueRule.days_later": W(_("Days added"), unit=_DAYS),
    "DueRule.shift": W(_("On a closed day"), choices=names.SHIFTS),
    "DueRule.waits_for_readings": W(_("Count from the day the readings arrived, if later")),
    "LateInterest.article": W(_ARTICLE),
    "LateInterest.rate": W(_("Interest rate"), _("Such as 0.1, or with a percent sign.")),
    "LateInterest.per_days": W(
        _("Days that the rate is for"), _("365 for a yearly rate; 1 for a daily one."), unit=_DAYS
    ),
    "LateInterest.grace_days": W(_("None if paid within"), unit=_DAYS),
    "LateInterest.excluded": W(_("Taken off before tax is worked out"), choices=names.LINE_KINDS),
    "LateInterest.passed_through": W(_("Taken off afterwards, less their tax"), choices=names.LINE_KINDS),
    "LateInterest.excused": W(
        _("None when the retailer caused"),
        _("What the terms promise. Whatever they say, no interest is charged for a delay of your own."),
        choices={"any_delay": _("Any delay"), "late_debit": _("A late debit"), "nothing": _("No exception")},
    ),
    "DepositRule.article": W(_ARTICLE),
    "DepositRule.most_months": W(_("Limit, in months of the expected charge")),
    "DepositRule.longest_years": W(_("Longest term, in years")),
    "DepositRule.yearly_rate": W(_("Yearly interest, compounded"), _("Such as 0.1, or with a percent sign.")),
    "DepositRule.returns_rest": W(_("What is left after a use is returned")),
    "Ladder.article": W(_("Article on termination")),
    "Ladder.reminder_days": W(_("From the due date to the reminder"), unit=_DAYS),
    "Ladder.demand_days": W(_("From the reminder to the demand"), unit=_DAYS),
    "Ladder.deposit_days": W(_("Time to pay before a deposit is used"), unit=_DAYS),
    "Ladder.warning_days": W(_("From the demand to the termination notice"), unit=_DAYS),
    "Ladder.notice_days": W(_("Least notice of termination"), unit=_DAYS),
    "Ladder.posting_days": W(_("Time allowed for sending that notice"), unit=_DAYS),
    "Ladder.overdue_days": W(_("Least time overdue before termination"), unit=_DAYS),
    "Ladder.approval_days": W(_("Time to approve after the named day"), unit=_DAYS),
    "Ladder.repeat_days": W(_("Between demands after the contract ends"), unit=_DAYS),
    "Ladder.allows_assignment": W(_("Debts may be assigned")),
    "PaperBill.article": W(_ARTICLE),
    "PaperBill.fee": W(_("Fee for each bill"), unit=_YEN),
    **LIFE_LABELS,
}
