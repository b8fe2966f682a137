"""The outbox's screen: sending a notice again, printing it and posting it."""

from collections.abc import Callable, Iterator
from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collecting.dunning import _envelopes, letters
from billing.collecting.post import _notices as paper
from billing.collecting.post.operations import MOST_IN_A_RUN
from billing.invoicing import typesetting
from billing.models import Invoice
from billing.models.dunning import DunningStep
from contracts import _redelivery
from contracts.models import Notice
from core import formats
from core.language import localize
from core.messages import Refusal, msg
from core.models import AuditEntry
from portal.auth._callers import staff_user
from portal.staff.base import auditing, markup
from portal.staff.base._checking import passes
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel
from portal.staff.base.screens import listing
from portal.staff.collecting.dunning_records import done
from portal.staff.contracts.notices import KIND_NAMES, DeliveryFilter, NoticeScreen

_CHANGE = "contracts.change_notice"


class _PostFilter(DeliveryFilter):
    states = {"to_post": (_("To be posted"), paper.TO_POST), **DeliveryFilter.states}


class _NoticeScreen(NoticeScreen):
    list_filter = [_PostFilter]
    actions = ["print_selected", "post_selected", "send_selected", "withdraw_selected"]
    actions_detail: Any = ("send_again", "print_letter", "mark_posted", "withdraw")

    def has_deliver_permission(self, request: HttpRequest) -> bool:
        return self.allows(request, _CHANGE)

    def _applicable(self, notice: Notice) -> dict[str, object]:
        is_current = passes(paper.check_current, notice, on=timezone.localdate())
        is_ordinary = notice.kind not in _envelopes.NOTICE_KINDS
        has_address = notice.context.get("to") or notice.customer.email
        is_waiting = notice.next_attempt_at and not notice.error
        return {
            "again": is_current and has_address and not is_waiting,
            "pdf": is_current,
            "posted": is_ordinary and not (notice.posted_date or notice.withdrawn_at),
            "withdraw": is_ordinary and not (notice.sent_at or notice.posted_date or notice.withdrawn_at),
        }

    def _at_stake(self, notice: Notice) -> list[tuple[object, object]]:
        rows: list[tuple[object, object]] = [(_("kind"), KIND_NAMES.get(notice.kind, notice.kind))]
        if invoice := Invoice.objects.filter(customer=notice.customer_id, number=notice.reference).first():
            rows += [(_("invoice"), invoice.number), (_("total"), formats.staff_yen(invoice.total))]
        return rows

    @admin.display(description=_("status"))
    def state(self, notice: Notice) -> str:
        state, customer = super().state(notice), notice.customer
        if (notice.given_up_at or not customer.email) and not (customer.address or notice.sent_at):
            return markup.in_a_row([state, markup.badge(_("No postal address"), "danger")])
        return state

    def panels(self, request: HttpRequest, notice: Notice) -> Iterator[Panel]:
        yield from super().panels(request, notice)
        yield from listing(request, DunningStep, notice=notice.pk)

    @form_action(
        _("Send again"),
        path="again",
        icon="forward_to_inbox",
        permission=_CHANGE,
        intro=_("It goes to the customer's present email address."),
    )
    def send_again(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        _send_again(form.record)
        return done(request, form.record)

    @link_action(_("Print the letter"), path="pdf", icon="print")
    def print_letter(self, request: HttpRequest, notice: Notice) -> HttpResponse:
        if step := _step_of(notice):
            return redirect(markup.record_url(step, "print_letter"))
        return _printed([notice], f"notice-{notice.pk}.pdf")

    @form_action(
        _("Mark as posted"),
        path="posted",
        icon="outgoing_mail",
        permission=_CHANGE,
        intro=_("Do this on the day that you post it. It will not be mailed as well."),
    )
    def mark_posted(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        _check_not_dunning(form.record)
        _redelivery.mark_posted(form.record, on=timezone.localdate(), by=staff_user(request))
        return done(request, form.record)

    @form_action(
        _("Do not send"),
        path="withdraw",
        icon="block",
        permission=_CHANGE,
        intro=_("For a notice that is out of date. It will be neither mailed nor posted."),
    )
    def withdraw(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        _check_not_dunning(form.record)
        _withdraw(form.record)
        return done(request, form.record)

    @admin.action(description=_("Print the selected notices"), permissions=["view"])
    def print_selected(self, request: HttpRequest, queryset: QuerySet[Notice]) -> HttpResponse | None:
        try:
            return _printed(_chosen(queryset), "notices.pdf")
        except Refusal as refusal:
            messages.error(request, localize(refusal.message))
            return None

    @admin.action(description=_("Mark the selected notices as posted"), permissions=["deliver"])
    def post_selected(self, request: HttpRequest, queryset: QuerySet[Notice]) -> None:
        on, by = timezone.localdate(), staff_user(request)
        _apply(
            request, queryset, _("Mark as posted"), lambda each: _redelivery.mark_posted(each, on=on, by=by)
        )

    @admin.action(description=_("Send the selected notices again"), permissions=["deliver"])
    def send_selected(self, request: HttpRequest, queryset: QuerySet[Notice]) -> None:
        _apply(request, queryset, _("Send again"), _send_again)

    @admin.action(description=_("Do not send the selected notices"), permissions=["deliver"])
    def withdraw_selected(self, request: HttpRequest, queryset: QuerySet[Notice]) -> None:
        _apply(request, queryset, _("Do not send"), _withdraw)


def _apply(
    request: HttpRequest, queryset: QuerySet[Notice], title: Any, change: Callable[[Notice], None]
) -> None:
    """Applies a change to all of the chosen notices, or to none if one is refused."""
    try:
        with transaction.atomic():
            for notice in (chosen := _chosen(queryset)):
                auditing.record(request, AuditEntry.Kind.ACTION, title, Notice, notice)
                try:
                    change(notice)
                except Refusal as refusal:
                    raise Refusal(
                        msg("{reference}: {cause}", reference=notice.reference, cause=refusal.message)
                    ) from None
    except Refusal as refusal:
        messages.error(request, localize(refusal.message))
    else:
        messages.success(request, localize(msg("It was recorded. Notices: {count}.", count=len(chosen))))


def _chosen(queryset: QuerySet[Notice]) -> list[Notice]:
    """Returns the selected notices in postal order, with each customer's together.

    It refuses too many at once, and any dunning letter.
    """
    in_order = queryset.select_related("customer").order_by("customer__postal_code", "customer", "pk")
    chosen = list(in_order[: MOST_IN_A_RUN + 1])
    if len(chosen) > MOST_IN_A_RUN:
        raise Refusal(msg("Choose at most {most} notices at a time.", most=MOST_IN_A_RUN))
    for notice in chosen:
        _check_not_dunning(notice)
    return chosen


def _printed(notices: list[Notice], name: str) -> HttpResponse:
    today = timezone.localdate()
    for notice in notices:
        paper.check_current(notice, on=today)
    return typesetting.response(paper.render(notices, dated=today, on=today), name)


def _send_again(notice: Notice) -> None:
    if step := _step_of(notice):
        letters._send_again(step, now=timezone.now())
    else:
        paper.check_current(notice, on=timezone.localdate())
        _redelivery.send_again(notice, at=timezone.now())


def _withdraw(notice: Notice) -> None:
    if not _redelivery.withdraw(Notice.objects.filter(pk=notice.pk), now=timezone.now()):
        raise Refusal(msg("This notice has already gone out, or was withdrawn."))


def _step_of(notice: Notice) -> DunningStep | None:
    _redelivery.check_not_withdrawn(notice)
    return DunningStep.objects.filter(notice=notice).order_by("pk").first()


def _check_not_dunning(notice: Notice) -> None:
    """Refuses a notice that is a dunning letter.

    The next dunning steps count from those letters, and each is checked against its debt.
    """
    if notice.kind in _envelopes.NOTICE_KINDS:
        raise Refusal(
            msg("{reference} is a dunning letter. Use Dunning letters for it.", reference=notice.reference)
        )
