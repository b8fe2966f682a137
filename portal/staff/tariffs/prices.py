"""The staff screen for monthly prices, and the listings of imported prices and market data."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Max, Min, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from contracts.models import Price
from contracts.models.prices import MarketDay
from contracts.prices._manual_entry import UnusualPrice, enter_price, prices_replaced_by, withdraw_price
from contracts.prices.market import AREAS
from contracts.prices.operations import import_levy_history
from contracts.prices.queries import PriceBook
from contracts.prices.series import FUELS, TAX_RATE, known_series
from contracts.queries import Tariffs
from core import formats
from core._tax import percent
from core.language import localize
from core.messages import Refusal, Text, msg
from core.models import ImportedFile
from core.tables import cells
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm, ParsedField, Section
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing, may_view

_SERIES_NAMES = {
    "crude": _("Crude oil (yen/kl)"),
    "lng": _("LNG (yen/t)"),
    "coal": _("Coal (yen/t)"),
    "levy": _("Renewable levy (yen/kWh)"),
    "subsidy_low": _("Subsidy, low voltage (yen/kWh)"),
    "subsidy_high": _("Subsidy, high voltage (yen/kWh)"),
    "tax_rate": _("Consumption tax rate (%)"),
}


def area_name(area: str) -> str:
    return localize(Text(AREAS.get(area, area), area.capitalize()))


def series_name(series: str) -> str:
    kind, _colon, area = series.partition(":")
    if kind in MarketDay.Kind.values:
        return f"{MarketDay.Kind(kind).label} / {area_name(area)}"
    return str(_SERIES_NAMES.get(series) or gettext("Published: %(series)s") % {"series": series})


class PriceForm(ActionForm):
    series = forms.ChoiceField(label=_("Series"), widget=widgets.UnfoldAdminSelectWidget)
    value = ParsedField(
        cells.number,
        label=_("Value in yen"),
        help_text=_("For the tax rate, the percentage, such as 10. Issued invoices keep their rate."),
    )
    first_month = ParsedField(
        cells.month,
        label=_("First month"),
        help_text=_("Such as 2026-04. Bill months; for a fuel, the three months of the trade statistics."),
    )
    last_month = ParsedField(cells.month, label=_("Last month"))
    is_made_up = forms.BooleanField(
        label=_("Made-up price"),
        required=False,
        widget=widgets.UnfoldBooleanSwitchWidget,
        help_text=_("For trials. Invoices that use it say so."),
    )
    accept_unusual = forms.BooleanField(
        label=_("I have checked this value, and it is right"),
        required=False,
        widget=widgets.UnfoldBooleanSwitchWidget,
    )
    is_value_unusual = False

    def sections(self) -> Iterator[Section]:
        """Yields the form's one section, with the confirmation only once the value has been found unusual."""
        shown = self.visible_fields()
        yield Section("", [each for each in shown if self.is_value_unusual or each.name != "accept_unusual"])

    def set_up(self) -> None:
        series = self.fields["series"]
        assert isinstance(series, forms.ChoiceField)
        series.choices = [(name, series_name(name)) for name in known_series(Tariffs())]
        for name in ("series", "first_month", "last_month"):
            self.initial[name] = self.request.GET.get(name)


class _WithdrawalForm(ActionForm):
    first_month = ParsedField(cells.month, label=_("First month"))
    last_month = ParsedField(cells.month, label=_("Last month"))

    def set_up(self) -> None:
        for name, field in self.fields.items():
            self.initial[name] = f"{getattr(self.record, name):%Y-%m}"
            # A fuel price is for its whole window.
            field.disabled = self.record.series in FUELS


class SeriesFilter(admin.SimpleListFilter):
    title = _("series")
    parameter_name = "series"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        stored = Price.objects.order_by("series").values_list("series", flat=True).distinct()
        return [(series, series_name(series)) for series in stored]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Price]) -> QuerySet[Price]:
        if not self.value():
            return queryset
        return (
            queryset.filter(series=self.value())
            if self.value() in dict(self.lookup_choices)
            else queryset.none()
        )


