import logging

from allauth.account import views as allauth
from allauth.account.forms import ResetPasswordForm
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views import i18n
from django.views.decorators.http import require_POST

from core.models import User
from portal import operations
from portal.sign_in import PasswordLinkForm
from portal.views.access import private
from portal.views.cards import card_sections

logger = logging.getLogger(__name__)


@private
def account(request: HttpRequest, user: User) -> HttpResponse:
    context = {"customers": user.customers.order_by("number"), "card_sections": card_sections(user)}
    return render(request, "portal/account.html", context)


@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    language = request.POST.get("language", "")
    if language in dict(settings.LANGUAGES) and isinstance(request.user, User):
        operations.choose_language(user=request.user, language=language)
    return i18n.set_language(request)


class PasswordLinkView(allauth.PasswordResetView):
    """Every address gets a mail, so admitting that it could not be sent gives nothing away."""

    form_class = PasswordLinkForm

    def form_valid(self, form: ResetPasswordForm) -> HttpResponse:
        cause = "EMAIL_URL names no mail server"
        if settings.KENSHIN_EMAIL_URL:
            try:
                response: HttpResponse = super().form_valid(form)
                return response
            except (OSError, ValueError) as error:
                # Its text may hold the address.
                cause = type(error).__name__
        logger.warning("A password link was not sent: %s", cause)
        form.add_error(None, _("We could not send the email. Check the address, or try again later."))
        refusal: HttpResponse = self.form_invalid(form)
        return refusal
