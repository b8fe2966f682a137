"""The screen that starts bill runs and shows their progress."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from kombu.exceptions import OperationalError

from billing.invoicing.runs._activity import is_anyone_billing
from billing.invoicing.runs.operations import start_run
from billing.invoicing.runs.queries import with_progress
from billing.models import BillRun, Hold, Invoice
from billing.tasks import wake_workers
from core import formats
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen, listing

_REFRESH_SECONDS = 5
# The schedule offers waiting batches to the workers once a minute.
_PATIENCE = timedelta(seconds=90)
_SUMS = ("batch_count", "finished_count", "last_batch_at", "issued_count", "issued_yen", "held_count")


class RunScreen(ReadOnlyScreen):
    brief_display = ["run_date", "progress", "issued_figure", "yen_figure", "held_figure", "started_at"]
    list_display = [*brief_display, "starter"]
    list_select_related = ["started_by"]
    list_filter = ["run_date"]
    ordering = ["-pk"]
    actions_list: Any = ("start",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[BillRun]:
        """Returns the runs with their progress.

        It uses subqueries, so that only the runs that are shown have their batches added up.
        """
        own = with_progress(BillRun.objects.filter(pk=OuterRef("pk")))
        runs: QuerySet[BillRun] = super().get_queryset(request)
        return runs.annotate(**{name: Subquery(own.values(name)) for name in _SUMS})

    def prepare(self, records: Sequence[Any]) -> None:
        unfinished = [run for run in records if run.finished_count < run.batch_count]
        if unfinished and not is_anyone_billing():
            for run in unfinished:
                run.idle_since = run.last_batch_at or run.started_at

    @admin.display(description=_("Progress"))
    def progress(self, run: Any) -> str:
        if run.finished_count == run.batch_count:
            return markup.badge(_("Finished"), "success")
        bar = format_html(
            '<progress class="k-progress" value="{0}" max="{1}" aria-label="{2}"></progress>{0} / {1}',
            run.finished_count,
            run.batch_count,
            _("Progress"),
        )
        return markup.lines([bar, *_why_it_waits(run)])

    @admin.display(description=_("Invoices issued"))
    def issued_figure(self, run: Any) -> str:
        return formats.number(run.issued_count)

    @admin.display(description=_("Amount invoiced"))
    def yen_figure(self, run: Any) -> str:
        return formats.staff_yen(run.issued_yen)

    @admin.display(description=_("Contracts held"))
    def held_figure(self, run: Any) -> str:
        count = formats.number(run.held_count)
        return markup.anchor(markup.list_url(Hold), count) if run.held_count else count

    @admin.display(description=_("started by"))
    def starter(self, run: BillRun) -> object:
        return str(run.started_by or _("Schedule or command"))

    def panels(self, request: HttpRequest, run: BillRun) -> Iterator[Panel]:
        yield self.facts(_("bill run"), run, *self.brief_display, "starter")
        yield from listing(request, Invoice, run=run.pk)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        response = super().render_change_form(request, context, *args, **kwargs)
        if context["original"].finished_count < context["original"].batch_count:
            response["Refresh"] = _REFRESH_SECONDS
        return response

    @form_action(
        _("Run billing now"),
        path="start",
        icon="play_arrow",
        permission="billing.add_billrun",
        intro=_(
            "This issues every invoice that is due today, and tries each hold again. It cannot be undone."
        ),
    )
    def start(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        run = start_run(on=timezone.localdate(), user=staff_user(request))
        if run is None:
            messages.info(request, _("No contract is due today."))
        else:
            transaction.on_commit(lambda: _wake_workers(request, run))
        return redirect(markup.list_url(BillRun))


def _why_it_waits(run: Any) -> Iterator[str]:
    """Yields a state and its explanation, if no process is billing an unfinished run."""
    since = getattr(run, "idle_since", None)
    if since is None:
        return
    if timezone.now() - since >= _PATIENCE:
        yield markup.badge(_("Not moving"), "danger")
        cause = _(
            "No worker has billed any of it since %(time)s. The workers are stopped, busy or failing: "
            "ask your system's operator to check “kenshin worker”. The run then goes on by itself."
        )
        yield markup.remark(cause % {"time": date_format(timezone.localtime(since), "DATETIME_FORMAT")})
    # Between two batches, the lock is free for a moment.
    elif not run.finished_count:
        yield markup.badge(_("Waiting for a worker"), "info")
        yield markup.remark(
            _("No worker has taken it up yet. It moves only while “kenshin worker” is running.")
        )


def _wake_workers(request: HttpRequest, run: BillRun) -> None:
    try:
        wake_workers(run)
    except OperationalError:
        text = _("The run is saved, but the workers could not be reached. The schedule will pick it up.")
        messages.warning(request, text)
    else:
        messages.success(request, _("The bill run has started."))