class PriceScreen(ReadOnlyScreen):
    brief_display = ["name", "months", "value_figure", "state", "source"]
    list_display = [*brief_display]
    list_select_related = ["file"]
    list_filter = [SeriesFilter, "is_made_up"]
    search_fields = ["series"]
    ordering = ["-last_month", "series", "-pk"]
    actions_list: Any = ("create", "load_levy")
    actions_detail: Any = ("withdraw",)

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        price = self.get_object(request, str(object_id))
        is_in_force = price is not None and price in PriceBook().replaced_by(price)
        return super().get_actions_detail(request, object_id) if is_in_force else []

    def prepare(self, records: Sequence[Any]) -> None:
        book = PriceBook()
        for price in records:
            now = book.replaced_by(price)
            price.months_in_force = [current == price for current in now]
            price.months_withdrawn = [current is None for current in now]

    @admin.display(description=_("series"), ordering="series")
    def name(self, price: Price) -> str:
        return series_name(price.series)

    @admin.display(description=_("Months"), ordering="first_month")
    def months(self, price: Price) -> str:
        return " – ".join(dict.fromkeys(map(formats.staff_month, (price.first_month, price.last_month))))

    @admin.display(description=_("value"), ordering="value")
    def value_figure(self, price: Price) -> str:
        return percent(price.value) if price.series == TAX_RATE else formats.staff_yen(price.exact_value)

    @admin.display(description=_("status"))
    def state(self, price: Any) -> str:
        if price.is_withdrawal:
            return markup.badge(_("Withdrawal of a price"), "warning")
        if all(price.months_in_force):
            return markup.badge(_("In force"), "success")
        if any(price.months_withdrawn):
            return markup.badge(_("Partly withdrawn") if any(price.months_in_force) else _("Price withdrawn"))
        return markup.badge(_("Partly replaced") if any(price.months_in_force) else _("Replaced"))

    @admin.display(description=_("Source"))
    def source(self, price: Price) -> object:
        if price.is_made_up:
            return markup.badge(_("Made-up price"), "warning")
        return markup.link(price.file) if price.file else _("Entered in the admin")

    def panels(self, request: HttpRequest, price: Price) -> Iterator[Panel]:
        yield self.facts(_("price"), price, *self.brief_display, "file", "created_at")
        if replaced := prices_replaced_by(price):
            rows = [
                [
                    markup.anchor(markup.record_url(old), self.months(old)),
                    self.value_figure(old),
                    self.source(old),
                ]
                for old in replaced
            ]
            yield Table(
                _("Prices that it replaced"), [_("Months"), _("value"), _("Source")], rows, numbers=[1]
            )

    @form_action(
        _("Add a price"),
        path="add",
        icon="add",
        permission="contracts.add_price",
        form=PriceForm,
        intro=_(
            "It replaces any earlier price for the same months. Corrections lists the invoices affected."
        ),
    )
    def create(self, request: HttpRequest, form: PriceForm) -> HttpResponse:
        try:
            price = enter_price(**form.cleaned_data)
        except UnusualPrice:
            form.is_value_unusual = True
            raise
        self.log_addition(request, price, [{"added": {}}])
        messages.success(request, _("The price was added. The next bill run uses it."))
        if old := [
            self.value_figure(each) for each in prices_replaced_by(price) if each.value != price.value
        ]:
            note = msg("It replaces {value}. Corrections lists the invoices affected.", value=", ".join(old))
            messages.warning(request, localize(note))
        return redirect(markup.record_url(price))

    @form_action(
        _("Withdraw the price"),
        path="withdraw",
        icon="undo",
        permission="contracts.add_price",
        form=_WithdrawalForm,
        intro=_(
            "These months will have no such price. A plan's formula then takes the place of a published "
            "unit, and a bill that cannot do without the price is held. "
            "Corrections lists the invoices affected."
        ),
    )
    def withdraw(self, request: HttpRequest, form: _WithdrawalForm) -> HttpResponse:
        for withdrawal in withdraw_price(form.record, **form.cleaned_data):
            self.log_addition(request, withdrawal, [{"added": {}}])
        messages.success(request, _("The price was withdrawn."))
        return redirect(markup.record_url(form.record))

    @form_action(
        _("Load the levy history"),
        path="levy-history",
        icon="history",
        permission="contracts.add_price",
        intro=_(
            "Adds the published renewable levy of each year from fiscal 2019. It replaces any other levy "
            "entered for those months. Corrections lists the invoices affected."
        ),
    )
    def load_levy(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        report = import_levy_history(on=timezone.localdate(), user=staff_user(request))
        if report.status == "refused":
            raise Refusal(*report.messages)
        for message in report.messages:
            messages.info(request, localize(message))
        return redirect(markup.list_url(Price, series="levy"))


def market_listing(request: HttpRequest, title: object, **filters: object) -> Iterator[Table]:
    """Yields a table of the matching days of market data, by series and file, if there are any."""
    if not may_view(request, Price):
        return
    groups = list(
        MarketDay.objects.filter(**filters)
        .values_list("kind", "area", "file", "is_made_up")
        .annotate(first=Min("delivery_date"), last=Max("delivery_date"), count=Count("pk"))
        .order_by("kind", "area", "first")
    )
    if not groups:
        return
    files = ImportedFile.objects.in_bulk({group[2] for group in groups})
    made_up = markup.badge(_("Made-up price"), "warning")
    rows = [
        [
            series_name(f"{kind}:{area}"),
            f"{formats.staff_day(first)} – {formats.staff_day(last)}",
            formats.number(count),
            markup.lines([markup.link(files[file]), *([made_up] if is_made_up else [])]),
        ]
        for kind, area, file, is_made_up, first, last, count in groups
    ]
    yield Table(title, [_("series"), _("Delivery dates"), _("Days stored"), _("Source")], rows, numbers=[2])


def prices_of_file(request: HttpRequest, file: ImportedFile) -> Iterator[Panel]:
    yield from listing(request, Price, file=file.pk)
    yield from market_listing(request, _("Market data"), file=file.pk)
