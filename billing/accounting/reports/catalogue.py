"""The reports, by the names that commands and addresses use."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from billing.accounting.reports.ageing import ageing
from billing.accounting.reports.journal import journal
from billing.accounting.reports.levy import levy_and_subsidy
from billing.accounting.reports.sales import sales
from billing.accounting.reports.sheet import Sheet
from core import db
from core.periods import Period, add_months


class Report(NamedTuple):
    title: object
    intro: object
    make: Callable[[date], Sheet]
    is_monthly: bool = True


def _monthly(make: Callable[[Period], Sheet]) -> Callable[[date], Sheet]:
    return lambda month: make(Period(month, add_months(month, 1)))


REPORTS = {
    "ageing": Report(
        _("Ageing of receivables"),
        _("What each customer owed at the end of the day, in yen. The longest overdue come first."),
        ageing,
        is_monthly=False,
    ),
    "sales": Report(
        _("Sales by charge"),
        _("Invoices issued in the month, less those cancelled in it, in yen."),
        _monthly(sales),
    ),
    "levy": Report(
        _("Levy and subsidy"),
        _("What was invoiced in the month, with cancellations and carried differences, in yen."),
        _monthly(levy_and_subsidy),
    ),
    "journal": Report(
        _("Journal for accounting software"),
        _("The month's ledger, summed by day, for accounting software."),
        _monthly(journal),
    ),
}


def make(name: str, when: date) -> Sheet:
    """Builds the named report from one snapshot, so that it agrees with the ledger even beside a bill run."""
    with db.snapshot():
        return REPORTS[name].make(when)
