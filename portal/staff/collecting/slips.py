"""The screens for convenience-store payment slips and their collection agent."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collecting.slips import operations, pdf, queries
from billing.collecting.slips.queries import State
from billing.models import Invoice
from billing.models.payments import Payment
from billing.models.slips import Slip, SlipAgent
from core import formats
from core.messages import Refusal, msg, quoted
from core.tables import cells
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm, ParsedField
from portal.staff.base.panels import Facts, Panel
from portal.staff.base.screens import ReadOnlyScreen, Screen, listing, screen_of

_TONES: dict[str, markup.Tone] = {State.PAYABLE: "info", State.OUTDATED: "warning", State.CLOSED: "success"}
_ISSUE_INTRO = _("It is for what is outstanding now, and the customer is told. Earlier slips still scan.")


class SlipAgentScreen(Screen):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return not SlipAgent.objects.exists() and super().has_add_permission(request)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if self.has_add_permission(request):
            return redirect("admin:billing_slipagent_add")
        agent = SlipAgent.objects.first()
        return redirect(markup.record_url(agent) if agent else "admin:index")


class SlipFilter(StateFilter):
    states = {state.value: (state.label, Q(state=state)) for state in State} | {
        "by_post": (_("Payable, and no email address"), Q(state=State.PAYABLE, invoice__customer__email=""))
    }


def _invoice(text: str) -> Invoice:
    if invoice := Invoice.objects.filter(number=cells.normalized(cells.words(60)(text)).upper()).first():
        return invoice
    raise Refusal(msg("No invoice has the number {number}.", number=quoted(text)))


class IssueForm(ActionForm):
    invoice = ParsedField(_invoice, label=_("invoice number"))

    def set_up(self) -> None:
        self.initial["invoice"] = self.request.GET.get("invoice")


class SlipScreen(ReadOnlyScreen):
    brief_display = ["issue_date", "reissue_count", "last_usable_date", "status", "amount_figure"]
    list_display = ["invoice", "customer", *brief_display]
    list_select_related = ["invoice__customer"]
    list_filter = [SlipFilter, "issue_date"]
    search_fields = [
        "barcode",
        "invoice__number",
        *(f"invoice__customer__{name}" for name in ("number", "name", "kana")),
    ]
    search_help_text = _("Name, kana or any number")
    ordering = ["-pk"]
    actions_list: Any = ("issue",)
    actions_detail: Any = ("download", "reissue")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Slip]:
        return queries.with_state(super().get_queryset(request), on=timezone.localdate())

    def _applicable(self, slip: Any) -> dict[str, object]:
        return {"pdf": slip.state == State.PAYABLE, "reissue": slip.state in (State.PAYABLE, State.OUTDATED)}

    @admin.display(description=_("customer"))
    def customer(self, slip: Slip) -> object:
        return slip.invoice.customer

    @admin.display(description=_("amount"), ordering="amount")
    def amount_figure(self, slip: Slip) -> str:
        return formats.staff_yen(slip.amount)

    @admin.display(description=_("status"))
    def status(self, slip: Any) -> str:
        return markup.badge(State(slip.state).label, _TONES.get(slip.state, "neutral"))

    def panels(self, request: HttpRequest, slip: Slip) -> Iterator[Panel]:
        names = ("invoice", "customer", *self.brief_display, "barcode", "agent_name", "created_by")
        yield self.facts(_("payment slip"), slip, *names)
        yield from listing(request, Payment, pk__in=slip.invoice.payments.all())

    @link_action(_("Download the slip"), path="pdf", icon="picture_as_pdf")
    def download(self, request: HttpRequest, slip: Any) -> HttpResponse:
        if slip.state != State.PAYABLE:
            raise Refusal(msg("This slip should no longer be paid, so it cannot be printed."))
        return pdf.response(slip)

    @form_action(
        _("Issue a slip"),
        path="issue",
        icon="barcode",
        permission="billing.add_slip",
        form=IssueForm,
        intro=_ISSUE_INTRO,
    )
    def issue(self, request: HttpRequest, form: IssueForm) -> HttpResponse:
        return _issue(request, form.cleaned_data["invoice"])

    @form_action(
        _("Reissue the slip"),
        path="reissue",
        icon="refresh",
        permission="billing.add_slip",
        intro=_ISSUE_INTRO,
    )
    def reissue(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        return _issue(request, form.record.invoice)


def _issue(request: HttpRequest, invoice: Invoice) -> HttpResponse:
    slip = operations.issue_slip(invoice, on=timezone.localdate(), by=staff_user(request))
    messages.success(request, _("The slip was issued."))
    return redirect(markup.record_url(slip))


def slips_of_invoice(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    if issued := list(listing(request, Slip, invoice=invoice.pk)):
        yield from issued
    elif screen_of(Slip).allows(request, "billing.add_slip") and not queries.obstacle(invoice):
        url = reverse("admin:billing_slip_issue", query={"invoice": invoice.number})
        yield Facts(_("payment slip"), [(_("Available actions"), markup.anchor(url, _("Issue a slip")))])
