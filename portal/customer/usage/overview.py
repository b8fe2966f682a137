"""All of a sign-in's sites together, in a fixed number of queries."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Count, Q, Sum
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.invoicing._past_usage import as_corrected, as_issued, corrected_kwh
from billing.invoicing.invoices import display
from billing.models import Invoice
from billing.projections.forecast.queries import prices_power_factor
from billing.receivables._channels.debits import awaits_first_debit
from billing.receivables.queries import open_invoices
from core import formats
from core.models import User
from core.periods import add_months
from metering import points
from portal.customer import queries
from portal.customer.explaining import _kwh
from portal.customer.paying import balance
from portal.customer.queries import Site
from portal.customer.usage import bars, charts, power
from portal.customer.usage.charts import Bar, Chart

# An invoice that names no reading stores 0 kWh, which nobody measured.
_IS_METERED = Q(reading_ids__len__gt=0)


@dataclass(frozen=True)
class Row:
    site: Site
    year_kwh: int | None
    year_yen: int | None
    owed: int
    overdue: int
    year_billed_kwh: int | None = None
    """The 12 months' kWh as their bills were issued, whereas `year_kwh` has their corrections."""
    written_off: int = 0

    @property
    def latest_kwh(self) -> int | None:
        invoice = self.site.latest_invoice
        return invoice.kwh if invoice and queries.has_usage(invoice) else None

    @property
    def latest_yen(self) -> int | None:
        return self.site.latest_invoice.total if self.site.latest_invoice else None

    @property
    def has_demand(self) -> bool:
        return self.site.latest_invoice is not None and display._has_demand(self.site.latest_invoice)

    @property
    def demand_kw(self) -> int | None:
        invoice = self.site.latest_invoice
        return invoice.max_demand_kw if invoice and self.has_demand else None

    @property
    def contract_kw(self) -> Decimal | None:
        return power._size_in_kw(self.site.latest_invoice) if self.site.latest_invoice else None

    @property
    def power_factor(self) -> int | None:
        invoice = self.site.latest_invoice
        if (
            invoice
            and invoice.has_days
            and (self.has_demand or prices_power_factor(invoice.plan_version.rules))
        ):
            return power.power_factor(invoice)
        return None

    @property
    def note(self) -> str:
        """Returns why the row's kWh are not those on the bills, or not measured."""
        notes, invoice = [], self.site.latest_invoice
        if invoice and invoice.is_estimated:
            notes.append(_("The latest bill's usage is estimated."))
        if invoice and invoice.kwh != as_issued(invoice).kwh:
            notes.append(_kwh.corrected(invoice))
        if self.year_billed_kwh not in (None, self.year_kwh):
            words = _("The 12 months include corrections. As issued, their bills add up to %(kwh)s kWh.")
            notes.append(words % {"kwh": f"{self.year_billed_kwh:,}"})
        return " ".join(notes)


@dataclass(frozen=True)
class Overview:
    rows: list[Row]
    months: list[date]
    """The 12 bill months up to the latest of any site, the oldest first."""

    @property
    def totals(self) -> dict[str, int | None]:
        """Returns the total of each figure in the rows, or None for a figure that no row has."""
        totals: dict[str, int | None] = {}
        for name in ("latest_kwh", "latest_yen", "year_kwh", "year_yen", "owed", "overdue", "written_off"):
            figures = [figure for row in self.rows if (figure := getattr(row, name)) is not None]
            totals[name] = sum(figures) if figures else None
        return totals


_ORDERS: dict[str, Callable[[Row], int | str]] = {
    "address": lambda row: row.site.address,
    "usage": lambda row: -(row.year_kwh or 0),
    "bill": lambda row: -(row.latest_yen or 0),
    "owed": lambda row: -row.owed,
}


