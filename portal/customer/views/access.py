"""Who may open a page."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from allauth.account.decorators import reauthentication_required
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe
from django_htmx.http import HttpResponseClientRedirect

from core.models import User
from portal.customer.queries import Site

View = Callable[..., HttpResponse]


def private(view: View) -> View:
    """Makes a view a read-only page for signed-in users, which nothing may cache.

    The view gets the signed-in user after the request.
    """
    return never_cache(require_safe(_signed_in(view)))


def private_form(view: View) -> View:
    """Guards a view as `private` does, but lets it take a POST too."""
    return never_cache(require_http_methods(["GET", "HEAD", "POST"])(_signed_in(view)))


def asks_for_password(view: View) -> View:
    """Makes a view show the password page first, unless that was answered minutes ago.

    Put this decorator under `private_form`.
    """
    guarded: View = reauthentication_required(view)
    return guarded


def _signed_in(view: View) -> View:
    @functools.wraps(view)
    def guarded(request: HttpRequest, **parts: Any) -> HttpResponse:
        if isinstance(request.user, User):
            return view(request, request.user, **parts)
        response = redirect_to_login(request.get_full_path())
        # htmx would follow a plain redirect, and put the sign-in page where the chart was.
        return HttpResponseClientRedirect(response.url) if getattr(request, "htmx", False) else response

    return guarded


def own_site(sites: Sequence[Site], contract_id: int) -> Site:
    for site in sites:
        if site.contract.pk == contract_id:
            return site
    raise Http404
