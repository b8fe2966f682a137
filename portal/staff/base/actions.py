"""Buttons on a list or on a record's page. Name each in the screen's `actions_list` or `actions_detail`."""

import functools
from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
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
from portal.staff.base import _once, auditing, markup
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

    A GET shows the form, and a valid POST calls the method with the request and the form. The method runs in
    a transaction. A `Refusal` undoes it, and is shown on the form. The same form sent twice is carried out
    once.
    """

    def decorate(perform: Handler) -> Callable[..., Any]:
        @functools.wraps(perform)
        def handle(screen: Screen, request: HttpRequest, record: Any) -> HttpResponseBase:
            if answer := _once.earlier_answer(request):
                return answer
            posted = (request.POST, request.FILES) if request.method == "POST" else ()
            filled = form(*posted, request=request, record=record)

            def audit_and_perform() -> HttpResponseBase:
                auditing.record(request, AuditEntry.Kind.ACTION, title, screen.model, record)
                return perform(screen, request, filled)

            if filled.is_valid():
                try:
                    with transaction.atomic():
                        return _once.carry_out(request, audit_and_perform)
                except Refusal as refusal:
                    filled.add_error(None, as_error(refusal))
            context = screen.admin_site.each_context(request) | {
                "title": title,
                "intro": intro,
                "form": filled,
                "once": _once.token_for(request),
                "opts": screen.opts,
                "original": record,
                "back_url": _origin(screen, record),
            }
            return TemplateResponse(request, "admin/kenshin/form.html", context)

        return link_action(title, path=path, icon=icon, permission=permission)(handle)

    return decorate


def _origin(screen: Screen, record: Any) -> str:
    return markup.record_url(record) if record else markup.list_url(screen.model)
