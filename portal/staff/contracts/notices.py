"""The base screen that lists notices to customers, with the state of their delivery."""

import re
from collections.abc import Iterator

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.models.dunning import DunningStep
from contracts._redelivery import PENDING
from contracts.models import Application, Milestone, Notice
from core import search
from core.tables.cells import normalized
from portal.models.sign_ins import SignInEvent
from portal.staff.base import markup
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen

UNSENT = PENDING & ~Q(customer__email="")

KIND_NAMES = {
    "bill_ready": _("Bill ready"),
    "bill_reissued": _("Bill reissued"),
    "difference_carried": _("Difference carried"),
    "debit_failed": _("Debit failed"),
    "card_failed": _("Card payment failed"),
    "card_authentication": _("Card needs authentication"),
    "card_disputed": _("Card payment taken back"),
    "slip_ready": _("Payment slip ready"),
    "slip_over_limit": _("Too large for a slip"),
    "debt_handed_over": _("Handed over"),
    "debt_recalled": _("Debt recalled"),
    **{f"dunning_{kind}": name for kind, name in DunningStep.Kind.choices},
    "api_token_created": _("API token created"),
    "email_changed": SignInEvent.Kind.EMAIL_CHANGED.label,
    "tariff_revised": _("Tariff revised"),
    "contract_taken_over": _("Change of name"),
    "contract_taken_back": _("Change of name withdrawn"),
    **{f"contract_{kind}": name for kind, name in Milestone.Kind.choices},
    **{f"application_{status}": name for status, name in Application.Status.choices},
    "application_pending": _("Application received"),
    "details_changed": _("Contact details changed"),
    "card_registered": _("Card registered"),
    "card_removed": _("Card removed"),
    "card_paid": _("Card payment received"),
    "card_not_paid": _("Card payment failed"),
    "mandate_waiting": _("Direct debit requested"),
    "mandate_confirmed": _("Direct debit set up"),
    "mandate_refused": _("Direct debit refused"),
    "mandate_withdrawn": _("Direct debit request withdrawn"),
    "enquiry_received": _("Enquiry received"),
    "enquiry_answered": _("Enquiry answered"),
}


class DeliveryFilter(StateFilter):
    states = {
        "unsent": (_("Unsent"), UNSENT),
        "no_email": (_("No email address"), PENDING & Q(search.equals("customer__email", ""))),
        "given_up": (_("Given up"), PENDING & Q(given_up_at__isnull=False)),
        "sent": (_("Sent"), Q(sent_at__isnull=False)),
        "posted": (_("Sent by post"), Q(posted_date__isnull=False)),
    }


class NoticeScreen(ReadOnlyScreen):
    """The list of notices. `portal.staff.collecting.notices` adds the buttons that print and send."""

    brief_display = ["reference", "subject", "state", "sent_at"]
    list_display = ["reference", "subject", "customer", "state", "created_at", "sent_at"]
    list_select_related = ["customer"]
    list_filter = [DeliveryFilter]
    search_fields = ["reference", "customer__number", "customer__name", "sent_to"]
    ordering = ["-pk"]

    def get_search_fields(self, request: HttpRequest) -> list[str]:
        """Returns the fields to search, which for a name in Japanese is only the customer's name.

        Such a name is no reference or address, and looking in those reads every notice.
        """
        is_name = not re.search(r"[0-9A-Za-z@]", normalized(request.GET.get("q", "")))
        return ["customer__name"] if is_name else list(self.search_fields)

    @admin.display(description=_("kind"), ordering="kind")
    def subject(self, notice: Notice) -> object:
        return KIND_NAMES.get(notice.kind, notice.kind)

    @admin.display(description=_("status"))
    def state(self, notice: Notice) -> str:
        has_address = notice.customer.email or "to" in notice.context
        if notice.withdrawn_at:
            return markup.badge(_("Withdrawn"))
        if notice.next_attempt_at is None and notice.posted_date:
            return markup.badge(_("Sent by post"), "success")
        if notice.given_up_at:
            return markup.badge(_("Given up"), "danger")
        if notice.next_attempt_at is None and notice.sent_at:
            return markup.badge(_("Sent"), "success")
        if not has_address:
            return markup.badge(_("No email address"))
        if notice.error:
            return markup.badge(_("Will be tried again"), "warning")
        return markup.badge(_("Waiting to be sent"), "info")

    def panels(self, request: HttpRequest, notice: Notice) -> Iterator[Panel]:
        delivery = ("state", "sent_at", "sent_to", "attempts", "next_attempt_at", "error")
        since = [name for name in ("resent_at", "posted_date", "posted_by") if getattr(notice, name)]
        about = ("subject", "reference", "customer", "created_at")
        yield self.facts(_("notice"), notice, *about, *delivery, *since)
