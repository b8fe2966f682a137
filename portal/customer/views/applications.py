"""The pages for applying for supply. All but withdrawing are open to strangers."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from contracts.lifecycle import online
from contracts.lifecycle.offers import offers
from contracts.models import Application
from contracts.queries import Tariffs
from core.models import User
from portal.customer.service import applying, mailbox
from portal.customer.service.flows import run
from portal.customer.views.access import private_form
from portal.wording.names import AREA_NAMES

_CLOSED = (Application.Status.REFUSED, Application.Status.WITHDRAWN, Application.Status.COOLED_OFF)
_form_methods = require_http_methods(["GET", "HEAD", "POST"])


@never_cache
@_form_methods
def apply(request: HttpRequest) -> HttpResponse:
    tariffs = Tariffs()
    open_plans = offers(tariffs, on=timezone.localdate())
    for offer in open_plans:
        if offer.plan.code == request.GET.get("plan"):
            return run(applying.Applying(request, offer, tariffs))
    areas = {code: name for code, name in AREA_NAMES.items() if any(o.rules.area == code for o in open_plans)}
    area = next(iter(areas)) if len(areas) == 1 else request.GET.get("area")
    shown = [offer for offer in open_plans if offer.rules.area in (None, area)]
    context = {"areas": areas, "area": area, "offers": shown if area in areas or not areas else []}
    return render(request, "portal/service/apply.html", context)


@never_cache
@require_safe
def applied(request: HttpRequest) -> HttpResponse:
    if applying.LINK_FAILED not in request.session:
        return redirect("portal:apply")
    return render(
        request, "portal/service/applied.html", {"link_failed": request.session[applying.LINK_FAILED]}
    )


@never_cache
@_form_methods
def confirm_application(request: HttpRequest) -> HttpResponse:
    """Confirms an applicant's email address on a POST.

    Opening the link changes nothing, since mail filters open links. Once the application is refused or
    withdrawn, the page says so and confirms nothing.
    """
    application = mailbox.application_of(request.GET.get("key", ""))
    is_closed = application is not None and application.status in _CLOSED
    if application and not is_closed and request.method == "POST":
        online.confirm_email(application)
        application.unconfirmed_email = ""
    context = {
        "application": application,
        "is_closed": is_closed,
        "facts": application and list(applying.application_facts(application)),
    }
    return render(request, "portal/service/confirm_email.html", context)


@private_form
def withdraw(request: HttpRequest, user: User, application_id: int) -> HttpResponse:
    application = get_object_or_404(Application.objects.filter(customer__user=user), pk=application_id)
    return run(applying.ApplicationWithdrawal(request, application))
