"""A customer's usage: what was billed, month by month, and what has been read since."""

from collections.abc import Iterator

from django.db.models import F, Q, Sum
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext as _

from billing.invoicing._past_usage import corrected_kwh
from billing.models import Invoice
from contracts.models import Customer
from core import formats
from core.periods import add_months
from metering.models import Reading
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import listing, may_view

_MONTHS_SHOWN = 12
_READINGS_SHOWN = 6


def usage_panels(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    if may_view(request, Invoice):
        yield from _by_month(customer)
    contract = "supply_point__contracts__"
    since = Coalesce(*(contract + name for name in ("invoiced_until", "takeover_date", "start_date")))
    unbilled = Reading.objects.filter(
        Q(**{f"{contract}end_date": None}) | Q(end_date__lte=F(f"{contract}end_date")),
        supply_point__contracts__customer=customer,
        end_date__gt=since,
    )
    latest = unbilled.order_by("-end_date").values("pk")[:_READINGS_SHOWN]
    yield from listing(request, Reading, _("Readings not yet billed"), pk__in=latest)


def _by_month(customer: Customer) -> Iterator[Table]:
    invoices = Invoice.objects.in_force().with_days().filter(customer=customer)
    kwh = dict(invoices.values_list("bill_month").annotate(used=Sum(corrected_kwh())).order_by())
    if not (months := sorted(kwh, reverse=True)[:_MONTHS_SHOWN]):
        return
    most = max(1, *(kwh[month] for month in months))
    bar = '<progress class="k-bar" value="{}" max="{}" aria-hidden="true"></progress>{}'
    rows = []
    for month in months:
        earlier = kwh.get(add_months(month, -12))
        rows.append(
            [
                formats.staff_month(month),
                format_html(bar, kwh[month], most, formats.number(kwh[month])),
                formats.NOTHING if earlier is None else formats.number(earlier),
            ]
        )
    headers = [_("bill month"), _("Usage in kWh"), _("Same month last year")]
    yield Table(_("Usage by bill month"), headers, rows, numbers=[2])
