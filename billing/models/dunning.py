"""Dunning's settings, steps, pauses and handovers.

Where an overdue invoice stands is worked out from these and from the money.
"""

from datetime import date
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice
from contracts.models import Customer, Notice


def _staff(label: Any) -> "models.ForeignKey[Any, Any]":
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=label
    )


class DunningSettings(models.Model):
    """The least amounts for dunning and termination, and the days to wait for news of a payment.

    The defaults apply until the one row is saved.
    """

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    least_to_dun = models.PositiveIntegerField(
        _("least amount for dunning (yen)"),
        default=1_000,
        validators=[MinValueValidator(1)],
        help_text=_("Smaller arrears get no letter until they add up to this. They are still owed."),
    )
    least_to_terminate = models.PositiveIntegerField(
        _("least amount for termination (yen)"),
        default=3_000,
        validators=[MinValueValidator(1)],
        help_text=_("A contract with less overdue gets demands, but no termination notice."),
    )
    news_days = models.PositiveSmallIntegerField(
        _("bank days for news of a payment"),
        default=2,
        validators=[MaxValueValidator(10)],
        help_text=_(
            "The most that pass between a payment and the import of its file. Dunning waits them out."
        ),
    )

    class Meta:
        verbose_name = _("dunning settings")
        verbose_name_plural = _("dunning settings")
        default_permissions = ("view", "change")
        constraints = [models.CheckConstraint(name="one_dunning_settings", condition=Q(id=1))]

    def __str__(self) -> str:
        return str(_("dunning settings"))

    @classmethod
    def current(cls) -> "DunningSettings":
        return cls.objects.first() or cls()

    def clean(self) -> None:
        if self.least_to_terminate < self.least_to_dun:
            problem = _("It cannot be less than the least amount for dunning.")
            raise ValidationError({"least_to_terminate": problem})


class OverdueInvoice(Invoice):
    """An invoice, as the dunning screen shows it."""

    class Meta:
        proxy = True
        default_permissions = ("view",)
        permissions = [("approve_termination", "Can approve a termination for non-payment")]
        verbose_name = _("overdue invoice")
        verbose_name_plural = _("overdue invoices")


class DunningStep(models.Model):
    """One step on a contract's ladder. A customer's steps of one day share a letter."""

    class Kind(models.TextChoices):
        REMINDER = "reminder", _("Payment reminder")
        DEMAND = "demand", _("Demand for payment")
        DEPOSIT_USE = "deposit_use", _("Use of the deposit")
        TERMINATION_NOTICE = "termination_notice", _("Termination notice")
        TERMINATION = "termination", _("Termination for non-payment")

    invoice = models.ForeignKey(
        Invoice, models.PROTECT, related_name="dunning_steps", verbose_name=_("invoice")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    step_date = models.DateField(_("date"))
    # The contract's arrears, or what was taken from the deposit.
    amount = models.BigIntegerField(_("amount"))
    termination_date = models.DateField(_("termination day"), null=True)
    approved_by = _staff(_("approved by"))
    # For the letter's templates.
    context = models.JSONField()
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+", verbose_name=_("notice"))
    delivered_date = models.DateField(_("sent or posted on"), null=True)
    posted_by = _staff(_("posted by"))
    withdrawn_date = models.DateField(_("withdrawn on"), null=True)

    class Meta:
        default_permissions = ("view", "change")
        verbose_name = _("dunning letter")
        verbose_name_plural = _("dunning letters")
        constraints = [
            models.UniqueConstraint(
                name="one_dunning_step_a_day",
                fields=["invoice", "kind", "step_date"],
                condition=Q(withdrawn_date__isnull=True),
            )
        ]
        indexes = [
            models.Index(
                name="letters_unsent",
                fields=["id"],
                condition=Q(delivered_date__isnull=True, withdrawn_date__isnull=True),
            ),
            models.Index(
                name="termination_days",
                fields=["termination_date"],
                condition=Q(termination_date__isnull=False, withdrawn_date__isnull=True),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.step_date}"

    @property
    def asks_for_payment(self) -> bool:
        """Returns whether the letter asks for payment.

        The other letters tell of what was done, which stays true whatever is paid.
        """
        return self.kind not in (self.Kind.DEPOSIT_USE, self.Kind.TERMINATION)

    @property
    def last_payment_date(self) -> date | None:
        """Returns the day that a termination notice gives for paying.

        Notices from earlier releases give none.
        """
        stated = self.context.get("last_payment_date")
        return date.fromisoformat(stated) if stated else None


class DunningPause(models.Model):
    """Stops the ladder for all of a customer's contracts, since their money settles all of them."""

    class Kind(models.TextChoices):
        DISPUTE = "dispute", _("Disputed bill")
        INSTALMENTS = "instalments", _("Instalment plan")
        MEDICAL = "medical", _("Medical equipment")
        HARDSHIP = "hardship", _("Hardship")

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="dunning_pauses", verbose_name=_("customer")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    reason = models.CharField(_("reason"), max_length=300)
    start_date = models.DateField(_("paused on"))
    created_by = _staff(_("recorded by"))
    ended_date = models.DateField(_("ended on"), null=True)
    ended_by = _staff(_("ended by"))
    # A stored `core.messages.Message`.
    end_cause = models.JSONField(null=True)

    class Meta:
        default_permissions = ("view", "add", "change")
        verbose_name = _("dunning pause")
        verbose_name_plural = _("dunning pauses")
        constraints = [
            models.UniqueConstraint(
                name="one_pause_of_a_kind", fields=["customer", "kind"], condition=Q(ended_date__isnull=True)
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.start_date}"


class Instalment(models.Model):
    pause = models.ForeignKey(DunningPause, models.PROTECT, related_name="instalments")
    due_date = models.DateField()
    amount = models.PositiveBigIntegerField()

    class Meta:
        default_permissions = ()
        ordering = ["due_date"]

    def __str__(self) -> str:
        return f"{self.due_date} {self.amount:,}"


class Handover(models.Model):
    """Invoices that someone else collects. They stay receivable until that party pays."""

    class Kind(models.TextChoices):
        AGENCY = "agency", _("Collection agency or law firm")
        ASSIGNEE = "assignee", _("Assignee")

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="handovers", verbose_name=_("customer")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    collector = models.CharField(_("handed over to"), max_length=200)
    contact = models.CharField(_("their contact details"), max_length=300)
    invoices = models.ManyToManyField(Invoice, related_name="handovers")
    amount = models.BigIntegerField(_("amount"))
    handed_date = models.DateField(_("handed over on"))
    created_by = _staff(_("recorded by"))
    recalled_date = models.DateField(_("recalled on"), null=True)
    recalled_by = _staff(_("recalled by"))
    recall_reason = models.CharField(_("reason"), max_length=300, blank=True)

    class Meta:
        default_permissions = ("view", "add", "change")
        verbose_name = _("debt hand-over")
        verbose_name_plural = _("debt hand-overs")

    def __str__(self) -> str:
        return f"{self.collector} {self.handed_date}"
