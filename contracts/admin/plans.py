from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from contracts.admin.sheets.plan import plan_sheet, summary
from contracts.admin.versions import VersionedScreen, VersionScreen
from contracts.models import Plan, PlanVersion
from contracts.tariffs.plan import Plan as PlanRules
from core.admin.panels import Facts, Panel


@admin.register(Plan)
class PlanScreen(VersionedScreen):
    schema, version_model = PlanRules, PlanVersion
    list_display = ["title", "code", "terms", "state"]
    brief_display = ["title", "code", "state"]
    list_select_related = ["terms"]
    list_filter = ["terms"]


@admin.register(PlanVersion)
class PlanVersionScreen(VersionScreen):
    version_model = PlanVersion
    list_select_related = ["plan", "published_by"]
    search_fields = ["plan__code", "plan__name_ja", "plan__name_en"]

    def panels(self, request: HttpRequest, version: PlanVersion) -> Iterator[Panel]:
        dated = self.dated(version, "plan")
        terms = (_("terms set"), self.shown(version, "plan__terms"))
        yield Facts(dated.title, [*dated.rows, terms, *summary(version.rules)])
        yield from self.review(request, version)
        yield from plan_sheet(version.rules)
