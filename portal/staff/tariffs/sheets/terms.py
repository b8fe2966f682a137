"""A terms set's sheet: its due dates and other rules, as tables."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext_lazy as _

from contracts.models.contracts import PAYMENT_METHODS
from contracts.tariffs.dunning import Ladder
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.terms import DueRule, LateInterest, Proration, Terms, Total
from core import formats
from core.language import localize
from core.messages import Message, msg
from portal.staff.base import markup
from portal.staff.base.panels import Table
from portal.staff.tariffs.sheets.lifecycle import life_rules
from portal.wording import names, phrases


def terms_sheet(terms: Terms) -> Iterator[Table]:
    yield Table(
        _("Due dates"),
        [_("payment method"), _("Applies to"), _("Counted from"), _("Days added"), _("On a closed day")],
        [
            [
                markup.lines(PAYMENT_METHODS[method] for method in rule.methods),
                names.BILLS[rule.bills],
                markup.lines(map(localize, _counted_from(rule))),
                rule.days_later,
                names.SHIFTS[rule.shift],
            ]
            for rule in terms.due_dates.rules
        ],
    )
    rows = [
        [title, markup.lines(localize(s) if isinstance(s, Message) else s for s in sentences), article]
        for title, sentences, article in _rules(terms)
    ]
    yield Table(_("Rules"), [_("Subject of the rule"), _("Rule"), _("Article of the terms")], rows)


def _rules(terms: Terms) -> Iterator[tuple[object, Sequence[Message | str], str]]:
    yield _("Closed days"), [phrases.holidays(terms.due_dates.closed_days)], terms.due_dates.article
    if article := terms.due_dates.agreed_usage_article:
        yield _("agreed usage"), [msg("The due date counts from the day of the agreement.")], article
    if article := terms.due_dates.several_sites_article:
        yield _("On one statement"), [msg("The sites all take the latest due date.")], article
    if article := terms.due_dates.store_consent_article:
        yield _("Convenience store"), [msg("Only with the retailer's consent.")], article
    if gas := terms.due_dates.with_gas:
        due = msg("Due {days} days after the gas reading day.", days=gas.days_later)
        yield _("Billed together with gas"), [due], gas.article
    yield _("rounding"), list(_rounding(terms.total)), terms.total.article
    yield _("Proration"), list(_proration(terms.proration)), terms.proration.article
    yield _("Late interest"), list(_interest(terms.late_interest)), terms.late_interest.article
    if terms.fuel_formula:
        yield names.LINE_KINDS[LineKind.FUEL], phrases.fuel_formula(terms.fuel_formula), formats.NOTHING
    yield names.LINE_KINDS[LineKind.LEVY], [msg("As published each month")], terms.levy_article
    yield names.LINE_KINDS[LineKind.SUBSIDY], [msg("As published each month")], terms.subsidy_article
    if terms.paper_bill:
        yield _("paper bill"), [formats.staff_yen(terms.paper_bill.fee)], terms.paper_bill.article
    if rule := terms.deposits:
        limits = msg(
            "Up to {months} months' charges, for up to {years} years, earning {rate} a year.",
            months=rule.most_months,
            years=rule.longest_years,
            rate=phrases.percent(rule.yearly_rate * 100),
        )
        rest = [msg("What is left after a use is returned")] if rule.returns_rest else []
        yield _("Deposit"), [limits, *rest], rule.article
    yield _("Dunning"), list(_ladder(terms.dunning)), terms.dunning.article or formats.NOTHING
    if terms.even_spread_article:
        spread = msg("A monthly total may be spread evenly over its half hours.")
        yield _("Missing half hours"), [spread], terms.even_spread_article
    if terms.suspension_article:
        yield _("Suspended days"), [msg("They are billed as days of no use.")], terms.suspension_article
    yield from life_rules(terms)


def _named(kinds: Sequence[LineKind]) -> str:
    return ", ".join(str(names.LINE_KINDS[kind]) for kind in kinds)


def _counted_from(rule: DueRule) -> Iterator[Message]:
    if rule.business_day:
        yield msg("Business day {day} of the closing month + {n}", day=rule.business_day, n=rule.months_later)
    elif rule.day_of_month == 31:
        yield msg("The last day of the closing month + {n}", n=rule.months_later)
    elif rule.day_of_month:
        yield msg("Day {day} of the closing month + {n}", day=rule.day_of_month, n=rule.months_later)
    else:
        yield msg("The closing reading day, or the move-out day")
    if rule.waits_for_readings:
        yield msg("(or the day the readings arrived, if later)")


def _rounding(total: Total) -> Iterator[Message]:
    for group in total.groups:
        yield msg("Added up, then cut to the yen: {kinds}.", kinds=_named(group))
    if total.never_negative:
        yield msg("The sum is never below zero.")
    if total.companions_apart:
        yield msg("Backup and reserve supply have their own levy and rounding")


def _proration(proration: Proration) -> Iterator[Message]:
    yield {
        "unusual_length": msg(
            "By the first month's days, when the supplied days differ from them by more than {days}.",
            days=proration.tolerance,
        ),
        "moves_by_month": msg("On a move or a change only, by the days of that month."),
        "regular_days": msg("By the days of the regular period."),
    }[proration.rule]
    by_width = proration.tiers == "widths"
    yield msg("Each tier's width is prorated.") if by_width else msg("Each tier's upper bound is prorated.")


def _interest(interest: LateInterest) -> Iterator[Message]:
    rate = phrases.percent(interest.rate * 100)
    if interest.per_days == 1:
        yield msg("{rate} a day, on the amount before tax.", rate=rate)
    else:
        yield msg("{rate} for {days} days, on the amount before tax.", rate=rate, days=interest.per_days)
    if interest.grace_days:
        yield msg("None if paid within {days} days of the due date.", days=interest.grace_days)
    if interest.excused == "any_delay":
        yield msg("None when the delay is the retailer's.")
    elif interest.excused == "late_debit":
        yield msg("None when the retailer debits late.")
    if exempt := (*interest.excluded, *interest.passed_through):
        yield msg("None on: {kinds}.", kinds=_named(exempt))


def _ladder(ladder: Ladder) -> Iterator[Message]:
    yield msg(
        "A reminder {first} days after the due date, a demand {second} days later, "
        "and a termination notice {third} days after that.",
        first=ladder.reminder_days,
        second=ladder.demand_days,
        third=ladder.warning_days,
    )
    yield msg("Any deposit is used if a demand is not met within {days} days.", days=ladder.deposit_days)
    yield msg(
        "Termination needs {overdue} days overdue and {notice} days' notice, with {posting} more to send it.",
        overdue=ladder.overdue_days,
        notice=ladder.notice_days,
        posting=ladder.posting_days,
    )
    yield msg("It is approved on the named day, or up to {days} days later.", days=ladder.approval_days)
    yield msg("After the contract ends, a demand every {days} days.", days=ladder.repeat_days)
    if ladder.allows_assignment:
        yield msg("Debts may be assigned")
