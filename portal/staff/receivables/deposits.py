"""The screen for using, returning and reversing security deposits."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.payments import Deposit, DepositRelease
from billing.receivables import _reversing, deposits
from core import formats
from core.messages import Refusal, msg
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen
from portal.staff.receivables._records import reversed_by
from portal.staff.receivables.forms import ReasonForm
from portal.staff.receivables.panels import _reversal_table


class DepositFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("held", _("On deposit")), ("due", _("Due for return"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value() == "due":
            return queryset.filter(
                pk__in=[due.pk for due in deposits.due_for_return(on=timezone.localdate())]
            )
        return queryset.filter(held__gt=0) if self.value() == "held" else queryset


class _ReleaseReversalForm(ReasonForm):
    """The form that reverses a deposit's last release.

    It carries the release that was the last when it opened, so that a stale form reverses no earlier one.
    """

    release = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def set_up(self) -> None:
        self.initial = {"release": _standing_releases(self.record).values_list("pk", flat=True).last()}


def _standing_releases(deposit: Deposit) -> QuerySet[DepositRelease]:
    return deposit.releases.filter(reversal__isnull=True).order_by("pk")


def _if_returned(deposit: Deposit) -> DepositRelease:
    """Returns the unsaved release that returning what is held would make today."""
    released = _standing_releases(deposit).values_list("release_date", flat=True)
    return deposits.preview_release(deposit, on=max([timezone.localdate(), deposit.received_date, *released]))


class DepositScreen(ReadOnlyScreen):
    brief_display = ["received_date", "return_date", "amount_figure", "held_figure"]
    list_display = ["contract", *brief_display]
    list_select_related = ["contract__customer", "contract__supply_point"]
    list_filter = [DepositFilter]
    search_fields = ["contract__customer__number", "contract__customer__name", "contract__customer__kana"]
    ordering = ["-received_date", "-pk"]
    actions_detail: Any = ("use", "give_back", "reverse_release", "reverse")

    def _applicable(self, deposit: Any) -> dict[str, object]:
        held, is_released = deposit.held, _standing_releases(deposit).exists()
        return {
            "use": held and _if_returned(deposit).used,
            "return": held,
            "reverse-release": is_released,
            "reverse": held and not is_released,
        }

    def _at_stake(self, deposit: Any) -> list[tuple[object, object]]:
        rows = list(super()._at_stake(deposit))
        if deposit.held:
            release = _if_returned(deposit)
            rows.append((_("Interest so far"), formats.staff_yen(release.interest)))
            rows.append((_("Arrears that it can pay"), formats.staff_yen(release.used)))
        return rows

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return deposits.with_held(super().get_queryset(request))

    @admin.display(description=_("amount"), ordering="amount")
    def amount_figure(self, deposit: Deposit) -> str:
        return formats.staff_yen(deposit.amount)

    @admin.display(description=_("On deposit"), ordering="held")
    def held_figure(self, deposit: Any) -> str:
        return formats.staff_yen(deposit.held)

    @admin.display(description=_("expected monthly charge"))
    def monthly_figure(self, deposit: Deposit) -> str:
        return formats.staff_yen(deposit.monthly_charge)

    def panels(self, request: HttpRequest, deposit: Any) -> Iterator[Panel]:
        yield self.facts(
            _("deposit"), deposit, "contract", *self.brief_display, "monthly_figure", "terms_version"
        )
        if reversal := getattr(deposit, "reversal", None):
            yield _reversal_table(reversal.reversal_date, reversal)
        if releases := list(_standing_releases(deposit)):
            yield _table(_("Use and return"), releases)
        if undone := list(deposit.releases.filter(reversal__isnull=False).order_by("pk")):
            yield _table(_("Use and return that was reversed"), undone)
        if deposit.held:
            yield _table(_("If it is returned today"), [_if_returned(deposit)])

    @form_action(
        _("Use for arrears"),
        path="use",
        icon="payments",
        permission="billing.add_depositrelease",
        intro=_(
            "The deposit and its interest pay what is overdue. Send any demand that the terms need first."
        ),
    )
    def use(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        release = deposits.use_deposit(form.record, on=timezone.localdate(), by=staff_user(request))
        messages.success(
            request, _("%(amount)s of the deposit was used.") % {"amount": formats.staff_yen(release.used)}
        )
        return redirect(markup.record_url(form.record))

    @form_action(
        _("Record its return"),
        path="return",
        icon="undo",
        permission="billing.add_depositrelease",
        intro=_("Arrears are taken off first, and the rest is recorded as paid back. This sends no money."),
    )
    def give_back(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        release = deposits.return_deposit(form.record, on=timezone.localdate(), by=staff_user(request))
        messages.success(
            request,
            _("%(amount)s was recorded as returned.") % {"amount": formats.staff_yen(release.returned)},
        )
        return redirect(markup.record_url(form.record))

    @form_action(
        _("Reverse the last use or return"),
        path="reverse-release",
        icon="history",
        permission="billing.add_reversal",
        form=_ReleaseReversalForm,
        intro=_("The money is on deposit again, and the arrears that it paid are owed again."),
    )
    def reverse_release(self, request: HttpRequest, form: _ReleaseReversalForm) -> HttpResponse:
        release = form.record.releases.filter(pk=form.cleaned_data["release"]).first()
        if release is None:
            raise Refusal(msg("This deposit has not been used or returned."))
        return reversed_by(request, form, _reversing.reverse_release, release)

    @form_action(
        _("Reverse the deposit"),
        path="reverse",
        icon="block",
        permission="billing.add_reversal",
        form=ReasonForm,
        intro=_("For a deposit that was entered by mistake. It leaves the books, with no interest."),
    )
    def reverse(self, request: HttpRequest, form: ReasonForm) -> HttpResponse:
        return reversed_by(request, form, _reversing.reverse_deposit, form.record)


def _table(title: object, releases: list[DepositRelease]) -> Table:
    headers = [_("date"), _("Interest added"), _("Used for arrears"), _("Paid back")]
    rows = [
        [formats.staff_day(r.release_date), *map(formats.staff_yen, (r.interest, r.used, r.returned))]
        for r in releases
    ]
    return Table(title, headers, rows, numbers=[1, 2, 3])
