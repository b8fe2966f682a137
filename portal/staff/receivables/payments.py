"""The screen for recording, assigning and reversing payments."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from billing.collecting.transfers import payers
from billing.models.payments import Method, Payment, Remittance
from billing.receivables import operations, queries
from contracts.models import Customer
from core import formats
from core.language import localize
from core.messages import Message
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing, may_view
from portal.staff.receivables.forms import AssignmentForm, PaymentForm, ReasonForm, RemittanceForm
from portal.staff.receivables.panels import _reversal_table, allocation_table

SUGGESTERS: list[Callable[[Payment], Iterable[tuple[Customer, Message]]]] = [payers.suggest]
"""Each offers the customers that a payment in suspense may be from, with why."""


class PaymentFilter(StateFilter):
    states = {
        "suspense": (_("In suspense"), Q(customer__isnull=True, unassigned__gt=0)),
        "reversed": (_("Reversed"), Q(reversal__isnull=False)),
    }


class PaymentScreen(ReadOnlyScreen):
    brief_display = ["paid_date", "method", "state", "amount_figure"]
    list_display = ["paid_date", "customer", "payer", *brief_display[1:]]
    list_select_related = ["customer", "reversal"]
    list_filter = [PaymentFilter, "method", "paid_date"]
    search_fields = ["customer__number", "customer__name", "customer__kana", "payer", "source"]
    search_help_text = _("Name, kana or any number")
    ordering = ["-paid_date", "-pk"]
    actions_list: Any = ("record", "remit")
    actions_detail: Any = ("assign", "reverse")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Payment]:
        return queries.with_unassigned(super().get_queryset(request))

    def _applicable(self, payment: Any) -> dict[str, object]:
        return {
            "assign": payment.unassigned,
            "reverse": payment.method != Method.DEPOSIT and not hasattr(payment, "reversal"),
        }

    def _at_stake(self, payment: Any) -> list[tuple[object, object]]:
        payer = ["payer"] if payment.payer else []
        return list(self.facts("", payment, *payer, *self.brief_display).rows)

    @admin.display(description=_("amount"), ordering="amount")
    def amount_figure(self, payment: Payment) -> str:
        return formats.staff_yen(payment.amount)

    @admin.display(description=_("status"))
    def state(self, payment: Any) -> str:
        if hasattr(payment, "reversal"):
            return markup.badge(_("Reversed"), "danger")
        if payment.unassigned:
            return markup.badge(f"{_('In suspense')} {formats.staff_yen(payment.unassigned)}", "warning")
        if payment.customer_id:
            return markup.badge(_("Credited"), "success")
        return markup.badge(_("Assigned"))

    def panels(self, request: HttpRequest, payment: Any) -> Iterator[Panel]:
        given = ("payer", "invoice", "is_retailers_delay", "assigned_from", "fee_for", "file")
        details = [name for name in (*given, "note", "created_by") if getattr(payment, name)]
        yield self.facts(
            _("payment"), payment, "customer", *self.brief_display, "account", *details, "source"
        )
        if reversal := getattr(payment, "reversal", None):
            yield _reversal_table(reversal.reversal_date, reversal)
        if payment.unassigned and may_view(request, Customer):
            yield from _suggestions(payment)
        yield from listing(request, Payment, _("Assigned"), pk__in=payment.assignments.all())
        yield from listing(request, Payment, _("Bank fee"), pk__in=payment.fees.all())
        yield from allocation_table(payment.allocations.all())

    @form_action(
        _("Record a payment"),
        path="record",
        icon="payments",
        permission="billing.add_payment",
        form=PaymentForm,
        intro=_("What is left over pays other invoices, the earliest due first, or stays as credit."),
    )
    def record(self, request: HttpRequest, form: PaymentForm) -> HttpResponse:
        receipt = form.receipt
        payment = operations.record_payment(receipt, on=timezone.localdate(), by=staff_user(request))
        # After the browser's Back, the form still has the token of the payment that it recorded.
        recorded, given = ((x.customer_id, x.invoice, x.paid_date) for x in (payment, receipt))
        operations.check_repeat(receipt.source, recorded=recorded, given=given)
        messages.success(request, _("The payment was recorded."))
        return redirect(markup.record_url(payment))

    @form_action(
        _("Record a remittance"),
        path="remittance",
        icon="account_balance",
        permission="billing.add_remittance",
        form=RemittanceForm,
        intro=_("An agent or a card company paid what it collected into the bank. Give it before the fee."),
    )
    def remit(self, request: HttpRequest, form: RemittanceForm) -> HttpResponse:
        given = {name: form.cleaned_data[name] for name in ("account", "amount", "fee")}
        day = form.cleaned_data["remitted_date"]
        made = operations.record_remittance(**given, source=form.source, on=day, by=staff_user(request))
        messages.success(request, _("The remittance was recorded."))
        return redirect(
            markup.record_url(made) if may_view(request, Remittance) else markup.list_url(Payment)
        )

    @form_action(
        _("Assign to a customer"),
        path="assign",
        icon="person_add",
        permission="billing.add_payment",
        form=AssignmentForm,
        intro=_("It counts as paid on the day that it was sent. What you do not assign stays in suspense."),
    )
    def assign(self, request: HttpRequest, form: AssignmentForm) -> HttpResponse:
        assigned = operations.assign(
            form.record,
            customer_id=form.cleaned_data["customer"].pk,
            invoice=form.cleaned_data["invoice"],
            amount=form.cleaned_data["amount"],
            source=form.source,
            on=timezone.localdate(),
            by=staff_user(request),
        )
        messages.success(request, _("The payment was recorded."))
        return redirect(markup.record_url(assigned))

    @form_action(
        _("Reverse the payment"),
        path="reverse",
        icon="undo",
        permission="billing.add_reversal",
        form=ReasonForm,
        intro=_("What it paid is owed again. Money that was assigned from suspense goes back there."),
    )
    def reverse(self, request: HttpRequest, form: ReasonForm) -> HttpResponse:
        reason = form.cleaned_data["reason"]
        if operations.reverse_payment(
            form.record, reason=reason, on=timezone.localdate(), by=staff_user(request)
        ):
            messages.success(request, _("The payment was reversed."))
        else:
            messages.info(request, _("It had already been reversed."))
        return redirect(markup.record_url(form.record))


def _suggestions(payment: Payment) -> Iterator[Table]:
    url = markup.record_url(payment, "assign")
    rows = [
        [
            markup.link(customer),
            localize(why),
            markup.anchor(f"{url}?{urlencode({'customer': customer.number})}", _("Assign to a customer")),
        ]
        for suggest in SUGGESTERS
        for customer, why in suggest(payment)
    ]
    if rows:
        yield Table(_("Who may have sent it"), [_("customer"), _("Reason"), _("Available actions")], rows)
