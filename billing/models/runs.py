"""Bill runs, their batches, and the holds on contracts that could not be billed."""

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract


class BillRun(models.Model):
    run_date = models.DateField(_("billing date"))
    started_at = models.DateTimeField(_("started at"), db_default=Now())
    started_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("started by")
    )

    class Meta:
        verbose_name = _("bill run")
        verbose_name_plural = _("bill runs")

    def __str__(self) -> str:
        return f"#{self.pk} {self.run_date}"


class Batch(models.Model):
    """The contracts of a bill run that are billed in one transaction.

    A batch is claimed by its row lock, and is finished in the transaction that bills it.
    """

    run = models.ForeignKey(BillRun, models.PROTECT, related_name="batches")
    contract_ids = ArrayField(models.BigIntegerField())
    finished_at = models.DateTimeField(null=True)
    issued_count = models.PositiveIntegerField(default=0)
    issued_yen = models.BigIntegerField(default=0)
    held_count = models.PositiveIntegerField(default=0)

    class Meta:
        indexes = [
            models.Index(name="batches_waiting", fields=["run"], condition=Q(finished_at__isnull=True))
        ]

    def __str__(self) -> str:
        return f"{self.run_id}/{self.pk}"


class Hold(models.Model):
    """Why a contract that is due has no invoice. Every run tries it again."""

    class Reason(models.TextChoices):
        READINGS_AWAITED = "readings_awaited", _("Readings awaited")
        READINGS_OVERDUE = "readings_overdue", _("Readings overdue")
        NOT_PROVIDED = "not_provided", _("Usage not provided")
        MISSING_HALF_HOURS = "missing_half_hours", _("Missing half hours")
        NEGATIVE_USAGE = "negative_usage", _("Negative usage")
        TOTAL_DISAGREES = "total_disagrees", _("Total disagrees with half hours")
        PERIOD_GAP = "period_gap", _("Gap after the previous period")
        PERIOD_OVERLAP = "period_overlap", _("Overlap with another period")
        EARLY_READING = "early_reading", _("Unexpected reading day")
        MISSING_USAGE = "missing_usage", _("Readings lack what the plan needs")
        USAGE_JUMP = "usage_jump", _("Jump in usage")
        USAGE_FALL = "usage_fall", _("Fall in usage")
        BEYOND_SIZE = "beyond_size", _("Usage beyond the contract size")
        MISSING_PRICE = "missing_price", _("Missing price")
        SITE_AWAITED = "site_awaited", _("Another site awaited")
        GAS_AWAITED = "gas_awaited", _("Gas reading day awaited")
        CONTRACT = "contract", _("Contract does not fit its plan")
        FAULT = "fault", _("Unexpected error")

    DOUBTS = (Reason.USAGE_JUMP, Reason.USAGE_FALL, Reason.BEYOND_SIZE)
    """The reasons for which the usage could be billed, but is hard to believe."""
    NOT_ABOUT_READINGS = (
        Reason.MISSING_PRICE,
        Reason.SITE_AWAITED,
        Reason.GAS_AWAITED,
        Reason.CONTRACT,
        Reason.FAULT,
    )

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="holds", verbose_name=_("contract"))
    start_date = models.DateField(_("unbilled from"))
    reason = models.CharField(_("reason"), max_length=30, choices=Reason)
    # A stored `core.messages.Message`.
    cause = models.JSONField()
    opened_date = models.DateField(_("held since"))
    checked_date = models.DateField(_("last tried"))
    resolved_date = models.DateField(_("resolved"), null=True)

    class Meta:
        verbose_name = _("hold")
        verbose_name_plural = _("holds")
        constraints = [
            models.UniqueConstraint(
                name="one_open_hold", fields=["contract"], condition=Q(resolved_date__isnull=True)
            )
        ]
        indexes = [
            models.Index(
                name="open_holds_in_order",
                fields=["opened_date", "id"],
                include=["reason"],
                condition=Q(resolved_date__isnull=True),
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_reason_display()} {self.start_date}"

    @property
    def next_step(self) -> str:
        return str(NEXT_STEPS[Hold.Reason(self.reason)])

    @property
    def may_be_accepted(self) -> bool:
        return not self.resolved_date and self.reason in self.DOUBTS

    @property
    def may_be_estimated(self) -> bool:
        is_early = self.reason == self.Reason.READINGS_AWAITED
        return not (self.resolved_date or is_early or self.reason in self.NOT_ABOUT_READINGS)


_ASK_FOR_CORRECTION = _("Import a corrected file from the operator, or agree the usage with the customer.")
_LOOK_AT_USAGE = _("Accept the usage if it is right. If not, import a corrected file or agree the usage.")

NEXT_STEPS = {
    Hold.Reason.READINGS_AWAITED: _("Nothing yet: the operator has four business days."),
    Hold.Reason.READINGS_OVERDUE: _(
        "Look for a refused import, or ask the operator. Failing that, agree the usage."
    ),
    Hold.Reason.NOT_PROVIDED: _ASK_FOR_CORRECTION,
    Hold.Reason.MISSING_HALF_HOURS: _ASK_FOR_CORRECTION,
    Hold.Reason.NEGATIVE_USAGE: _ASK_FOR_CORRECTION,
    Hold.Reason.TOTAL_DISAGREES: _ASK_FOR_CORRECTION,
    Hold.Reason.PERIOD_GAP: _(
        "Import the missing days, correct the day that billing starts, or agree the usage."
    ),
    Hold.Reason.PERIOD_OVERLAP: _(
        "Correct the contract's dates, import a corrected file, or agree the usage of the unbilled days."
    ),
    Hold.Reason.EARLY_READING: _(
        "Enter the move-out day, correct the reading day, or agree the usage up to the day that was read."
    ),
    Hold.Reason.MISSING_USAGE: _ASK_FOR_CORRECTION,
    Hold.Reason.USAGE_JUMP: _LOOK_AT_USAGE,
    Hold.Reason.USAGE_FALL: _LOOK_AT_USAGE,
    Hold.Reason.BEYOND_SIZE: _LOOK_AT_USAGE,
    Hold.Reason.MISSING_PRICE: _("Import the price, or enter it in the admin."),
    Hold.Reason.SITE_AWAITED: _(
        "Mend that site's hold, or take it off the statement under Combined billing."
    ),
    Hold.Reason.GAS_AWAITED: _("Enter the gas reading day under Combined billing."),
    Hold.Reason.CONTRACT: _("Correct the contract or its plan."),
    Hold.Reason.FAULT: _("The worker's log has the details; report them to whoever maintains Kenshin."),
}
