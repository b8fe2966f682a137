"""The admin site, with the pages that belong to no one model."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import Model
from django.http import HttpRequest
from django.urls import URLPattern, path
from django.utils.functional import lazy
from unfold.sites import UnfoldAdminSite

from portal.staff import search
from portal.staff.today import dashboard


class _StaffSite(UnfoldAdminSite):
    def __init__(self, name: str = "admin") -> None:
        super().__init__(name)
        self.panels: Mapping[type[Model], Sequence[object]] = {}
        """By model, the sources of the panels on a record's page. `portal.admin` sets it."""

    def extra_urls(self) -> list[URLPattern]:
        return [
            path("find/", self.admin_view(search.search_view), name="find"),
            path("today/runs/", self.admin_view(dashboard.runs_view), name="today_runs"),
            path("today/surveys/<slug:name>/", self.admin_view(dashboard.survey_view), name="today_survey"),
        ]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> Any:
        """Returns the app list lazily, since Django builds it for each page and the menu never shows it."""
        return lazy(super().get_app_list, list)(request, app_label)
