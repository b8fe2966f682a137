"""The lists of refunds, remittances, write-offs, waivers and gas payouts. Each record can be reversed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collecting.refunds._reversing import reverse_refund
from billing.models import Account
from billing.models.payments import Allocation, InterestWaiver, Remittance, WriteOff
from billing.receivables import _reversing, _waivers
from core import formats
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen
from portal.staff.receivables.forms import ReasonForm
from portal.staff.receivables.panels import _reversal_table, allocation_table

_BY_CUSTOMER = ["customer__number", "customer__name", "customer__kana"]


class StandingFilter(StateFilter):
    states = {"standing": (_("In force"), Q(stands=True)), "reversed": (_("Reversed"), Q(stands=False))}


def reversed_by(
    request: HttpRequest, form: ReasonForm, undo: Callable[..., bool], record: Any
) -> HttpResponse:
    if undo(record, reason=form.cleaned_data["reason"], on=timezone.localdate(), by=staff_user(request)):
        messages.success(request, _("It was reversed."))
    else:
        messages.info(request, _("It had already been reversed."))
    return redirect(markup.record_url(form.record))


def _reversal(title: Any, intro: Any) -> Callable[..., Any]:
    @form_action(
        title, path="reverse", icon="undo", permission="billing.add_reversal", form=ReasonForm, intro=intro
    )
    def reverse(screen: "_RecordScreen", request: HttpRequest, form: ReasonForm) -> HttpResponse:
        return reversed_by(request, form, type(screen).undo, form.record)

    return reverse


class _RecordScreen(ReadOnlyScreen):
    list_filter = [StandingFilter]
    ordering = ["-pk"]
    actions_detail: Any = ("reverse",)
    undo: ClassVar[Callable[..., bool]]
    details: Sequence[str] = ("note", "created_by")
    """Shown on a record's page where they are not empty."""

    def stands(self) -> Any:
        return Q(reversal__isnull=True)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        records: QuerySet[Any] = super().get_queryset(request).annotate(stands=self.stands())
        return records

    def _applicable(self, record: Any) -> dict[str, object]:
        return {"reverse": self.can_undo(record)}

    def can_undo(self, record: Any) -> bool:
        return bool(record.stands)

    @admin.display(description=_("amount"), ordering="amount")
    def amount_figure(self, record: Any) -> str:
        return formats.staff_yen(record.amount)

    @admin.display(description=_("status"))
    def state(self, record: Any) -> str:
        return (
            markup.badge(_("In force"), "success") if record.stands else markup.badge(_("Reversed"), "danger")
        )

    def panels(self, request: HttpRequest, record: Any) -> Iterator[Panel]:
        given = [name for name in self.details if getattr(record, name)]
        yield self.facts(self.opts.verbose_name, record, *self.list_display, *given)
        if reversal := getattr(record, "reversal", None):
            yield _reversal_table(reversal.reversal_date, reversal)


class RefundScreen(_RecordScreen):
    brief_display = ["refund_date", "account", "state", "amount_figure"]
    list_display = ["refund_date", "customer", *brief_display[1:]]
    list_select_related = ["customer"]
    search_fields = _BY_CUSTOMER
    undo = reverse_refund
    reverse = _reversal(
        _("Reverse the refund"),
        _("For a refund that was never paid, or came back. The customer has that credit again."),
    )

    def can_undo(self, refund: Any) -> bool:
        return super().can_undo(refund) and refund.account != Account.CARD

    def panels(self, request: HttpRequest, refund: Any) -> Iterator[Panel]:
        yield from super().panels(request, refund)
        yield from allocation_table(refund.allocations.all())


class RemittanceScreen(_RecordScreen):
    list_display = ["remitted_date", "account", "state", "amount_figure", "fee_figure", "received_figure"]
    undo = _reversing.reverse_remittance
    reverse = _reversal(
        _("Reverse the remittance"),
        _("The agent or card company holds that money again, and its fee is taken back."),
    )

    @admin.display(description=_("Fee kept"))
    def fee_figure(self, remittance: Remittance) -> str:
        return formats.staff_yen(remittance.fee)

    @admin.display(description=_("Paid into the bank"))
    def received_figure(self, remittance: Remittance) -> str:
        return formats.staff_yen(remittance.amount - remittance.fee)


class GasPayoutScreen(_RecordScreen):
    list_display = ["paid_date", "state", "amount_figure"]
    undo = _reversing.reverse_gas_payout
    reverse = _reversal(_("Reverse the payment"), _("That money is due to the gas company again."))


class WriteOffScreen(_RecordScreen):
    brief_display = ["allocation_date", "invoice_link", "state", "amount_figure"]
    list_display = ["allocation_date", "customer_link", *brief_display[1:]]
    list_select_related = ["customer", "invoice"]
    search_fields = [*_BY_CUSTOMER, "invoice__number"]
    undo = _reversing.reverse_write_off
    reverse = _reversal(
        _("Reverse the write-off"),
        _("The invoice is open again, and can be dunned. What was recovered becomes an ordinary payment."),
    )

    def stands(self) -> Any:
        return ~Exists(Allocation.objects.filter(undoes=OuterRef("pk")))

    def history_of(self, record: Any) -> dict[str, Any]:
        return {"table_name": Allocation._meta.db_table, "record_id": record.pk}

    @admin.display(description=_("customer"))
    def customer_link(self, write_off: WriteOff) -> str:
        return markup.link(write_off.customer)

    @admin.display(description=_("invoice"))
    def invoice_link(self, write_off: WriteOff) -> str:
        return markup.link(write_off.invoice)

    def panels(self, request: HttpRequest, write_off: Any) -> Iterator[Panel]:
        yield from super().panels(request, write_off)
        if undoing := getattr(write_off, "undone_by", None):
            yield _reversal_table(undoing.allocation_date, undoing)


class WaiverScreen(_RecordScreen):
    list_display = ["waiver_date", "customer_link", "invoice", "state"]
    list_select_related = ["invoice__customer"]
    search_fields = [*(f"invoice__{name}" for name in _BY_CUSTOMER), "invoice__number"]
    undo = _reversing.withdraw_waiver
    reverse = _reversal(
        _("Withdraw the waiver"),
        _("Late interest is charged on this invoice's late payments, past and future."),
    )

    def stands(self) -> Any:
        return _waivers.is_waived("invoice")

    def _at_stake(self, waiver: InterestWaiver) -> list[tuple[object, object]]:
        return [(_("total"), formats.staff_yen(waiver.invoice.total))]

    @admin.display(description=_("customer"))
    def customer_link(self, waiver: InterestWaiver) -> str:
        return markup.link(waiver.invoice.customer)

    def panels(self, request: HttpRequest, waiver: Any) -> Iterator[Panel]:
        yield from super().panels(request, waiver)
        rows = [
            [
                formats.staff_day(c.change_date),
                formats.yes_or_no(c.is_waived),
                c.note,
                c.created_by or formats.NOTHING,
            ]
            for c in waiver.changes.select_related("created_by").order_by("pk")
        ]
        if rows:
            headers = [_("date"), _("Late interest waived"), _("Reason"), _("recorded by")]
            yield Table(_("Changed since"), headers, rows)
