"""What customers did for themselves, and what they asked of us."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.debits import DebitedAccount
from contracts.models import Application, Contract, Customer
from core.db import append_only
from metering.models import SupplyPoint


class CustomerStep(models.Model):
    """One confirmed step in the portal: who took it, and what they had been shown."""

    class Kind(models.TextChoices):
        APPLICATION = "application", pgettext_lazy("customer step", "Applied for supply")
        APPLICATION_WITHDRAWN = (
            "application_withdrawn",
            pgettext_lazy("customer step", "Withdrew an application"),
        )
        CHANGE = "change", _("Change of plan or size")
        CHANGE_WITHDRAWN = "change_withdrawn", _("Change withdrawn")
        MOVE_OUT = "move_out", _("Notice of a move-out")
        MOVE_OUT_WITHDRAWN = "move_out_withdrawn", _("Move-out withdrawn")
        PAYMENT_METHOD = "payment_method", _("Change of payment method")
        CARD = "card", pgettext_lazy("customer step", "Went to register a card")
        CARD_REMOVED = "card_removed", _("Card removed")
        CARD_PAYMENT = "card_payment", pgettext_lazy("customer step", "Chose to pay a bill by card")
        MANDATE = "mandate", _("Direct debit requested")
        MANDATE_WITHDRAWN = "mandate_withdrawn", _("Direct debit request withdrawn")
        PAPER_BILL = "paper_bill", pgettext_lazy("customer step", "Started or stopped paper bills")
        DETAILS = "details", _("Contact details changed")
        ENQUIRY = "enquiry", _("Sent an enquiry")

    # Made with the page that asks for confirmation, so that sending that page twice does nothing more.
    token = models.UUIDField(unique=True)
    kind = models.CharField(_("What happened"), max_length=30, choices=Kind)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", verbose_name=_("customer"))
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="+", verbose_name=_("contract")
    )
    shown = models.TextField(blank=True)
    created_at = models.DateTimeField(_("created"), db_default=Now())
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("Done by")
    )

    class Meta:
        verbose_name = _("step in the portal")
        verbose_name_plural = _("steps in the portal")
        default_permissions = ("view",)
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.get_kind_display()


class OperatorMessage(models.Model):
    """What the grid operator must hear of a step, and what staff last told it."""

    step = models.OneToOneField(CustomerStep, models.PROTECT, related_name="operator_message")
    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="+", verbose_name=_("supply point")
    )
    application = models.ForeignKey(Application, models.PROTECT, null=True, related_name="+")
    asked_date = models.DateField()
    # The new size, such as "40A".
    size = models.CharField(_("contract size"), max_length=30, blank=True)
    # The day that the operator has been given. Empty until it is told, and once it is told of a withdrawal.
    known_date = models.DateField(_("day given to the operator"), null=True)
    told_at = models.DateTimeField(_("told at"), null=True)
    told_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("told by")
    )

    class Meta:
        verbose_name = _("message to the operator")
        verbose_name_plural = _("messages to the operator")
        default_permissions = ("change",)

    def __str__(self) -> str:
        return f"{self.supply_point} {self.asked_date}"


class MandateRequest(DebitedAccount):
    """An account that a customer gave. Nothing is debited from it until staff confirm the bank's consent.

    Its number is erased once it is decided.
    """

    class Status(models.TextChoices):
        WAITING = "waiting", _("Awaiting the bank")
        CONFIRMED = "confirmed", pgettext_lazy("mandate request", "Confirmed")
        REFUSED = "refused", pgettext_lazy("mandate request", "Refused")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", verbose_name=_("customer"))
    # The contracts that change to direct debit when it is confirmed.
    contracts = models.ManyToManyField(Contract, related_name="+")
    # With none, the mandate is for all of the customer's contracts.
    only_contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="+", verbose_name=_("only for this contract")
    )
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.WAITING)
    requested_date = models.DateField(_("applied for on"))
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("Done by")
    )
    decided_date = models.DateField(_("decided on"), null=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("decided by")
    )
    reason = models.CharField(_("reason"), max_length=300, blank=True)

    class Meta:
        verbose_name = _("direct debit application")
        verbose_name_plural = _("direct debit applications")
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                name="one_mandate_request",
                fields=["customer", "only_contract"],
                condition=Q(status="waiting"),
                nulls_distinct=False,
            )
        ]


class Enquiry(models.Model):
    """What a customer cannot do alone and asks of staff, with their answer."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", verbose_name=_("contract"))
    # Who asked, even if a correction later gives the contract to another.
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", verbose_name=_("customer"))
    question = models.TextField(pgettext_lazy("enquiry", "question"))
    asked_date = models.DateField(_("asked on"))
    answer = models.TextField(pgettext_lazy("enquiry", "answer"), blank=True)
    answered_date = models.DateField(_("answered on"), null=True)
    answered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("answered by")
    )

    class Meta:
        verbose_name = _("enquiry")
        verbose_name_plural = _("enquiries")
        default_permissions = ("view", "change")
        indexes = [models.Index(name="enquiry_to_answer", fields=["id"], condition=Q(answered_date=None))]

    def __str__(self) -> str:
        return f"#{self.pk} {self.asked_date}"
