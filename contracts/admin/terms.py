from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest

from contracts.admin.sheets.terms import terms_sheet
from contracts.admin.versions import VersionedScreen, VersionScreen
from contracts.models import Plan, TermsSet, TermsVersion
from contracts.tariffs.terms import Terms
from core.admin.panels import Panel
from core.admin.screens import listing


@admin.register(TermsSet)
class TermsScreen(VersionedScreen):
    schema, version_model = Terms, TermsVersion
    list_display = ["title", "code", "state"]

    def panels(self, request: HttpRequest, terms: TermsSet) -> Iterator[Panel]:
        yield from super().panels(request, terms)
        yield from listing(request, Plan, terms=terms.pk)


@admin.register(TermsVersion)
class TermsVersionScreen(VersionScreen):
    version_model = TermsVersion
    list_select_related = ["terms", "published_by"]
    search_fields = ["terms__code", "terms__name_ja", "terms__name_en"]

    def panels(self, request: HttpRequest, version: TermsVersion) -> Iterator[Panel]:
        yield self.dated(version, "terms")
        yield from self.review(request, version)
        yield from terms_sheet(version.rules)
