from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from core.admin.panels import Panel
from core.admin.screens import ReadOnlyScreen, listing
from metering import points
from metering.models import Reading, SupplyPoint

AREA_NAMES = {
    "hokkaido": _("Hokkaido"),
    "tohoku": _("Tohoku"),
    "tokyo": _("Tokyo"),
    "chubu": _("Chubu"),
    "hokuriku": _("Hokuriku"),
    "kansai": _("Kansai"),
    "chugoku": _("Chugoku"),
    "shikoku": _("Shikoku"),
    "kyushu": _("Kyushu"),
    "okinawa": _("Okinawa"),
}


@admin.register(SupplyPoint)
class SupplyPointScreen(ReadOnlyScreen):
    list_display = ["grouped_number", "area"]
    search_fields = ["number"]
    ordering = ["number"]

    @admin.display(description=_("supply point number"), ordering="number")
    def grouped_number(self, point: SupplyPoint) -> str:
        return points.grouped(point.number)

    @admin.display(description=_("Area"))
    def area(self, point: SupplyPoint) -> object:
        return AREA_NAMES.get(points.AREAS.get(point.number[:2], ""))

    def panels(self, request: HttpRequest, point: SupplyPoint) -> Iterator[Panel]:
        yield self.facts(_("supply point"), point, "grouped_number", "area")
        yield from listing(request, Reading, supply_point=point.pk)
