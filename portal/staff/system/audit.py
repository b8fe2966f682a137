"""The audit trail's screen, and the history of a record as a panel."""

import functools
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import Any

from django.contrib import admin
from django.db import connection
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import truncatechars
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from unfold.contrib.filters.admin import RangeDateFilter
from unfold.contrib.filters.forms import RangeDateForm

from contracts.models import Customer
from core import formats
from core.messages import Refusal
from core.models import AuditEntry, User
from core.periods import DAY
from core.tables import cells
from core.tables.cells import normalized
from portal.staff.base import finding, markup
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, may_view
from portal.staff.system._audit_names import add_names
from portal.staff.system.audit_wording import changes_of, model_of, record_kind

_BRIEF_CHANGES = 4
_BRIEF_LENGTH = 60
# A record with no screen of its own is shown to those who may see what it belongs to.
_VIEWERS = {
    "billing": "billing.view_customeraccount",
    "contracts": "contracts.view_contract",
    "portal": "contracts.view_contract",
}


class StaffFilter(admin.SimpleListFilter):
    title = _("staff")
    parameter_name = "staff"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        staff = User.objects.filter(is_staff=True).order_by("email").values_list("pk", "email")
        return [(str(pk), email) for pk, email in staff]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (chosen := self.value()):
            return queryset
        return queryset.filter(user=chosen) if chosen in dict(self.lookup_choices) else queryset.none()


class RecordFilter(admin.SimpleListFilter):
    title = pgettext_lazy("audit", "record")
    parameter_name = "table"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        tables = {*audited_tables(), *(model._meta.db_table for model in admin.site._registry)}
        named = ((table, record_kind(table)) for table in tables if model_of(table))
        return sorted(named, key=lambda each: each[1])

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (chosen := self.value()):
            return queryset
        return queryset.filter(table_name=chosen) if model_of(chosen) else queryset.none()


class DaysForm(RangeDateForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        titles = (pgettext_lazy("audit", "First day"), pgettext_lazy("audit", "Last day"))
        for field, title in zip(self.fields.values(), titles, strict=True):
            field.widget.attrs |= {"placeholder": title, "aria-label": title}


class DaysFilter(RangeDateFilter):
    """Filters by a range of whole days in Japan, the last one included."""

    form_class = DaysForm

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        for end, lookup, shift in (("from", "gte", timedelta()), ("to", "lt", DAY)):
            if typed := self.used_parameters.get(f"{self.parameter_name}_{end}"):
                try:
                    day = cells.day(str(typed))
                except Refusal:
                    return queryset.none()
                midnight = timezone.make_aware(datetime.combine(day + shift, time.min))
                queryset = queryset.filter(**{f"{self.parameter_name}__{lookup}": midnight})
        return queryset


class AuditScreen(ReadOnlyScreen):
    brief_display = ["created_at", "who", "what", "changed"]
    list_display = [*brief_display]
    list_select_related = ["user"]
    list_filter = [("created_at", DaysFilter), "channel", "kind", StaffFilter, RecordFilter]
    list_filter_submit = True
    search_fields = ["user__email"]
    search_help_text = _("A customer, or the email of who did it")
    ordering = ["-pk"]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        if not (term := finding.search_term(search_term)):
            return queryset, False
        entries = AuditEntry.objects.values("pk")
        (customers,) = finding.ids_found([Customer], term).values()
        theirs = entries.filter(customer_id__in=customers)
        by_them = entries.filter(user__email=normalized(term).lower())
        return queryset.filter(pk__in=theirs.union(by_them, all=True)), False

    def prepare(self, records: Sequence[Any]) -> None:
        add_names(records)

    @admin.display(description=pgettext_lazy("audit", "who"))
    def who(self, entry: AuditEntry) -> str:
        channel = entry.get_channel_display()
        return markup.lines([entry.user, markup.remark(channel)] if entry.user else [channel])

    @admin.display(description=pgettext_lazy("audit", "what"))
    def what(self, entry: AuditEntry) -> str:
        record = f"{record_kind(entry.table_name)} {getattr(entry, 'subject', entry.record_name)}"
        model = model_of(entry.table_name)
        if model and admin.site.is_registered(model) and entry.record_id and entry.kind != "delete":
            record = markup.link(model(pk=entry.record_id), record)
        done = [entry.get_kind_display(), *([gettext(entry.action)] if entry.action else [])]
        return markup.lines([record, markup.remark(" · ".join(done))])

    @admin.display(description=pgettext_lazy("audit", "changes"))
    def changed(self, entry: AuditEntry) -> str:
        short = functools.partial(truncatechars, arg=_BRIEF_LENGTH)
        if entry.kind == AuditEntry.Kind.UPDATE:
            texts = [f"{c.label}: {short(c.before)} → {short(c.after)}" for c in changes_of(entry)]
        else:
            side = "after" if entry.kind == AuditEntry.Kind.INSERT else "before"
            texts = [f"{c.label}: {short(getattr(c, side))}" for c in changes_of(entry) if c.is_for_people]
        more = ["…"] if len(texts) > _BRIEF_CHANGES else []
        return markup.lines([*texts[:_BRIEF_CHANGES], *more]) or formats.NOTHING

    def panels(self, request: HttpRequest, entry: AuditEntry) -> Iterator[Panel]:
        yield self.facts(_("audit entry"), entry, "created_at", "who", "what")
        if rows := [change[:3] for change in changes_of(entry)]:
            headers = [
                pgettext_lazy("audit", "field"),
                pgettext_lazy("audit", "before"),
                pgettext_lazy("audit", "after"),
            ]
            yield Table(self.label("changed"), headers, rows)

    def history(
        self, request: HttpRequest, *, rows: int, more_url: str = "", **filters: object
    ) -> Iterator[Table]:
        """Yields a panel of the latest entries that match, of the kinds of record that the reader may see."""
        entries = AuditEntry.objects.filter(**filters).select_related("user").order_by("-pk")
        is_auditor = self.has_view_permission(request)
        if not is_auditor:
            entries = entries.filter(table_name__in=[t for t in audited_tables() if _may_read(request, t)])
        table, latest = [], list(entries[:rows])
        self.prepare(latest)
        for entry in latest:
            when, *others = (self.shown(entry, name) for name in self.brief_display)
            table.append([markup.link(entry, when) if is_auditor else when, *others])
        if table:
            headers = [self.label(name) for name in self.brief_display]
            yield Table(pgettext_lazy("audit", "History of changes"), headers, table, more_url=more_url)


def audited_tables() -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname = 'audit_update'")
        return [table for (table,) in cursor.fetchall()]


def _may_read(request: HttpRequest, table: str) -> bool:
    model = model_of(table)
    if model and admin.site.is_registered(model):
        return may_view(request, model)
    return request.user.has_perm(_VIEWERS.get(table.partition("_")[0], "core.view_user"))
