"""Sentences on every other setting of a plan or terms set.

A setting that has no subject of its own here is named as the editor names it, so none goes unmentioned.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from contracts.tariffs._wording import Wording
from contracts.tariffs.bands import Holidays
from contracts.tariffs.plan import UNIT_SYMBOLS, Size
from contracts.tariffs.terms import FuelFormula, LateInterest
from core import formats
from core.language import localize
from core.messages import Text
from core.schema import Frozen
from portal.staff.tariffs._announcement import grammar
from portal.staff.tariffs.editor.labels import LABELS
from portal.wording import phrases

_SAID_ELSEWHERE = {
    *("Plan.charges", "Plan.bands", "Plan.contract_prices", "Plan.contract_options"),
    *("DueDates.rules", "LateInterest.per_days"),
}
_SUBJECTS = {
    "Plan.name": _("the name of the plan"),
    "Terms.name": _("the name of the terms"),
    "Size.choices": _("the choice of contract sizes"),
    "Size.minimum": _("the smallest contract size"),
    "Size.maximum": _("the largest contract size"),
    "DueDates.closed_days": _("the list of closed days, from which a due date may be moved,"),
    "LateInterest.rate": _("the interest on late payments"),
    "LateInterest.grace_days": _("the time after the due date in which you can pay without interest"),
    "PaperBill.fee": _("the fee for each paper bill"),
    "FuelFormula.base": _("the base fuel price of the fuel adjustment"),
    "FuelFormula.cap": _("the cap on the average fuel price in the fuel adjustment"),
    "FuelFormula.rate": _("the fuel adjustment for each ¥1,000 of change in the average fuel price"),
    "DepositRule.yearly_rate": _("the yearly interest on a deposit"),
    "Ladder.reminder_days": _("the time from the due date to our first reminder"),
    "Ladder.notice_days": _("the least notice that we give before ending a contract for non-payment"),
    "Ladder.overdue_days": _("the time that a bill must be overdue before we may end the contract"),
    "CoolingOff.days": _("the cooling-off period"),
    "MinimumTerm.months": _("the minimum term of a contract"),
    "Renewal.months": _("the term for which a contract is renewed"),
    "MoveOut.notice_days": _("the notice that you must give before moving out"),
}
# Filling in one of these articles is what puts its rule in force.
_RULES_OF_ARTICLES = {
    "Plan.shared_housing_article": _("Shared housing is priced as if each dwelling had its own contract"),
    "Terms.even_spread_article": _("A monthly total may be spread evenly over its half hours"),
    "Terms.suspension_article": _("Days on which supply is suspended are billed as days of no use"),
    "Terms.plan_change_article": _("A change of plan waits for the start of a billing period"),
    "DueDates.agreed_usage_article": _("The due date for agreed usage counts from the day of the agreement"),
    "DueDates.several_sites_article": _("Sites on one statement all take the latest due date"),
    "DueDates.store_consent_article": _("Paying at a convenience store needs our consent"),
}


def changes(before: Frozen, after: Frozen) -> Iterator[str]:
    said = list(_changes(before, after, _("General provisions")))
    yield from (each for each in said if each is not None)
    if None in said:
        yield str(_("Some references to articles of the terms will change."))


def _changes(before: Frozen | None, after: Frozen | None, topic: object) -> Iterator[str | None]:
    """Yields a sentence for each change, or None for one that only gives an article another number."""
    either = after or before
    assert either is not None
    for name in type(either).model_fields:
        key = f"{type(either).__name__}.{name}"
        if key in _SAID_ELSEWHERE:
            continue
        old, new, wording = getattr(before, name, None), getattr(after, name, None), LABELS[key]
        if key in _RULES_OF_ARTICLES and bool(old) != bool(new):
            yield grammar.switched(topic, _RULES_OF_ARTICLES[key], is_on=bool(new))
        elif name.endswith("article"):
            if before and after and old != new:
                yield None
        elif isinstance(old or new, Frozen) and not isinstance(old or new, Holidays):
            yield from _changes_of_group(old, new, wording)
        elif isinstance(old, bool) or isinstance(new, bool):
            if bool(old) != bool(new):
                yield grammar.switched(topic, wording.label, is_on=bool(new))
        # In a group that is new or gone, a zero means that there is nothing to tell.
        elif (before and after) or old or new:
            named = {"topic": capfirst(str(topic)), "setting": capfirst(str(wording.label))}
            subject = _SUBJECTS.get(key) or _("under “%(topic)s”, “%(setting)s”") % named
            yield from grammar.changed(subject, _value(before, name, wording), _value(after, name, wording))


def _changes_of_group(old: Frozen | None, new: Frozen | None, wording: Wording) -> Iterator[str | None]:
    topic = {"topic": capfirst(str(wording.label))}
    if new is None and isinstance(old, FuelFormula):
        yield str(_("The formula of the fuel adjustment will be given by your plan, and not by these terms."))
        return
    if new is None:
        yield _("The provisions on “%(topic)s” will no longer apply.") % topic
        return
    if old is None:
        yield _("There will be new provisions on “%(topic)s”.") % topic
    yield from _changes(old, new, wording.label)


def _value(group: Frozen | None, name: str, wording: Wording) -> str | None:
    value: Any = getattr(group, name, None)
    if value is None or value == ():
        return None
    if isinstance(group, LateInterest) and name == "rate":
        return _interest(group)
    if isinstance(value, Text):
        return _quoted(localize(value))
    if isinstance(value, Holidays):
        return _quoted(phrases.holidays(value))
    if isinstance(value, date):
        return formats.staff_month(value)
    if isinstance(group, Size) and not wording.choices:
        sizes = value if isinstance(value, tuple) else [value]
        return grammar.listed(f"{formats.number(size)} {UNIT_SYMBOLS[group.unit]}" for size in sizes)
    if isinstance(value, int | Decimal):
        is_share = name.endswith("rate") and not isinstance(group, FuelFormula)
        return phrases.percent(Decimal(value) * 100) if is_share else _quantity(value, wording.unit)
    return _quoted(_chosen(value, wording))


def _interest(interest: LateInterest) -> str:
    rate = {"rate": phrases.percent(interest.rate * 100), "days": grammar.days(interest.per_days)}
    usual = {1: _("%(rate)s a day"), 365: _("%(rate)s a year")}
    return usual.get(interest.per_days, _("%(rate)s for %(days)s")) % rate


def _quantity(number: int | Decimal, unit: object) -> str:
    if unit == _("days"):
        return grammar.days(int(number))
    if unit == _("months"):
        return grammar.months(int(number))
    return formats.staff_yen(number) if unit == _("yen") else f"{formats.number(number)} {unit}".strip()


def _chosen(value: object, wording: Wording) -> str:
    if not isinstance(value, tuple):
        return str(wording.choices.get(value, value))
    chosen = [_chosen(each, wording) for each in value]
    return " / ".join(chosen) if value and isinstance(value[0], tuple) else grammar.listed(chosen)


def _quoted(text: str) -> str:
    return _("“%(text)s”") % {"text": text}
