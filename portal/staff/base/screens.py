"""The bases of every screen. Nothing can be deleted from either."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import display_for_field, label_for_field, lookup_field
from django.contrib.admin.views.main import PAGE_VAR
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.text import capfirst

from core import formats
from core.models import AuditEntry
from portal.staff.base import _owners, auditing, markup
from portal.staff.base._change_forms import GuardedAdmin
from portal.staff.base.finding import matching
from portal.staff.base.paging import BoundedPaginator
from portal.staff.base.panels import Facts, Panel, Table

_LISTED_ROWS = 6
_HISTORY_ROWS = 200


class Screen(GuardedAdmin):
    """A list, and for each record a form with panels. A column whose name ends in `_figure` aligns right."""

    change_form_template = "admin/kenshin/record.html"
    object_history_template = "admin/kenshin/history.html"
    empty_value_display = formats.NOTHING
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False
    brief_display: Sequence[str] = ()
    """The columns of `listing`."""

    def panels(self, request: HttpRequest, record: Any) -> Iterable[Panel]:
        return ()

    def prepare(self, records: Sequence[Any]) -> None:
        """Looks up, once for a page of records, what their columns need."""

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def allows(self, request: HttpRequest, permission: str) -> bool:
        return self.has_view_permission(request) and (not permission or request.user.has_perm(permission))

    def get_actions_list(self, request: HttpRequest) -> list[Any]:
        return self._allowed(request, super().get_actions_list(request))

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        buttons = self._allowed(request, super().get_actions_detail(request, object_id))
        record = self.get_object(request, str(object_id)) if buttons else None
        if record is None:
            return []
        applies = self._applicable(record)
        return [button for button in buttons if applies.get(button.path, True)]

    def _applicable(self, record: Any) -> Mapping[str, object]:
        """Returns, by a button's path, whether it applies to the record. One that is left out always does."""
        return {}

    def _about(self, record: Any) -> Facts:
        """Returns what a button's form says of its record: whose it is, and the amounts at stake."""
        self.prepare([record])
        whose = list(_owners.facts_of(record)) or [(self.opts.verbose_name, str(record))]
        return Facts("", [*whose, *self._at_stake(record)])

    def _at_stake(self, record: Any) -> Iterable[tuple[object, object]]:
        """Returns a record's amounts with their labels. By default, they are the figures of its list."""
        names = [name for name in map(str, self.list_display) if name.endswith("_figure")]
        return self.facts("", record, *names).rows

    def _allowed(self, request: HttpRequest, buttons: list[Any]) -> list[Any]:
        return [button for button in buttons if self.allows(request, button.method.permission)]

    def shown(self, record: Model, name: str) -> object:
        """Returns the value of a record's field or of a column of this screen, formatted for display."""
        field, _, value = lookup_field(name, record, self)
        if isinstance(value, Model):
            return markup.link(value)
        if isinstance(value, bool):
            return formats.yes_or_no(value)
        if field:
            return display_for_field(value, field, formats.NOTHING)
        return formats.staff_day(value) if value is None or isinstance(value, date) else value

    def label(self, name: str) -> str:
        return str(label_for_field(name, self.model, self))

    def facts(self, title: object, record: Model, *names: str) -> Facts:
        return Facts(title, [(self.label(name), self.shown(record, name)) for name in names])

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        paginator = changelist.paginator
        if isinstance(paginator, BoundedPaginator) and not (paginator.rows_before or changelist.show_all):
            changelist.result_list = _by_id(changelist, paginator.first_ids[: paginator.per_page])
        self.prepare(changelist.result_list)
        return changelist

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        return matching(queryset, self.get_search_fields(request), search_term), False

    def get_paginator(
        self, request: HttpRequest, queryset: QuerySet[Any], per_page: int, *args: Any, **kwargs: Any
    ) -> BoundedPaginator:
        return BoundedPaginator(
            queryset, per_page, shown=request.GET.get(PAGE_VAR) or request.GET.get("page", "1")
        )

    def response_action(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """Runs a bulk action, and audits it as a button is, whether it changes records or exports them."""
        chosen = self.get_actions(request).get(request.POST.get("action", ""))
        if chosen is None:
            return super().response_action(request, *args, **kwargs)
        auditing.name_the_action(chosen[2])
        response = super().response_action(request, *args, **kwargs)
        auditing.record_if_download(request, response, chosen[2], self.model, None)
        return response

    def history_of(self, record: Model) -> dict[str, Any]:
        """Returns the filters that select the audit entries of a record's history."""
        return {"table_name": self.opts.db_table, "record_id": record.pk}

    def _milestones(self, record: Any) -> Iterable[Panel]:
        """Returns the panels of a record's history that do not come from the audit trail."""
        return ()

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        response = super().history_view(request, object_id, extra_context)
        if context := getattr(response, "context_data", None):
            record = context["object"]
            entries = history(request, rows=_HISTORY_ROWS, **self.history_of(record))
            context["panels"] = [*self._milestones(record), *entries]
        return response

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if record := context["original"]:
            if request.method == "POST":
                # A form that is refused leaves what was typed on its record.
                record = context["original"] = self.get_object(request, str(record.pk))
            self.prepare([record])
            site: Any = admin.site
            listed = site.panels.get(self.model, [_own_panels])
            sources = [self.panels if source is _own_panels else source for source in listed]
            context["panels"] = [panel for source in sources for panel in source(request, record)]
        return super().render_change_form(request, context, *args, **kwargs)


class ReadOnlyScreen(Screen):
    """A list, and for each record only panels. Whatever changes a record is a `form_action`."""

    change_form_template = "admin/kenshin/read_only.html"

    def get_fieldsets(self, request: HttpRequest, obj: Model | None = None) -> list[Any]:
        return []

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


def _by_id(changelist: Any, ids: Sequence[Any]) -> Any:
    """Returns these records, loaded and ordered as the list would, but without its search and filters."""
    records = changelist.root_queryset.filter(pk__in=ids).order_by(*changelist.queryset.query.order_by)
    return records if records.query.select_related else changelist.apply_select_related(records)


def screen_of(model: type[Model]) -> Screen:
    screen = admin.site.get_model_admin(model)
    assert isinstance(screen, Screen)
    return screen


def _own_panels(request: HttpRequest, record: Model) -> Iterable[Panel]:
    """Marks the place of a screen's own panels among those that other screens add to its page."""
    return screen_of(type(record)).panels(request, record)


def may_view(request: HttpRequest, model: type[Model]) -> bool:
    return screen_of(model).has_view_permission(request)


def history(request: HttpRequest, *, rows: int, more_url: str = "", **filters: object) -> Iterator[Table]:
    """Yields a panel of the latest audit entries that match, if there are any."""
    trail: Any = screen_of(AuditEntry)
    yield from trail.history(request, rows=rows, more_url=more_url, **filters)


def listing(
    request: HttpRequest, model: type[Model], title: object = None, **filters: object
) -> Iterator[Table]:
    """Yields a panel of the first of a model's records that match.

    There is no panel if none match or the user may not see them. The filters must also work in the address of
    the model's list, except for `pk__in`, which shows all.
    """
    if not may_view(request, model):
        return
    screen = screen_of(model)
    matches = screen.get_queryset(request).filter(**filters)
    if isinstance(screen.list_select_related, list):
        matches = matches.select_related(*screen.list_select_related)
    shows_all = "pk__in" in filters
    records = list(matches if shows_all else matches[:_LISTED_ROWS])
    if not records:
        return
    screen.prepare(records)
    first, *others = screen.brief_display
    others = [name for name in others if name not in filters]
    columns = [first, *others]
    yield Table(
        title or capfirst(model._meta.verbose_name_plural),
        headers=[screen.label(name) for name in columns],
        rows=[
            [markup.link(record, screen.shown(record, first)), *(screen.shown(record, n) for n in others)]
            for record in records
        ],
        numbers=[position for position, name in enumerate(columns) if name.endswith("_figure")],
        more_url="" if shows_all else markup.list_url(model, **filters),
    )
