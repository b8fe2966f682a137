from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from contracts.admin.sheets.plan import plan_sheet, summary
from contracts.admin.versions import VersionedScreen, VersionScreen
from contracts.models import Plan, PlanVersion
from core.admin.panels import Facts, Panel


@admin.register(Plan)
class PlanScreen(VersionedScreen):
    list_display = ["title", "code", "terms"]
    brief_display = ["title", "code"]
    list_select_related = ["terms"]
    list_filter = ["terms"]


@admin.register(PlanVersion)
class PlanVersionScreen(VersionScreen):
    list_select_related = ["plan"]
    search_fields = ["plan__code", "plan__name_ja", "plan__name_en"]

    def panels(self, request: HttpRequest, version: PlanVersion) -> Iterator[Panel]:
        dated = self.facts(version.plan, version, "plan", "effective_date", "state")
        terms = (_("terms set"), self.shown(version, "plan__terms"))
        yield Facts(dated.title, [*dated.rows, terms, *summary(version.rules)])
        yield from plan_sheet(version.rules)
