"""What customers did in the portal, and which of it staff have yet to tell the grid operator."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold import widgets

from core import formats
from core.messages import Refusal, msg
from portal.auth._callers import staff_user
from portal.customer.service import operator
from portal.models.service import CustomerStep, OperatorMessage
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen

Kind = CustomerStep.Kind

TO_TELL = "to_tell"
_SUBJECTS: dict[str, Any] = {
    Kind.APPLICATION: _("Start of supply"),
    Kind.MOVE_OUT: _("End of supply (move-out)"),
    Kind.CHANGE: _("Change of size to %(size)s"),
}


def _news(step: CustomerStep, message: Any) -> str:
    words = {
        "what": _SUBJECTS[step.kind] % {"size": message.size},
        "day": formats.staff_day(message.known_date),
    }
    if message.known_date in (None, message.day):
        return str(words["what"])
    if message.day is None:
        return gettext("Withdrawn: %(what)s") % words
    return gettext("Moved from %(day)s: %(what)s") % words


def _messages(steps: Sequence[CustomerStep]) -> dict[int, Any]:
    found = operator.with_day(OperatorMessage.objects.filter(step__in=[step.pk for step in steps]))
    return {message.step_id: message for message in found.select_related("supply_point", "told_by")}


class OperatorFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [(TO_TELL, _("To tell the operator"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(pk__in=operator.to_tell().values("step")) if self.value() else queryset


class ToldForm(ActionForm):
    # As the page showed it, which may no longer hold when it is sent.
    day = forms.DateField(required=False, widget=forms.HiddenInput)

    def set_up(self) -> None:
        self.message = message = _messages([self.record]).get(self.record.pk)
        if message is None or (message.day == message.known_date and not self.is_bound):
            raise Refusal(msg("There is nothing more to tell the operator about this."))
        self.initial["day"] = message.day and message.day.isoformat()
        for name, label, text in (
            ("what", _("What to tell"), _news(self.record, message)),
            ("point", _("supply point"), message.supply_point.number),
            ("when", _("Takes effect on"), formats.staff_day(message.day or message.known_date)),
        ):
            self.fields[name] = forms.CharField(
                label=label,
                initial=text,
                disabled=True,
                required=False,
                widget=widgets.UnfoldAdminTextInputWidget,
            )


class CustomerStepScreen(ReadOnlyScreen):
    brief_display = ["kind", "created_at", "created_by"]
    list_display = ["kind", "customer", "created_at", "created_by"]
    list_select_related = ["customer", "created_by"]
    list_filter = [OperatorFilter, "kind"]
    search_fields = ["customer__number", "customer__name", "customer__kana"]
    ordering = ["-pk"]
    actions_detail: Any = ("mark_told",)

    def get_list_display(self, request: HttpRequest) -> Any:
        if request.GET.get("state") == TO_TELL:
            return ["news", "point", "day", "customer", "created_at"]
        return self.list_display

    def get_ordering(self, request: HttpRequest) -> Any:
        """Orders what is to be told oldest first, so that a withdrawal is told before what took its place."""
        return ["pk"] if request.GET.get("state") == TO_TELL else self.ordering

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        step = self.get_object(request, str(object_id))
        is_waiting = step and operator.to_tell().filter(step=step).exists()
        return super().get_actions_detail(request, object_id) if is_waiting else []

    def prepare(self, records: Sequence[Any]) -> None:
        found = _messages(records)
        for step in records:
            step.message = found.get(step.pk)

    @admin.display(description=_("What to tell"))
    def news(self, step: Any) -> str:
        return _news(step, step.message)

    @admin.display(description=_("supply point"))
    def point(self, step: Any) -> str:
        return markup.link(step.message.supply_point)

    @admin.display(description=_("Takes effect on"))
    def day(self, step: Any) -> str:
        return formats.staff_day(step.message.day or step.message.known_date or step.message.asked_date)

    def panels(self, request: HttpRequest, step: Any) -> Iterator[Panel]:
        if message := step.message:
            rows = [(_("status"), _state(message)), *self.facts("", step, "news", "point", "day").rows]
            if message.told_at:
                told_at = f"{timezone.localtime(message.told_at):%Y-%m-%d %H:%M}"
                rows += [(_("told at"), told_at), (_("told by"), message.told_by)]
            yield Facts(_("message to the operator"), rows)
        yield self.facts(
            _("step in the portal"), step, "kind", "customer", "contract", "created_at", "created_by"
        )
        if step.shown:
            yield Table(_("What the customer was shown"), [], [[markup.lines(step.shown.splitlines())]])

    @form_action(
        _("Mark as told"),
        path="told",
        icon="check",
        permission="portal.change_operatormessage",
        form=ToldForm,
        intro=_("Kenshin sends nothing. Do this once you have entered it in the operator's own system."),
    )
    def mark_told(self, request: HttpRequest, form: ToldForm) -> HttpResponse:
        assert form.message
        day = form.cleaned_data["day"]
        operator.mark_told(form.message, day=day, now=timezone.now(), by=staff_user(request))
        messages.success(request, _("It was recorded."))
        return redirect(markup.list_url(CustomerStep, state=TO_TELL))


def _state(message: Any) -> str:
    if message.day != message.known_date:
        return markup.badge(_("To tell the operator"), "warning")
    if message.day:
        return markup.badge(_("The operator has been told"), "success")
    if message.told_at:
        return markup.badge(_("The operator has been told of the withdrawal"), "success")
    return markup.badge(_("Nothing to tell: withdrawn, or not accepted"))
