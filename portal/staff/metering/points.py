"""The supply points screen."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from core import formats
from core.periods import DAY
from metering import points
from metering.models import PreliminaryDay, Reading, SupplyPoint
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.wording.names import AREA_NAMES

WITHOUT_CONTRACT = Q(may_lack_contract=True, contracts__isnull=True)


class ContractFilter(StateFilter):
    states = {"no_contract": (_("Without a contract"), WITHOUT_CONTRACT)}


class SupplyPointScreen(ReadOnlyScreen):
    brief_display = ["grouped_number", "area", "confirmed_date", "preliminary_date"]
    list_display = [*brief_display]
    list_filter = [ContractFilter]
    search_fields = ["number"]
    ordering = ["number"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[SupplyPoint]:
        confirmed = Reading.objects.filter(supply_point=OuterRef("pk"), is_estimate=False).order_by(
            "-end_date"
        )
        preliminary = PreliminaryDay.objects.filter(supply_point=OuterRef("pk")).order_by("-date")
        return SupplyPoint.objects.order_by(*self.ordering).annotate(
            confirmed_end=Subquery(confirmed.values("end_date")[:1]),
            last_preliminary=Subquery(preliminary.values("date")[:1]),
        )

    @admin.display(description=_("Confirmed readings up to"))
    def confirmed_date(self, point: Any) -> str:
        return formats.staff_day(point.confirmed_end and point.confirmed_end - DAY)

    @admin.display(description=_("Preliminary readings up to"))
    def preliminary_date(self, point: Any) -> str:
        return formats.staff_day(point.last_preliminary)

    @admin.display(description=_("supply point number"), ordering="number")
    def grouped_number(self, point: SupplyPoint) -> str:
        return points.grouped(point.number)

    @admin.display(description=_("Area"))
    def area(self, point: SupplyPoint) -> object:
        return AREA_NAMES.get(points.AREAS.get(point.number[:2], ""))

    def panels(self, request: HttpRequest, point: SupplyPoint) -> Iterator[Panel]:
        yield self.facts(_("supply point"), point, *map(str, self.list_display))
        yield from listing(request, Reading, supply_point=point.pk)
