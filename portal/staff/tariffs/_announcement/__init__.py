"""The default text of a revision's notice: what changes, in sentences for customers."""

from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from portal.staff.tariffs._announcement import charges, due_dates, settings


def sentences(before: Plan | Terms, after: Plan | Terms) -> list[str]:
    """Returns a sentence for each change, in the active language. Prices and due dates come first."""
    said: list[str] = []
    if isinstance(before, Plan) and isinstance(after, Plan):
        said += charges.changes(before, after)
    if isinstance(before, Terms) and isinstance(after, Terms):
        said += due_dates.changes(before.due_dates, after.due_dates)
    return list(dict.fromkeys([*said, *settings.changes(before, after)]))
