"""The screen and panels for refunds that are paid by bank transfer."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collecting.refunds import _refund_transfers
from billing.models._refund_files import RefundTransfer
from billing.models.payments import CustomerAccount, Refund
from core import formats
from core.messages import Refusal, msg
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing, screen_of
from portal.staff.collecting._refunds.forms import PayeeForm

_MAY_ORDER = "billing.add_refundtransfer"


def order_url(refund_id: object) -> str:
    return reverse("admin:billing_refundtransfer_order", query={"refund": str(refund_id)})


class TransferFilter(StateFilter):
    states = {
        "waiting": (_("Waiting for a file"), Q(withdrawn_date=None, file=None)),
        "filed": (_("In a file"), Q(withdrawn_date=None, file__isnull=False)),
        "withdrawn": (_("Withdrawn"), Q(withdrawn_date__isnull=False)),
    }


class RefundTransferScreen(ReadOnlyScreen):
    brief_display = ["created_date", "customer", "account", "state", "amount_figure"]
    list_display = [*brief_display]
    list_filter = [TransferFilter]
    search_fields = ["refund__customer__number", "refund__customer__name", "refund__customer__kana"]
    search_help_text = _("Name, kana or any number")
    ordering = ["-pk"]
    actions_list: Any = ("order",)
    actions_detail: Any = ("make_file", "change_account", "withdraw")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        orders: QuerySet[Any] = super().get_queryset(request).select_related("refund__customer")
        return orders

    def _applicable(self, order: RefundTransfer) -> dict[str, object]:
        return dict.fromkeys(("make", "account", "withdraw"), not (order.file_id or order.withdrawn_date))

    @admin.display(description=_("customer"))
    def customer(self, order: RefundTransfer) -> str:
        customer = order.refund.customer
        return markup.link(CustomerAccount(pk=customer.pk), str(customer))

    @admin.display(description=_("Pay into"))
    def account(self, order: RefundTransfer) -> str:
        return markup.lines([order, markup.remark(f"{order.get_account_type_display()} {order.holder}")])

    @admin.display(description=_("status"))
    def state(self, order: RefundTransfer) -> str:
        if order.withdrawn_date:
            return markup.badge(_("Withdrawn"))
        if order.file_id:
            return markup.badge(_("In a file"), "success")
        return markup.badge(_("Waiting for a file"), "warning")

    @admin.display(description=_("amount"))
    def amount_figure(self, order: RefundTransfer) -> str:
        return formats.staff_yen(order.refund.amount)

    def panels(self, request: HttpRequest, order: RefundTransfer) -> Iterator[Panel]:
        events = [name for name in ("created_by", "file", "withdrawn_date") if getattr(order, name)]
        yield self.facts(
            _("refund by transfer"), order, *self.brief_display, "bank_code", "branch_code", *events
        )

    @form_action(
        _("Pay a refund by transfer"),
        path="order",
        icon="currency_exchange",
        permission=_MAY_ORDER,
        form=PayeeForm,
        intro=_("The refund goes in the next refund file, and the bank pays it into this account."),
    )
    def order(self, request: HttpRequest, form: PayeeForm) -> HttpResponse:
        if form.refund is None:
            return redirect(order_url(form.cleaned_data["refund"]))
        order = _refund_transfers.order_transfer(
            form.refund, form.payee, on=timezone.localdate(), by=staff_user(request)
        )
        messages.success(request, _("The refund will go in the next refund file."))
        return redirect(markup.record_url(order))

    @link_action(_("Make a refund file"), path="make", icon="note_add", permission="billing.add_refundfile")
    def make_file(self, request: HttpRequest, _order: RefundTransfer) -> HttpResponse:
        return redirect("admin:billing_refundfile_make")

    @link_action(_("Change the account"), path="account", icon="edit", permission=_MAY_ORDER)
    def change_account(self, request: HttpRequest, order: RefundTransfer) -> HttpResponse:
        return redirect(order_url(order.refund_id))

    @form_action(
        _("Do not transfer it"),
        path="withdraw",
        icon="undo",
        permission="billing.change_refundtransfer",
        intro=_("The refund stays recorded, but goes in no file. Pay it in another way, or reverse it."),
    )
    def withdraw(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        order = form.record
        if order.withdrawn_date and _refund_transfers.standing().filter(refund=order.refund).exists():
            raise Refusal(msg("A later order for this refund has taken the place of this one."))
        _refund_transfers.withdraw_transfer(order.refund, on=timezone.localdate())
        messages.success(request, _("The refund will go in no file."))
        return redirect(markup.record_url(order))


def _refunds(request: HttpRequest, account: CustomerAccount) -> Iterator[Panel]:
    orders = _refund_transfers.standing().filter(refund__customer=account.pk)
    yield from listing(request, RefundTransfer, pk__in=orders)
    if not screen_of(RefundTransfer).allows(request, _MAY_ORDER):
        return
    rows = [
        [
            formats.staff_day(refund.refund_date),
            refund.note or formats.NOTHING,
            markup.anchor(order_url(refund.pk), _("Pay a refund by transfer")),
            formats.staff_yen(refund.amount),
        ]
        for refund in _refund_transfers.not_yet_ordered().filter(customer=account.pk)
    ]
    if rows:
        headers = [_("date"), _("note"), _("Available actions"), _("amount")]
        yield Table(_("Refunds that no refund file pays"), headers, rows, numbers=[3])


def _orders(request: HttpRequest, refund: Refund) -> Iterator[Panel]:
    yield from listing(request, RefundTransfer, pk__in=RefundTransfer.objects.filter(refund=refund))
    may_order = screen_of(RefundTransfer).allows(request, _MAY_ORDER)
    if may_order and _refund_transfers.not_yet_ordered().filter(pk=refund.pk).exists():
        link = markup.anchor(order_url(refund.pk), _("Pay a refund by transfer"))
        yield Facts(_("refund by transfer"), [(_("Available actions"), link)])
