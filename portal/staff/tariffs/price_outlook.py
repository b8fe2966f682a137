"""The price outlook: what the coming bills lack, and each bill month's prices with their working."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.invoicing.drafting.prices import Gap, PriceLookup
from billing.invoicing.runs import outlook
from billing.rating._stages import Unit
from contracts.models import Contract
from contracts.prices import market, series
from contracts.prices.market import Kind
from contracts.prices.queries import PriceBook
from contracts.queries import Tariffs
from core import formats
from core.language import localize
from core.models import ImportedFile
from core.money import plain
from core.periods import add_months, month_of
from core.tables import cells
from portal.staff.base import markup
from portal.staff.base.actions import link_action
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import may_view
from portal.staff.tariffs.prices import PriceScreen, area_name, series_name

_MONTHS_BACK = 12
_CONTRACTS_LINKED = 50


class PriceScreenWithOutlook(PriceScreen):
    actions_list: Any = ("outlook", *PriceScreen.actions_list)

    @link_action(_("Price outlook"), path="outlook", icon="calculate")
    def outlook(self, request: HttpRequest, record: None) -> HttpResponse:
        today = timezone.localdate()
        month = cells.month(request.GET["month"]) if request.GET.get("month") else month_of(today)
        context = self.admin_site.each_context(request) | {
            "title": _("Price outlook"),
            "opts": self.opts,
            "month": month,
            "earlier": add_months(month, -1),
            "later": add_months(month, 1),
        }
        book, tariffs = PriceBook(), Tariffs()
        context["needs"] = [_needs(request, book, tariffs, today)]
        context["of_month"] = [_units(request, book, tariffs, month), _areas(book, month)]
        context["by_month"] = list(_by_month(book, month))
        return TemplateResponse(request, "admin/billing/price_outlook.html", context)


def _needs(request: HttpRequest, book: PriceBook, tariffs: Tariffs, today: date) -> Table:
    rows = [
        [
            series_name(gap.series),
            _what_is_lacking(gap),
            markup.badge(
                formats.staff_day(need.closing_date), "danger" if need.closing_date <= today else "neutral"
            ),
            formats.number(len(need.contract_ids)),
            _way_out(request, gap),
        ]
        for gap, need in outlook.coming_needs(book, tariffs, on=today).items()
    ]
    title = _("Missing for the coming bills")
    if not rows:
        return Table(title, [], [[_("Every running contract has the prices for its next bill.")]])
    headers = [_("series"), _("Lacking"), _("First bill closes"), _("Contracts affected"), _("Next step")]
    return Table(title, headers, rows, numbers=[3])


def _what_is_lacking(gap: Gap) -> str:
    if gap.is_all_zero:
        return _("%(month)s adds up to 0 kWh") % {"month": formats.staff_month(gap.first)}
    if gap.is_market_data:
        return _("From %(date)s") % {"date": formats.staff_day(gap.first)}
    return " – ".join(formats.staff_month(month) for month in (gap.first, gap.last) if month)


def _way_out(request: HttpRequest, gap: Gap) -> object:
    if gap.is_all_zero:
        return _("Correct the volumes, or enter a published unit.")
    if not request.user.has_perm("contracts.add_price"):
        return formats.NOTHING
    if not gap.is_market_data:
        months = {"first_month": f"{gap.first:%Y-%m}", "last_month": f"{gap.last or gap.first:%Y-%m}"}
        url = reverse("admin:contracts_price_create", query={"series": gap.series} | months)
        return markup.anchor(url, _("Add a price"))
    if not request.user.has_perms(["core.add_importedfile", "core.view_importedfile"]):
        return formats.NOTHING
    url = reverse("admin:core_importedfile_upload", query={"kind": ImportedFile.Kind.PRICES.value})
    return markup.anchor(url, _("Upload a file"))


def _units(request: HttpRequest, book: PriceBook, tariffs: Tariffs, month: date) -> Table:
    alike = defaultdict(list)
    for each in outlook.plan_units(book, tariffs, month=month):
        working = localize(each.unit.working if isinstance(each.unit, Unit) else each.unit)
        figure = formats.staff_yen(each.unit.price) if isinstance(each.unit, Unit) else formats.NOTHING
        alike[localize(each.charge.label), figure, working, each.is_made_up].append(each)
    rows = []
    for (label, figure, working, is_made_up), units in alike.items():
        plans = dict.fromkeys(markup.link(each.plan, each.plan.code) for each in units)
        ids = sorted({pk for each in units for pk in each.contract_ids})
        contracts = [markup.remark(_contracts(request, ids))] if ids else []
        marks = [markup.badge(_("Made-up price"), "warning")] if is_made_up else []
        rows.append(
            [
                format_html('<div style="white-space: nowrap">{}</div>', markup.lines([*plans, *contracts])),
                markup.lines([figure, *marks]),
                markup.lines([markup.remark(label), working]),
            ]
        )
    headers = [_("plan"), _("Unit per kWh"), _("Working")]
    return Table(_("Adjustment units, before any subsidy"), headers, rows, numbers=[1])


def _contracts(request: HttpRequest, contract_ids: list[int]) -> str:
    text = _("Contracts: %(count)s") % {"count": formats.number(len(contract_ids))}
    if len(contract_ids) > _CONTRACTS_LINKED or not may_view(request, Contract):
        return text
    return markup.anchor(markup.list_url(Contract, id__in=",".join(map(str, contract_ids))), text)


def _areas(book: PriceBook, month: date) -> Table:
    rows = [
        [area_name(area), *_market_cells(book, area, month)]
        for area in market.AREAS
        if _has(book, Kind.SPOT, area, month)
    ]
    title = _("Market means by area")
    if not rows:
        return Table(title, [], [[_("No spot prices are stored for this month.")]])
    return Table(title, [_("area"), *_MARKET_HEADERS], rows, numbers=range(1, 8))


def _by_month(book: PriceBook, shown: date) -> Iterator[Panel]:
    months = [add_months(shown, -back) for back in range(-1, _MONTHS_BACK)]
    names = [*series.FUELS, series.LEVY, *series.SUBSIDIES.values()]
    rows = [[_month_link(month), *(_price_cell(book, name, month) for name in names)] for month in months]
    headers = [_("bill month"), *map(series_name, names)]
    yield Table(_("Prices by bill month"), headers, rows, numbers=range(1, 7))

    # A retailer has volumes only where it sells, and that is where it follows the market.
    areas = [area for area in market.AREAS if any(_has(book, Kind.SHORTAGE, area, m) for m in months)]
    for area in areas or [a for a in market.AREAS if any(_has(book, Kind.SPOT, a, m) for m in months)]:
        rows = [[_month_link(month), *_market_cells(book, area, month)] for month in months]
        title = _("Market by month: %(area)s") % {"area": area_name(area)}
        yield Table(title, [_("bill month"), *_MARKET_HEADERS], rows, numbers=range(1, 8))


def _has(book: PriceBook, kind: Kind, area: str, month: date) -> bool:
    return bool(book.market.stretch(kind, area, market.calendar_month(month)).days)


_MARKET_HEADERS = (
    _("Spot days"),
    _("Shortage days"),
    _("Surplus days"),
    _("All-day mean"),
    _("8:00–16:00 mean"),
    _("Shortage mean, with tax"),
    _("Surplus mean, with tax"),
)


def _market_cells(book: PriceBook, area: str, month: date) -> Iterator[object]:
    period = market.calendar_month(month)
    spot, *volumes = stretches = [book.market.stretch(kind, area, period) for kind in Kind]
    for stretch in stretches:
        whole = period.days - len(stretch.incomplete_dates)
        count = f"{whole} / {period.days}"
        yield markup.badge(count, "warning") if stretch.days and whole < period.days else count
    tax_rate = PriceLookup(book, month).tax_rate()
    weighted = (market.weighted_mean(spot, each, tax_rate) for each in volumes)
    means = [*(market.simple_means(spot) or (None, None)), *weighted]
    for mean, stretch in zip(means, [spot, spot, *volumes], strict=True):
        yield _figure(mean, is_made_up=any(day.is_made_up for day in (*spot.days, *stretch.days)))


def _price_cell(book: PriceBook, name: str, month: date) -> object:
    price = book.find(name, series.fuel_window(month)[0] if name in series.FUELS else month)
    if price is None:
        return formats.NOTHING if name in series.SUBSIDIES.values() else _absent()
    value = Decimal(plain(price.value)) if name in series.FUELS else price.exact_value
    return markup.link(price, _figure(value, is_made_up=price.is_made_up))


def _figure(value: Decimal | None, *, is_made_up: bool) -> str:
    if value is None:
        return formats.NOTHING
    return f"* {value:,f}" if is_made_up else f"{value:,f}"


def _absent() -> str:
    return markup.badge(_("Missing"), "danger")


def _month_link(month: date) -> str:
    return markup.anchor(f"?month={month:%Y-%m}#month", formats.staff_month(month))
