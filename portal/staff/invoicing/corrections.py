"""The screen that resolves corrections, by reissuing the invoice or carrying the difference."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django import forms
from django.contrib import admin, messages
from django.db.models import F, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.invoicing.corrections import operations
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import Price
from core import formats
from core.language import localize
from metering.models import Reading
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base._owners import site_name
from portal.staff.base.actions import form_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing

_PERMISSION = "billing.change_correction"
_MOST_LISTED = 100
_TONES: dict[str, markup.Tone] = {
    "waiting": "warning",
    "blocked": "danger",
    "reissued": "success",
    "carried": "success",
}


class Way(NamedTuple):
    title: Any
    intro: Any
    resolve: Callable[..., int]


_REISSUE = Way(
    _("Cancel and reissue"),
    _(
        "The invoice is cancelled and a corrected one is issued today. Payments already made count towards "
        "it, and the customer is told why. It cannot be undone."
    ),
    operations.reissue,
)
_CARRY = Way(
    _("Carry to the next bill"),
    _(
        "The invoice stays in force, and the difference is a line on the contract's next invoice. "
        "The customer is told why. It cannot be undone."
    ),
    operations.carry,
)


class PendingFilter(StateFilter):
    """Filters corrections by state. It shows those that are not resolved, unless another choice is made."""

    states = {
        "open": (pgettext_lazy("correction", "Not resolved"), Q(resolved_date__isnull=True)),
        **{state.value: (state.label, Q(state=state)) for state in Correction.State},
        "all": (_("All"), Q()),
    }

    def value(self) -> str:
        return super().value() or ("all" if "invoice" in self.request.GET else "open")

    def choices(self, changelist: Any) -> Iterator[Any]:
        return iter(list(super().choices(changelist))[1:])


class ChosenForm(ActionForm):
    """Repeats the list's request, with the corrections that its totals were shown for."""

    action = forms.CharField(widget=forms.HiddenInput)
    chosen = forms.RegexField(r"^[0-9]{1,18}( [0-9]{1,18})*$", widget=forms.HiddenInput)

    def set_up(self) -> None:
        self.fields["_selected_action"] = forms.CharField(widget=forms.HiddenInput)


