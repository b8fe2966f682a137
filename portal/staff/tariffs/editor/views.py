"""The page that edits a draft."""

from collections.abc import Callable
from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from contracts import publishing
from contracts.models import Plan, TermsSet
from contracts.models.tariffs import Version
from contracts.tariffs.plan import Plan as PlanRules
from contracts.tariffs.terms import Terms
from core.messages import Refusal
from portal.staff.base import markup
from portal.staff.base.screens import Screen
from portal.staff.tariffs.editor.form import TariffForm

Rules = PlanRules | Terms


def create(
    screen: Screen, request: HttpRequest, schema: type[Rules], like: Version | None = None
) -> HttpResponse:
    form = TariffForm(schema, fixed={})
    if like:
        form.fill(like.rules, code="")
    title = _("New plan") if schema is PlanRules else _("New terms set")
    return _page(
        screen,
        request,
        form,
        title,
        like,
        lambda rules, day: publishing.add_draft(rules, effective_date=day, of=None),
    )


def revise(screen: Screen, request: HttpRequest, version: Version) -> HttpResponse:
    form = _filled(version)
    title = _("Revise %(name)s") % {"name": version.owner}
    return _page(
        screen,
        request,
        form,
        title,
        version,
        lambda rules, day: publishing.add_draft(rules, effective_date=day, of=version.owner),
    )


def edit(screen: Screen, request: HttpRequest, draft: Version) -> HttpResponse:
    # On a POST the operation refuses instead, which keeps what was typed.
    if request.method != "POST":
        publishing.require_draft(draft)
    form = _filled(draft, effective_date=draft.effective_date.isoformat(), seen=draft.fingerprint)
    seen, title = request.POST.get("seen", ""), _("Edit the draft")
    return _page(
        screen,
        request,
        form,
        title,
        draft,
        lambda rules, day: publishing.change_draft(draft, rules, effective_date=day, seen=seen),
    )


def _filled(version: Version, **texts: str) -> TariffForm:
    form = TariffForm(type(version.rules), fixed=_fixed(version.owner))
    form.fill(version.rules, **texts)
    return form


def _fixed(owner: Plan | TermsSet) -> dict[str, str]:
    if not publishing.is_established(owner):
        return {}
    return {"code": owner.code} | ({"terms": owner.terms.code} if isinstance(owner, Plan) else {})


def _page(
    screen: Screen,
    request: HttpRequest,
    form: TariffForm,
    title: str,
    origin: Version | None,
    save: Callable[[Rules, date], Version],
) -> HttpResponse:
    if request.method == "POST" and (filled := form.read(request.POST)):
        try:
            draft = save(*filled)
        except Refusal as refusal:
            form.refuse(refusal)
        else:
            messages.success(request, _("The draft is saved."))
            return redirect(markup.record_url(draft))
    context = {
        "title": title,
        "opts": screen.opts,
        "seen": form.typed.text("seen"),
        "back_url": markup.record_url(origin) if origin else markup.list_url(screen.model),
    }
    context |= screen.admin_site.each_context(request) | form.context()
    return TemplateResponse(request, "admin/tariffs/editor.html", context)
