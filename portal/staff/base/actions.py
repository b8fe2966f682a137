"""Buttons on a list or on a record's page. Name each in the screen's `actions_list` or `actions_detail`."""

import copy
import functools
from collections.abc import Callable
from typing import Any, TypeGuard
from urllib.parse import urlsplit

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from unfold.decorators import action

from core.language import localize
from core.messages import Refusal
from core.models import AuditEntry
from portal._forms import as_error
from portal.staff.base import _once, _stale, auditing, markup
from portal.staff.base.forms import ActionForm
from portal.staff.base.screens import Screen

Handler = Callable[[Any, HttpRequest, Any], HttpResponseBase]
Decorator = Callable[[Handler], Callable[..., Any]]


def link_action(title: Any, *, path: str, icon: str, permission: str = "") -> Decorator:
    """Makes a screen's method a button that changes nothing, such as a download.

    The method takes the request and the record, if any. The user needs permission to view the screen, and
    `permission` (`app.codename`) if there is one. A `Refusal` becomes a message on the page that has the
    button.
    """

    def decorate(handle: Handler) -> Callable[..., Any]:
        @functools.wraps(handle)
        def view(screen: Screen, request: HttpRequest, object_id: str | None = None) -> HttpResponseBase:
            if not screen.allows(request, permission):
                raise PermissionDenied
            record = None if object_id is None else screen.get_object(request, object_id)
            if object_id is not None and record is None:
                # The first sending of this very form may have removed it.
                if answer := _once.earlier_answer(request):
                    return answer
                raise Http404
            auditing.name_the_action(title)
            try:
                response = handle(screen, request, record)
            except Refusal as refusal:
                for message in refusal.messages:
                    messages.error(request, localize(message))
                return redirect(_origin(screen, record))
            auditing.record_if_download(request, response, title, screen.model, record)
            return response

        # Not unfold's `permissions`: its system check looks them up in a database that may not exist yet.
        vars(view)["permission"] = permission
        button: Any = action(description=title, url_path=path, icon=icon)
        decorated: Callable[..., Any] = button(view)
        return decorated

    return decorate


def form_action(
    title: Any, *, path: str, icon: str, permission: str, form: type[ActionForm] = ActionForm, intro: Any = ""
) -> Decorator:
    """Makes a screen's method a button that changes something, by way of a form.

    A GET shows the form, under the record's customer, site and amounts. A valid POST calls the method with
    the request and the form, unless the stored values that the form showed have changed since. The method
    runs in a transaction. A `Refusal` undoes it, and is shown on the form. The same form sent twice is
    carried out once. A method that answers with a page of the form, such as a preview, is not audited.
    """

    def decorate(perform: Handler) -> Callable[..., Any]:
        @functools.wraps(perform)
        def handle(screen: Screen, request: HttpRequest, record: Any) -> HttpResponseBase:
            if answer := _once.earlier_answer(request):
                return answer
            filled = _filled(form, request, record)

            def perform_and_audit() -> HttpResponseBase:
                _check_still_current(screen, filled)
                # Removing a record takes its id away.
                subject = copy.copy(record)
                response = perform(screen, request, filled)
                if _is_page_of_form(response):
                    response.context_data = _shared_context(screen, filled) | response.context_data
                elif not _leads_back_to_form(request, response):
                    auditing.record(request, AuditEntry.Kind.ACTION, title, screen.model, subject)
                return response

            if filled.is_valid():
                try:
                    with transaction.atomic():
                        return _once.carry_out(request, perform_and_audit)
                except Refusal as refusal:
                    filled.add_error(None, as_error(refusal))
                except _Overtaken:
                    filled.add_error(None, _stale.refusal())
            context = screen.admin_site.each_context(request) | {
                "title": title,
                "intro": intro,
                "form": filled,
                "opts": screen.opts,
                "original": record,
                "back_url": _origin(screen, record),
                **_shared_context(screen, filled),
            }
            return TemplateResponse(request, "admin/kenshin/form.html", context)

        return link_action(title, path=path, icon=icon, permission=permission)(handle)

    return decorate


class _Overtaken(Exception):
    """The record changed between the check of its form and the saving."""


def _filled(form: type[ActionForm], request: HttpRequest, record: Any) -> ActionForm:
    """Returns the request's form. A stale one is brought up to date, with errors that say how."""
    if request.method != "POST":
        return form(request=request, record=record)
    filled = form(request.POST, request.FILES, request=request, record=record)
    if review := _stale.review(_editing(filled), request.POST):
        filled = form(review.data, request.FILES, request=request, record=record)
        filled.add_error(None, ValidationError(list(review.errors)))
    return filled


def _editing(form: ActionForm) -> list[ActionForm]:
    return [form] if form.record and form._edits_record else []


def _check_still_current(screen: Screen, form: ActionForm) -> None:
    """Waits for any other form that is saving the record, and then compares this one with it again."""
    request = form.request
    if not (_editing(form) and request.POST.get(_stale.FIELD)):
        return
    _stale.take_turn(screen.model, form.record.pk)
    form._take_locks()
    record = screen.get_object(request, str(form.record.pk))
    if record is None or _stale.review(
        [type(form)(request.POST, request=request, record=record)], request.POST
    ):
        raise _Overtaken


def _shared_context(screen: Screen, form: ActionForm) -> dict[str, Any]:
    """Returns what every page of a form needs."""
    # Read again, since a refused method may have left its changes on the form's record.
    record = form.record and screen.get_object(form.request, str(form.record.pk))
    return {
        "about": screen._about(record) if record else None,
        "once": _once.token_for(form.request),
        "opened": _stale.token_for(_editing(form)),
    }


def _is_page_of_form(response: HttpResponseBase) -> TypeGuard[Any]:
    return isinstance(response, TemplateResponse) and "form" in (response.context_data or ())


def _leads_back_to_form(request: HttpRequest, response: HttpResponseBase) -> bool:
    return urlsplit(response.get("Location", "")).path == request.path


def _origin(screen: Screen, record: Any) -> str:
    return markup.record_url(record) if record else markup.list_url(screen.model)
