"""Checks the session before every view, so that no page, of the admin or added later, can forget to."""

from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect

from core.models import User
from portal.auth import events, sessions, two_factor

_OPEN_BEFORE_ENROLMENT = {
    "mfa_activate_totp",
    "account_reauthenticate",
    "account_logout",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "portal:language",
}
# Pages ask for these by themselves, with nobody at the screen.
_POLLED = {"admin:today_runs"}
_LOGGED_STATUSES = {401: "unauthenticated", 403: "forbidden", 429: "rate_limited"}


class SessionGuardMiddleware(MiddlewareMixin):
    """Ends expired sessions, demands the second factor where it is required, and logs refused requests.

    A request with only an API token has no session, and passes.
    """

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES or not isinstance(request.user, User):
            return None
        page = request.resolver_match.view_name if request.resolver_match else ""
        if not sessions.keep_alive(request.session, request.user, is_activity=page not in _POLLED):
            response = _sign_out(request)
        elif two_factor.is_required(request.user):
            response = _demand_second_factor(request, request.user, page)
        else:
            return None
        # htmx would follow a plain redirect, and put that page inside this one.
        if response and getattr(request, "htmx", False):
            return HttpResponseClientRedirect(response["Location"])
        return response

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if event := _LOGGED_STATUSES.get(response.status_code):
            events.log(event, user=getattr(request.user, "pk", None))
        return response


def _demand_second_factor(request: HttpRequest, user: User, page: str) -> HttpResponse | None:
    authenticator_id = two_factor.authenticator_id(user)
    if authenticator_id is None:
        return None if page in _OPEN_BEFORE_ENROLMENT else redirect("mfa_activate_totp")
    return None if sessions.gave_second_factor(request.session, authenticator_id) else _sign_out(request)


def _sign_out(request: HttpRequest) -> HttpResponse | None:
    """Signs the user out, and redirects any request but a GET to the sign-in page.

    A GET goes on anonymously, so that a public page still opens.
    """
    events.log("session_ended", user=request.user.pk)
    auth.logout(request)
    messages.info(request, _("For your safety, we signed you out. Please sign in again."))
    if request.method == "GET":
        return None
    in_admin = request.resolver_match and "admin" in request.resolver_match.namespaces
    return redirect_to_login("/admin/" if in_admin else "/")
