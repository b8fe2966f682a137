"""The staff screens for terms sets and their versions."""

from collections.abc import Iterator

from django.http import HttpRequest

from contracts.models import Plan, TermsSet, TermsVersion
from contracts.tariffs.terms import Terms
from portal.staff.base.panels import Panel
from portal.staff.base.screens import listing
from portal.staff.tariffs.sheets.terms import terms_sheet
from portal.staff.tariffs.versions import VersionedScreen, VersionScreen


class TermsScreen(VersionedScreen):
    schema, version_model = Terms, TermsVersion
    list_display = ["title", "code", "state", "waiting_drafts"]

    def panels(self, request: HttpRequest, terms: TermsSet) -> Iterator[Panel]:
        yield from super().panels(request, terms)
        yield from listing(request, Plan, terms=terms.pk)


class TermsVersionScreen(VersionScreen):
    version_model = TermsVersion
    list_select_related = ["terms", "published_by"]
    search_fields = ["terms__code", "terms__name_ja", "terms__name_en"]

    def panels(self, request: HttpRequest, version: TermsVersion) -> Iterator[Panel]:
        yield self.dated(version, "terms")
        yield from self.review(request, version)
        yield from terms_sheet(version.rules)
