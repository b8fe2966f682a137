from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.payments import Deposit, DepositRelease
from billing.payments import deposits
from core.admin import formats
from core.admin.actions import form_action, staff_user
from core.admin.forms import ActionForm
from core.admin.panels import Panel, Table
from core.admin.screens import ReadOnlyScreen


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


@admin.register(Deposit)
class DepositScreen(ReadOnlyScreen):
    brief_display = ["received_date", "return_date", "amount_figure", "held_figure"]
    list_display = ["contract", *brief_display]
    list_select_related = ["contract__customer", "contract__supply_point"]
    list_filter = [DepositFilter]
    search_fields = ["contract__customer__number", "contract__customer__name", "contract__customer__kana"]
    ordering = ["-received_date", "-pk"]
    actions_detail: Any = ("use", "give_back")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return deposits.with_held(super().get_queryset(request))

    @admin.display(description=_("amount"), ordering="amount")
    def amount_figure(self, deposit: Deposit) -> str:
        return formats.yen(deposit.amount)

    @admin.display(description=_("On deposit"), ordering="held")
    def held_figure(self, deposit: Any) -> str:
        return formats.yen(deposit.held)

    @admin.display(description=_("expected monthly charge"))
    def monthly_figure(self, deposit: Deposit) -> str:
        return formats.yen(deposit.monthly_charge)

    def panels(self, request: HttpRequest, deposit: Any) -> Iterator[Panel]:
        yield self.facts(
            _("deposit"), deposit, "contract", *self.brief_display, "monthly_figure", "terms_version"
        )
        if releases := list(deposit.releases.order_by("pk")):
            yield _table(_("Use and return"), releases)
        if deposit.held:
            day = max([timezone.localdate(), deposit.received_date, *(r.release_date for r in releases)])
            yield _table(_("If it is returned today"), [deposits.preview_release(deposit, on=day)])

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
            request, _("%(amount)s of the deposit was used.") % {"amount": formats.yen(release.used)}
        )
        return redirect(formats.record_url(form.record))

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
            request, _("%(amount)s was recorded as returned.") % {"amount": formats.yen(release.returned)}
        )
        return redirect(formats.record_url(form.record))


def _table(title: object, releases: list[DepositRelease]) -> Table:
    headers = [_("date"), _("Interest added"), _("Used for arrears"), _("Paid back")]
    rows = [
        [formats.day(r.release_date), *map(formats.yen, (r.interest, r.used, r.returned))] for r in releases
    ]
    return Table(title, headers, rows, numbers=[1, 2, 3])
