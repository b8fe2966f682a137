"""The contract size calculator. It stores nothing."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, SizeCalculator
from contracts.working import Step, figure
from core.language import localize
from core.messages import Refusal
from portal._forms import as_error
from portal.staff.base import markup
from portal.staff.base.panels import Table
from portal.staff.base.screens import ReadOnlyScreen, may_view
from portal.staff.contracts.size_form import SizeForm, all_kinds


def working_table(steps: Sequence[Step]) -> Table:
    return Table(
        _("How it was worked out"),
        headers=[_("Step"), _("Arithmetic"), _("Article")],
        rows=[(localize(step.label), step.arithmetic, step.article) for step in steps],
    )


class SizeCalculatorScreen(ReadOnlyScreen):
    def has_view_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return may_view(request, Contract)

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return redirect(markup.list_url(SizeCalculator))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> TemplateResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        form = SizeForm(request.POST if request.method == "POST" else None, request=request)
        context = self.admin_site.each_context(request) | {
            "title": _("Contract size calculator"),
            "opts": self.opts,
            "form": form,
            "rating_names": {code: [localize(r) for r in kind.ratings] for code, kind in all_kinds().items()},
        }
        if form.is_valid():
            try:
                size = form.size()
            except Refusal as refusal:
                form.add_error(None, as_error(refusal))
            else:
                context |= {
                    "size_name": localize(size.steps[-1].label),
                    "size": f"{figure(size.value)} {size.unit}",
                    "note": localize(size.note) if size.note else "",
                    "panels": [working_table(size.steps)],
                }
        return TemplateResponse(request, "admin/kenshin/size_calculator.html", context)
