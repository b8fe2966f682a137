"""Customers' enquiries, for staff to answer."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from unfold import widgets

from core.tables import cells
from portal.auth._callers import staff_user
from portal.customer.service import enquiries
from portal.models.service import Enquiry
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm, ParsedField
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen

_WAITING = _("Awaiting an answer")
_QUESTION, _ANSWER = pgettext_lazy("enquiry", "question"), pgettext_lazy("enquiry", "answer")


class EnquiryFilter(StateFilter):
    states = {"to_answer": (_WAITING, Q(answered_date=None))}


class AnswerForm(ActionForm):
    question = forms.CharField(
        label=capfirst(_QUESTION),
        disabled=True,
        required=False,
        widget=widgets.UnfoldAdminTextareaWidget({"rows": 6}),
    )
    answer = ParsedField(
        cells.words(enquiries.LONGEST),
        label=capfirst(_ANSWER),
        help_text=_("The customer sees it."),
        widget=widgets.UnfoldAdminTextareaWidget({"rows": 8}),
    )

    def set_up(self) -> None:
        self.initial["question"] = self.record.question


class EnquiryScreen(ReadOnlyScreen):
    brief_display = ["opening", "asked_date", "state"]
    list_display = ["opening", "customer", "asked_date", "state"]
    list_select_related = ["customer"]
    list_filter = [EnquiryFilter]
    search_fields = ["customer__number", "customer__name", "customer__kana"]
    ordering = ["-pk"]
    actions_detail: Any = ("send_answer",)

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        enquiry = self.get_object(request, str(object_id))
        return super().get_actions_detail(request, object_id) if enquiry and not enquiry.answered_date else []

    @admin.display(description=_QUESTION)
    def opening(self, enquiry: Enquiry) -> str:
        return Truncator(enquiry.question).chars(40)

    @admin.display(description=_("status"))
    def state(self, enquiry: Enquiry) -> str:
        if enquiry.answered_date:
            return markup.badge(_("Answered"), "success")
        return markup.badge(_WAITING, "warning")

    def panels(self, request: HttpRequest, enquiry: Enquiry) -> Iterator[Panel]:
        answered = ["answered_date", "answered_by"] if enquiry.answered_date else []
        yield self.facts(_("enquiry"), enquiry, "state", "customer", "contract", "asked_date", *answered)
        for title, text in ((_QUESTION, enquiry.question), (_ANSWER, enquiry.answer)):
            if text:
                yield Table(capfirst(title), [], [[markup.lines(text.splitlines())]])

    @form_action(
        _("Send an answer"),
        path="answer",
        icon="reply",
        permission="portal.change_enquiry",
        form=AnswerForm,
        intro=_("It is mailed, and shown in the portal. Make any change on the contract's own page."),
    )
    def send_answer(self, request: HttpRequest, form: AnswerForm) -> HttpResponse:
        text = form.cleaned_data["answer"]
        enquiries.answer(form.record, text, on=timezone.localdate(), by=staff_user(request))
        messages.success(request, _("It was recorded."))
        return redirect(markup.record_url(form.record))
