"""Sentences on the payment methods that terms offer, and on when each one's bills are due."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from django.utils.translation import gettext as _

from contracts.models.contracts import PAYMENT_METHODS
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.terms import DueDates, DueRule
from portal.staff.tariffs._announcement import grammar


def changes(before: DueDates, after: DueDates) -> Iterator[str]:
    for method in PaymentMethod:
        named = {"method": _name(method)}
        if method in before.methods and method not in after.methods:
            yield _("You will no longer be able to pay by %(method)s.") % named
        elif method in after.methods and method not in before.methods:
            yield _("You will be able to pay by %(method)s.") % named
    yield from _changes_in(before, after, _due_day, _("the due date of %(bills)s paid by %(methods)s"))
    yield from _changes_in(
        before,
        after,
        _shift,
        _("when it falls on a closed day, the due date of %(bills)s paid by %(methods)s"),
    )


def _changes_in(
    before: DueDates, after: DueDates, say: Callable[[DueRule], str], subject: str
) -> Iterator[str]:
    """Yields one sentence for all the methods and bills that change alike."""
    alike = defaultdict(list)
    for method in after.methods:
        regular, final = (
            (_said(before, method, say, final=is_final), _said(after, method, say, final=is_final))
            for is_final in (False, True)
        )
        kinds = (
            {_("bills"): regular}
            if regular == final
            else {_("regular bills"): regular, _("a final bill"): final}
        )
        for bills, (old, new) in kinds.items():
            alike[bills, old, new].append(_name(method))
    for (bills, old, new), methods in alike.items():
        yield from grammar.changed(subject % {"bills": bills, "methods": grammar.any_of(methods)}, old, new)


def _said(due: DueDates, method: PaymentMethod, say: Callable[[DueRule], str], *, final: bool) -> str | None:
    return next((say(rule) for rule in due.rules if rule.applies(method, final=final)), None)


def _name(method: PaymentMethod) -> str:
    return str(PAYMENT_METHODS[method]).lower()


def _due_day(rule: DueRule) -> str:
    day = _counted_from(rule)
    if rule.waits_for_readings:
        day = _("%(day)s (or the day we receive the readings, if later)") % {"day": day}
    if rule.days_later:
        day = _("%(days)s after %(day)s") % {"days": grammar.days(rule.days_later), "day": day}
    return day


def _counted_from(rule: DueRule) -> str:
    if rule.months_later == 0:
        month = _("the month of the meter reading")
    elif rule.months_later == 1:
        month = _("the month after the meter reading")
    else:
        month = _("the month that is %(count)s months after the meter reading") % {"count": rule.months_later}
    if rule.business_day:
        return _("business day %(day)s of %(month)s") % {"day": rule.business_day, "month": month}
    if rule.day_of_month == 31:
        return _("the last day of %(month)s") % {"month": month}
    if rule.day_of_month:
        return _("day %(day)s of %(month)s") % {"day": rule.day_of_month, "month": month}
    return _("the meter reading day or move-out day")


def _shift(rule: DueRule) -> str:
    return {
        "forward": _("the next business day"),
        "back": _("the previous business day"),
        "none": _("that same day"),
    }[rule.shift]
