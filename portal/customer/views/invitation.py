"""The page that an invitation's link opens."""

from allauth.account.forms import ResetPasswordKeyForm
from allauth.account.utils import perform_login
from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from portal.auth import invitations


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    """Lets an invitee set a first password, and signs them in.

    Opening the link changes nothing, since mail scanners open links too.
    """
    invitee = invitations.invitee(token)
    form = ResetPasswordKeyForm(request.POST if request.method == "POST" else None, user=invitee)
    if invitee and form.is_valid():
        invitee = invitations.accept(token, password=form.cleaned_data["password1"], now=timezone.now())
        if invitee:
            auth.logout(request)
            start = reverse("admin:index" if invitee.is_staff else "portal:home")
            response: HttpResponse = perform_login(request, invitee, redirect_url=start)
            return response
    return render(request, "account/invitation.html", {"invitee": invitee, "form": form})
