"""The staff screens for plans and their versions."""

from collections.abc import Iterator

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from contracts.models import PlanVersion
from contracts.tariffs.plan import Plan as PlanRules
from portal.staff.base.panels import Facts, Panel
from portal.staff.tariffs.sheets.plan import plan_sheet, summary
from portal.staff.tariffs.versions import VersionedScreen, VersionScreen


class PlanScreen(VersionedScreen):
    schema, version_model = PlanRules, PlanVersion
    list_display = ["title", "code", "terms", "state", "waiting_drafts"]
    brief_display = ["title", "code", "state"]
    list_select_related = ["terms"]
    list_filter = [*VersionedScreen.list_filter, "terms"]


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
