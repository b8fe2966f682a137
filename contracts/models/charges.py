"""The model of one-off charges and credits."""

import pghistory
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from contracts.models.contracts import Contract


@pghistory.track()
class OneOffCharge(models.Model):
    """A charge or credit that goes on the contract's next invoice, or on its own after the final bill."""

    class Kind(models.TextChoices):
        OTHER = "other", _("Other charge or credit")
        TRUE_UP = "true_up", _("Capacity charge true-up")
        RESETTLEMENT = "resettlement", _("First-year resettlement")
        PENALTY = "penalty", _("Penalty")
        CONSTRUCTION = "construction", _("Construction charge")
        CORRECTION = "correction", _("Correction of an earlier bill")
        LATE_INTEREST = "late_interest", _("Late interest")
        GAS = "gas", _("Gas, collected for the gas company")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="charges", verbose_name=_("contract"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    # What caused it, so that one cause is never charged twice. Empty for one that staff enter.
    reference = models.CharField(_("reference"), max_length=100, blank=True)
    charge_date = models.DateField(_("date"))
    # Yen, with any tax. A credit is negative.
    amount = models.BigIntegerField(_("amount"))
    is_taxable = models.BooleanField(_("taxable"))
    # The number of the invoice that it is against, whose tax rate it takes.
    original_invoice = models.CharField(max_length=30, blank=True, default="", db_default="")
    label_ja = models.CharField(max_length=200)
    label_en = models.CharField(max_length=200, blank=True)
    # The reason or working, which the customer sees.
    note_ja = models.TextField(blank=True)
    note_en = models.TextField(blank=True)
    article = models.CharField(max_length=100, blank=True)
    created_at = models.DateTimeField(_("created"), db_default=Now())
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("one-off charge")
        verbose_name_plural = _("one-off charges")
        constraints = [
            models.UniqueConstraint(
                name="charge_once", fields=["kind", "reference"], condition=~Q(reference="")
            ),
            models.CheckConstraint(name="charge_is_not_zero", condition=~Q(amount=0)),
        ]

    def __str__(self) -> str:
        return f"{self.label_ja} {self.amount:,}"
