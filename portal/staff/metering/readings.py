"""The screen for meter readings."""

from collections.abc import Iterator

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from core import formats
from core.models import ImportedFile
from core.periods import DAY
from metering.models import Reading, SupplyPoint
from portal.staff.base import markup
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.staff.metering.points import WITHOUT_CONTRACT


class GapFilter(StateFilter):
    states = {
        "gaps": (_("Missing half hours"), Q(missing_count__gt=0)),
        "not_provided": (_("Usage not provided"), Q(is_provided=False)),
        "no_contract": (
            _("Without a contract"),
            Q(supply_point__in=SupplyPoint.objects.filter(WITHOUT_CONTRACT)),
        ),
        "spreadsheet": (_("From a spreadsheet"), Q(is_from_spreadsheet=True)),
        "estimate": (_("Estimated usage"), Q(is_estimate=True)),
    }


class ReadingScreen(ReadOnlyScreen):
    brief_display = ["days", "supply_point", "kwh_figure", "missing_count", "update_number", "source"]
    list_display = [*brief_display, "received_date"]
    list_select_related = ["supply_point", "file"]
    list_filter = [GapFilter]
    search_fields = ["supply_point__number", "file__name"]
    ordering = ["-end_date", "-pk"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Reading]:
        return super().get_queryset(request).defer("packed_wh", "file__messages")

    @admin.display(description=_("Days of use"), ordering="end_date")
    def days(self, reading: Reading) -> str:
        return str(reading.days or f"– {reading.end_date - DAY}")

    @admin.display(description=_("total kWh"), ordering="total_kwh")
    def kwh_figure(self, reading: Reading) -> str:
        return formats.NOTHING if reading.total_kwh is None else formats.number(reading.total_kwh)

    @admin.display(description=_("file"), ordering="file")
    def source(self, reading: Reading) -> str:
        if reading.is_from_staff:
            return markup.badge(
                _("Estimated usage") if reading.is_estimate else _("Approved by staff"), "info"
            )
        return markup.link(reading.file)

    def panels(self, request: HttpRequest, reading: Reading) -> Iterator[Panel]:
        usage = ("kwh_figure", "max_demand_kw", "power_factor", "missing_count", "is_provided")
        yield self.facts(_("reading"), reading, "supply_point", "days", *usage, "next_reading_date")
        origin = ["is_from_spreadsheet"] if reading.is_from_spreadsheet else ["update_number", "named_date"]
        if not reading.is_from_staff:
            yield self.facts(_("file"), reading, "file", "received_date", *origin)


def readings_of_file(request: HttpRequest, file: ImportedFile) -> Iterator[Panel]:
    return listing(request, Reading, file=file.pk)
