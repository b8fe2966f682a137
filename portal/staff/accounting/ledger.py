"""The screen that lists ledger entries."""

from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.models import LedgerEntry
from core import formats
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen


class LedgerScreen(ReadOnlyScreen):
    brief_display = ["entry_date", "debit", "credit", "amount_figure"]
    list_display = [*brief_display, "customer", "invoice"]
    list_select_related = ["customer", "invoice"]
    list_filter = ["entry_date", "debit", "credit"]
    search_fields = ["invoice__number", "customer__number", "customer__name"]
    ordering = ["-pk"]

    @admin.display(description=_("amount"), ordering="amount")
    def amount_figure(self, entry: LedgerEntry) -> str:
        return formats.staff_yen(entry.amount)

    def panels(self, request: HttpRequest, entry: LedgerEntry) -> Iterator[Panel]:
        yield self.facts(_("ledger entry"), entry, *self.brief_display, "customer", "invoice", "created_at")
