"""What the screens of plans and of terms share: both are a name with dated versions."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts import publishing
from contracts._version_conflicts import undoings, undone_by
from contracts.models import Contract, Plan, TermsSet
from contracts.models.tariffs import Version
from contracts.obstacles import obstacles
from contracts.queries import in_force_on, replaced_by
from core import formats
from core.language import localize
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing, may_view, screen_of
from portal.staff.tariffs.editor import views
from portal.staff.tariffs.editor.confirmations import DraftForm, PublishForm
from portal.staff.tariffs.sheets.changes import changes

_DRAFT_BUTTONS = ("edit", "publish", "discard")


def _state(*, is_published: bool) -> str:
    return markup.badge(_("Published"), "success") if is_published else markup.badge(_("Draft"), "warning")


def _changes_table(title: str, before: Version, after: Version) -> Iterator[Table]:
    if found := changes(before.rules, after.rules):
        yield Table(title, [_("What changes"), _("Before the change"), _("After the change")], found)


class _DraftFilter(StateFilter):
    states = {"draft": (_("With a waiting draft"), Q(has_draft=True))}


class _TariffScreen(ReadOnlyScreen):
    """The base of the screens for plans, terms and their versions.

    Its buttons serve plans and terms alike, so their permissions have `{}` for the version's model.
    """

    version_model: type[Version]

    def allows(self, request: HttpRequest, permission: str) -> bool:
        return super().allows(request, permission.format(self.version_model._meta.model_name))

    def version_of(self, record: Any) -> Version:
        raise NotImplementedError

    @link_action(_("Revise"), path="revise", icon="edit_calendar", permission="contracts.add_{}")
    def revise(self, request: HttpRequest, record: Any) -> HttpResponse:
        return views.revise(self, request, self.version_of(record))

    @link_action(_("Copy as new"), path="copy", icon="content_copy", permission="contracts.add_{}")
    def copy(self, request: HttpRequest, record: Any) -> HttpResponse:
        version = self.version_of(record)
        return views.create(self, request, type(version.rules), like=version)


class VersionScreen(_TariffScreen):
    list_display = ["title", "effective_date", "state"]
    brief_display = ["effective_date", "state", "published_at", "published_by"]
    ordering = ["-effective_date", "-pk"]
    actions_detail: Any = ("edit", "publish", "revise", "copy", "discard")

    @admin.display(description=_("Version"))
    def title(self, version: Version) -> str:
        return str(version)

    @admin.display(description=_("status"))
    def state(self, version: Version) -> str:
        return _state(is_published=bool(version.published_at))

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        version = self.get_object(request, str(object_id))
        is_draft = version is not None and not version.published_at
        buttons = super().get_actions_detail(request, object_id)
        return [button for button in buttons if (button.path in _DRAFT_BUTTONS) == is_draft]

    def dated(self, version: Version, owner: str) -> Facts:
        audit = ("published_at", "published_by") if version.published_by_id else ()
        return self.facts(version.owner, version, owner, "effective_date", "state", *audit)

    def review(self, request: HttpRequest, version: Version) -> Iterator[Panel]:
        """Yields the panels to read before publishing a draft: obstacles, and what it undoes and changes."""
        if version.published_at:
            return
        found = obstacles(version, names_contracts=may_view(request, Contract))
        if rows := [[localize(cause)] for cause in found]:
            yield Table(markup.badge(_("It cannot be published yet"), "danger"), [], rows)
        if rows := [[localize(cause)] for cause in undoings(version)]:
            yield Table(markup.badge(_("Changes would be undone"), "warning"), [], rows)
        if before := replaced_by(version):
            title = _("Changes from the version of %(date)s") % {
                "date": formats.staff_day(before.effective_date)
            }
            yield from _changes_table(title, before, version)
        if later := undone_by(version):
            title = _("Changes again on %(date)s") % {"date": formats.staff_day(later.effective_date)}
            yield from _changes_table(title, version, later)

    def version_of(self, record: Version) -> Version:
        return record

    @link_action(_("Edit the draft"), path="edit", icon="edit", permission="contracts.change_{}")
    def edit(self, request: HttpRequest, draft: Version) -> HttpResponse:
        return views.edit(self, request, draft)

    @form_action(
        _("Publish"),
        path="publish",
        icon="publish",
        permission="contracts.publish_{}",
        form=PublishForm,
        intro=_("Bills use it from its date on. Once published, it can never be changed or withdrawn."),
    )
    def publish(self, request: HttpRequest, form: PublishForm) -> HttpResponse:
        version = publishing.publish(
            form.record,
            seen=form.cleaned_data["seen"],
            announcement=form.announcement(),
            user=staff_user(request),
            now=timezone.now(),
            accept_undoing=form.cleaned_data.get("accept_undoing", False),
            names_contracts=may_view(request, Contract),
        )
        self.log_change(request, version, str(_("Published")))
        messages.success(
            request,
            _("It is published, and applies from %(date)s.")
            % {"date": formats.staff_day(version.effective_date)},
        )
        return redirect(markup.record_url(version))

    @form_action(
        _("Discard the draft"),
        path="discard",
        icon="delete",
        permission="contracts.delete_{}",
        form=DraftForm,
        intro=_("Published versions stay as they are."),
    )
    def discard(self, request: HttpRequest, form: DraftForm) -> HttpResponse:
        owners = markup.list_url(type(form.record.owner))
        publishing.discard_draft(form.record, seen=form.cleaned_data["seen"])
        messages.success(request, _("The draft has been discarded."))
        return redirect(owners)


class VersionedScreen(_TariffScreen):
    """Shows today's version in full, and lists the others."""

    search_fields = ["code", "name_ja", "name_en"]
    list_filter = [_DraftFilter]
    ordering = ["code"]
    actions_list: Any = ("new",)
    actions_detail: Any = ("revise", "copy")
    schema: type[views.Rules]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        relation = self.model.versions.field
        versions = relation.model.objects.filter(**{relation.name: OuterRef("pk")})
        drafts = versions.filter(published_at__isnull=True).order_by("effective_date")
        records: QuerySet[Any] = (
            super()
            .get_queryset(request)
            .annotate(
                is_published=Exists(versions.filter(published_at__isnull=False)),
                has_draft=Exists(drafts),
                draft_ids=ArraySubquery(drafts.values("pk")),
                draft_dates=ArraySubquery(drafts.values("effective_date")),
            )
        )
        return records

    @admin.display(description=_("Title"), ordering="name_ja")
    def title(self, record: object) -> str:
        return str(record)

    @admin.display(description=_("status"))
    def state(self, record: Any) -> str:
        return _state(is_published=record.is_published)

    @admin.display(description=_("Waiting drafts"))
    def waiting_drafts(self, record: Any) -> str:
        links = [
            markup.link(
                self.version_model(pk=pk), _("Draft from %(date)s") % {"date": formats.staff_day(day)}
            )
            for pk, day in zip(record.draft_ids, record.draft_dates, strict=True)
        ]
        return markup.lines(links) if links else formats.NOTHING

    def panels(self, request: HttpRequest, record: Any) -> Iterator[Panel]:
        versions = record.versions
        published = list(versions.filter(published_at__isnull=False).order_by("effective_date"))
        yield from listing(request, versions.model, **{versions.field.name: record.pk})
        shown = in_force_on(timezone.localdate(), published) or self.version_of(record)
        yield from screen_of(versions.model).panels(request, shown)

    def version_of(self, record: Plan | TermsSet) -> Version:
        """Returns the last published version, or else the last draft."""
        versions: list[Version] = list(record.versions.order_by("effective_date"))
        return ([version for version in versions if version.published_at] or versions)[-1]

    @link_action(_("Create new"), path="new", icon="add", permission="contracts.add_{}")
    def new(self, request: HttpRequest, _record: None) -> HttpResponse:
        return views.create(self, request, self.schema)