def overview(user: User, sites: Sequence[Site], *, search: str, order: str, on: date) -> Overview:
    """Returns the usage, bills and debts of the sites that match every word of the search.

    An unknown `order` leaves the sites in the order given.
    """
    last = max((site.latest_invoice.bill_month for site in sites if site.latest_invoice), default=None)
    months = [add_months(last, back) for back in range(1 - bars.MONTHS_A_CHART, 1)] if last else []
    invoices = queries.all_invoices(user).prefetch_related(None).in_force().order_by()
    sums = (
        invoices.filter(bill_month__in=months)
        .values_list("contract")
        .annotate(year_kwh=Sum(corrected_kwh(), filter=_IS_METERED), year_yen=Sum("total"))
        .annotate(billed_kwh=Sum("kwh", filter=_IS_METERED))
    )
    year = {contract_id: (kwh, yen) for contract_id, kwh, yen, _billed in sums}
    billed = {contract_id: kwh for contract_id, *_others, kwh in sums}
    written_off: dict[int, int] = defaultdict(int)
    for contract_id, yen in balance._written_off(user).values_list("contract", "written_off"):
        written_off[contract_id] += yen
    owed: dict[int, int] = defaultdict(int)
    overdue: dict[int, int] = defaultdict(int)
    unpaid = open_invoices(invoices).annotate(waits=awaits_first_debit())
    for contract_id, due, yen, waits in unpaid.values_list("contract", "due_date", "outstanding", "waits"):
        owed[contract_id] += yen
        overdue[contract_id] += yen if due < on and not waits else 0
    latest = as_corrected(site.latest_invoice for site in sites if site.latest_invoice)
    corrected = {invoice.contract_id: invoice for invoice in latest}
    sites = [replace(site, latest_invoice=corrected.get(site.contract.pk)) for site in sites]
    words = _folded(search).split()
    rows = [
        Row(
            site,
            *year.get(site.contract.pk, (None, None)),
            owed[site.contract.pk],
            overdue[site.contract.pk],
            billed.get(site.contract.pk),
            written_off[site.contract.pk],
        )
        for site in sites
        if all(word in _searched_text(site) for word in words)
    ]
    return Overview(sorted(rows, key=_ORDERS[order]) if order in _ORDERS else rows, months)


def _searched_text(site: Site) -> str:
    contract, plan = site.contract, site.agreement.plan if site.agreement else ""
    customer = contract.customer
    return _folded(f"{site.address} {contract.supply_point.number} {customer.number} {customer.name} {plan}")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("-", "")


def by_month(found: Overview) -> Chart | None:
    """Returns the chart of all these sites' usage by bill month, or None if there is no bill.

    A month that lacks some site's bill is lower for it, so each bar says how many sites it holds.
    """
    ids = [row.site.contract.pk for row in found.rows]
    sums = (
        Invoice.objects.in_force()
        .filter(contract__in=ids, bill_month__in=found.months)
        .values_list("bill_month")
        .annotate(
            used=Sum(corrected_kwh(), filter=_IS_METERED),
            yen=Sum("total"),
            sites=Count("contract", distinct=True),
        )
    )
    billed = {month: figures for month, *figures in sums}
    if not billed:
        return None
    shown = []
    for month in found.months[found.months.index(min(billed)) :]:
        kwh, yen, count = billed.get(month, (None, None, 0))
        note = _("Sites billed: %(count)s") % {"count": count}
        wh = None if kwh is None else kwh * charts.WH_A_KWH
        shown.append(Bar(*bars.month_names(month), wh, has_gap=wh is None, note=note, yen=yen))
    return charts.lay_out(shown, bands=(), decimals=0)


def sheet(found: Overview) -> Iterator[list[object]]:
    yield [
        pgettext("portal", "Site"),
        pgettext("portal", "Supply point number"),
        pgettext("portal", "Plan"),
        _("Last day of supply"),
        _("Month of the latest bill"),
        _("Latest bill (kWh)"),
        _("Latest bill (yen)"),
        _("Last 12 bill months (kWh)"),
        _("Last 12 bill months (yen)"),
        _("Left to pay (yen)"),
        _("Of which overdue (yen)"),
        _("Maximum demand in kW"),
        _("Contract power in kW"),
        _("Power factor in percent"),
        _("Also unpaid: please contact us (yen)"),
        pgettext("portal", "Note"),
    ]
    for row in found.rows:
        site, invoice = row.site, row.site.latest_invoice
        yield [
            site.address,
            # Excel would round 22 bare digits.
            points.grouped(site.contract.supply_point.number),
            str(site.agreement.plan) if site.agreement else "",
            site.last_date,
            formats.month(invoice.bill_month) if invoice else "",
            *(getattr(row, name) for name in ("latest_kwh", "latest_yen", "year_kwh", "year_yen")),
            row.owed,
            row.overdue,
            row.demand_kw,
            row.contract_kw,
            row.power_factor,
            row.written_off,
            row.note,
        ]
