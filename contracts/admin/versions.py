"""What the screens of plans and of terms share: both are a name with dated versions."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.models import PlanVersion, TermsVersion
from contracts.queries import in_force_on
from core.admin import formats
from core.admin.panels import Panel
from core.admin.screens import ReadOnlyScreen, listing, screen_of


class VersionScreen(ReadOnlyScreen):
    list_display = ["title", "effective_date", "state"]
    brief_display = ["effective_date", "state", "published_at"]
    ordering = ["-effective_date", "-pk"]

    @admin.display(description=_("Version"))
    def title(self, version: PlanVersion | TermsVersion) -> str:
        return str(version)

    @admin.display(description=_("status"))
    def state(self, version: PlanVersion | TermsVersion) -> str:
        return formats.badge(_("Published"), "success") if version.published_at else formats.badge(_("Draft"))


class VersionedScreen(ReadOnlyScreen):
    """Shows today's version in full, and lists the others."""

    search_fields = ["code", "name_ja", "name_en"]
    ordering = ["code"]

    @admin.display(description=_("Title"), ordering="name_ja")
    def title(self, record: object) -> str:
        return str(record)

    def panels(self, request: HttpRequest, record: Any) -> Iterator[Panel]:
        versions = record.versions
        published = list(versions.filter(published_at__isnull=False).order_by("effective_date"))
        if current := in_force_on(timezone.localdate(), published):
            yield from screen_of(versions.model).panels(request, current)
        else:
            yield self.facts(record, record, "code")
        yield from listing(request, versions.model, **{versions.field.name: record.pk})
