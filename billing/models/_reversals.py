"""Records that undo what staff entered. A payment has its own, `billing.models.payments.Reversal`."""

from typing import Any

from django.db import models
from django.db.models import Func, IntegerField
from django.db.models.lookups import Exact
from django.utils.translation import gettext_lazy as _

from billing.models.payments import (
    Deposit,
    DepositRelease,
    GasPayout,
    InterestWaiver,
    Recorded,
    Refund,
    Remittance,
)

LINKS = ("refund", "remittance", "gas_payout", "deposit", "release")


class RecordReversal(Recorded):
    """Undoes a refund, remittance, gas payout, deposit or release that was a mistake, or came back."""

    refund = models.OneToOneField(Refund, models.PROTECT, null=True, related_name="reversal")
    remittance = models.OneToOneField(Remittance, models.PROTECT, null=True, related_name="reversal")
    gas_payout = models.OneToOneField(GasPayout, models.PROTECT, null=True, related_name="reversal")
    deposit = models.OneToOneField(Deposit, models.PROTECT, null=True, related_name="reversal")
    release = models.OneToOneField(DepositRelease, models.PROTECT, null=True, related_name="reversal")
    reversal_date = models.DateField(_("reversed on"))

    class Meta(Recorded.Meta):
        default_permissions = ()
        verbose_name = _("reversal")
        verbose_name_plural = _("reversals")
        constraints = [
            models.CheckConstraint(
                name="reverses_one_record",
                condition=Exact(Func(*LINKS, function="num_nonnulls", output_field=IntegerField()), 1),
            )
        ]

    def __str__(self) -> str:
        return f"{self.record} {self.reversal_date}"

    @property
    def record(self) -> Any:
        return next(getattr(self, link) for link in LINKS if getattr(self, f"{link}_id"))


class WaiverChange(Recorded):
    """Withdraws a waiver of interest, or grants it again. The newest one decides."""

    waiver = models.ForeignKey(InterestWaiver, models.PROTECT, related_name="changes")
    is_waived = models.BooleanField(_("Late interest waived"))
    change_date = models.DateField(_("date"))

    class Meta(Recorded.Meta):
        default_permissions = ()
        verbose_name = _("change to a waiver")
        verbose_name_plural = _("changes to waivers")

    def __str__(self) -> str:
        return f"{self.waiver_id} {self.change_date}"