class CorrectionScreen(ReadOnlyScreen):
    brief_display = ["status", "explanation", "old_figure", "new_figure", "difference_figure"]
    list_display = ["status", "whose", *brief_display[1:]]
    list_select_related = ["invoice__customer"]
    list_filter = [PendingFilter]
    search_fields = [
        "invoice__number",
        "invoice__customer__number",
        "invoice__customer__name",
        "invoice__contract__supply_point__number",
    ]
    ordering = ["invoice__contract", "invoice__start_date", "pk"]
    actions = ["reissue_chosen", "carry_chosen"]
    actions_detail: Any = ("reissue", "carry")

    @admin.display(description=_("status"), ordering="state")
    def status(self, correction: Correction) -> str:
        return markup.badge(correction.get_state_display(), _TONES.get(correction.state, "neutral"))

    @admin.display(description=_("invoice"))
    def whose(self, correction: Correction) -> str:
        invoice = correction.invoice
        about = markup.remark(f"{formats.staff_month(invoice.bill_month)} {invoice.customer}")
        return markup.lines([markup.link(invoice), about])

    @admin.display(description=pgettext_lazy("correction", "Cause"))
    def explanation(self, correction: Correction) -> str:
        return markup.lines(map(localize, correction.causes))

    @admin.display(description=pgettext_lazy("correction", "Charged so far"), ordering="old_total")
    def old_figure(self, correction: Correction) -> str:
        return formats.staff_yen(correction.old_total)

    @admin.display(description=pgettext_lazy("correction", "Correct amount"), ordering="new_total")
    def new_figure(self, correction: Correction) -> str:
        return formats.NOTHING if correction.new_total is None else formats.staff_yen(correction.new_total)

    @admin.display(
        description=pgettext_lazy("correction", "Difference"), ordering=F("new_total") - F("old_total")
    )
    def difference_figure(self, correction: Correction) -> str:
        yen = correction.difference
        return formats.NOTHING if yen is None else f"{'+' if yen > 0 else ''}{formats.staff_yen(yen)}"

    @admin.display(description=pgettext_lazy("correction", "resolved by"))
    def resolver(self, correction: Correction) -> str:
        return str(correction.resolved_by or _("Schedule or command"))

    def panels(self, request: HttpRequest, correction: Correction) -> Iterator[Panel]:
        resolution = ("resolved_date", "resolver") if correction.resolved_date else ()
        title = capfirst(self.opts.verbose_name)
        yield self.facts(
            title, correction, "status", "whose", *self.brief_display[1:], "found_date", *resolution
        )
        if correction.state == Correction.State.REISSUED:
            yield from listing(
                request, Invoice, _("Corrected invoice"), pk__in=[correction.invoice.replacement.pk]
            )
        yield from listing(request, Reading, _("Readings used"), pk__in=correction.reading_ids)
        yield from listing(request, Price, _("Prices used"), pk__in=correction.price_ids)

    def _applicable(self, correction: Correction) -> dict[str, object]:
        return dict.fromkeys(("reissue", "carry"), correction.state == Correction.State.WAITING)

    def has_resolve_permission(self, request: HttpRequest) -> bool:
        return self.allows(request, _PERMISSION)

    @form_action(
        _REISSUE.title, path="reissue", icon="autorenew", permission=_PERMISSION, intro=_REISSUE.intro
    )
    def reissue(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        _resolve(request, _REISSUE, {form.record.pk})
        return redirect(markup.record_url(form.record))

    @form_action(_CARRY.title, path="carry", icon="redo", permission=_PERMISSION, intro=_CARRY.intro)
    def carry(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        _resolve(request, _CARRY, {form.record.pk})
        return redirect(markup.record_url(form.record))

    @admin.action(description=_REISSUE.title, permissions=["resolve"])
    def reissue_chosen(self, request: HttpRequest, chosen: QuerySet[Correction]) -> TemplateResponse | None:
        return self._in_bulk(request, _REISSUE, chosen)

    @admin.action(description=_CARRY.title, permissions=["resolve"])
    def carry_chosen(self, request: HttpRequest, chosen: QuerySet[Correction]) -> TemplateResponse | None:
        return self._in_bulk(request, _CARRY, chosen)

    def _in_bulk(
        self, request: HttpRequest, way: Way, chosen: QuerySet[Correction]
    ) -> TemplateResponse | None:
        if (confirmed := ChosenForm(request.POST, request=request)).is_valid():
            _resolve(request, way, set(map(int, confirmed.cleaned_data["chosen"].split())))
            return None
        waiting = chosen.filter(state=Correction.State.WAITING)
        ids = [str(pk) for pk in waiting.values_list("pk", flat=True)]
        if not ids:
            messages.warning(request, _("None of those corrections is waiting for a decision."))
            return None
        yen = waiting.aggregate(yen=Sum(F("new_total") - F("old_total")))["yen"]
        totals = _("Invoices: %(count)s. Difference in all: %(yen)s.") % {
            "count": formats.number(len(ids)),
            "yen": formats.staff_yen(yen),
        }
        initial = {"action": request.POST["action"], "_selected_action": ids[0], "chosen": " ".join(ids)}
        context = self.admin_site.each_context(request) | {
            "title": way.title,
            "intro": f"{totals} {way.intro}",
            "form": ChosenForm(initial=initial, request=request),
            "about": self._listed(waiting, len(ids)),
            "opts": self.opts,
            "back_url": request.get_full_path(),
        }
        return TemplateResponse(request, "admin/kenshin/form.html", context)

    def _listed(self, chosen: QuerySet[Correction], count: int) -> Table:
        """Returns the customer, site and difference of each correction that is about to be resolved."""
        first = chosen.select_related("invoice__customer", "invoice__contract__supply_point")[:_MOST_LISTED]
        rows = [
            [c.invoice.customer, site_name(c.invoice.contract), c.invoice.number, self.difference_figure(c)]
            for c in first
        ]
        title = str(self.opts.verbose_name_plural)
        if count > _MOST_LISTED:
            title = _("%(title)s (the first %(count)s)") % {"title": title, "count": _MOST_LISTED}
        headers = [_("customer"), _("Site"), _("invoice"), self.label("difference_figure")]
        return Table(title, headers, rows, numbers=[3])


def _resolve(request: HttpRequest, way: Way, ids: set[int]) -> None:
    count = way.resolve(ids, on=timezone.localdate(), user=staff_user(request))
    if count:
        messages.success(request, _("Corrections resolved: %(count)s.") % {"count": count})
    if count < len(ids):
        text = _("Left alone, since they were already resolved or their amounts have changed: %(count)s.")
        messages.warning(request, text % {"count": len(ids) - count})


def _corrections_of_invoice(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    yield from listing(request, Correction, invoice=invoice.pk)
