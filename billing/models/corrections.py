"""Corrections to issued invoices, and the work list for finding them."""

import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.invoices import Invoice
from contracts.models import OneOffCharge, Price
from core.db import ExactDecimalField
from core.models import ImportedFile


class CorrectionQuerySet(models.QuerySet["Correction"]):
    def open(self) -> "CorrectionQuerySet":
        return self.filter(resolved_date__isnull=True)


class Correction(models.Model):
    """What an invoice's days cost now that something it was computed from has changed.

    Its figures never change: newer data supersedes it with another, so that staff resolve what they saw.
    """

    class State(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("correction", "To be decided")
        BLOCKED = "blocked", pgettext_lazy("correction", "Cannot be priced yet")
        REISSUED = "reissued", pgettext_lazy("correction", "Reissued")
        CARRIED = "carried", pgettext_lazy("correction", "Carried to the next bill")
        UNCHANGED = "unchanged", pgettext_lazy("correction", "Same amount")
        SUPERSEDED = "superseded", pgettext_lazy("correction", "Superseded")

    invoice = models.ForeignKey(
        Invoice, models.PROTECT, related_name="corrections", verbose_name=_("invoice")
    )
    state = models.CharField(pgettext_lazy("correction", "state"), max_length=20, choices=State)
    # Stored `core.messages.Message`s: what changed, or else why it cannot be priced.
    causes = models.JSONField()
    found_date = models.DateField(pgettext_lazy("correction", "found"))

    # For the days alone, without one-off charges. The old ones include differences that were carried.
    old_total = models.BigIntegerField()
    old_levy = models.BigIntegerField()
    new_total = models.BigIntegerField(null=True)
    new_levy = models.BigIntegerField(null=True)

    # As on an invoice.
    kwh = models.BigIntegerField(null=True)
    size = ExactDecimalField(null=True)
    max_demand_kw = models.BigIntegerField(null=True)
    reading_ids = ArrayField(models.BigIntegerField(), default=list)
    price_ids = ArrayField(models.BigIntegerField(), default=list)
    market_price_ids = ArrayField(models.BigIntegerField(), default=list)
    inputs = models.JSONField(default=dict)

    resolved_date = models.DateField(pgettext_lazy("correction", "resolved"), null=True)
    resolved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=pgettext_lazy("correction", "resolved by"),
    )
    # The carried difference. On a reissue, it takes back the differences that were carried before.
    charge = models.OneToOneField(OneOffCharge, models.PROTECT, null=True, related_name="correction")
    charged_levy = models.BigIntegerField(default=0)

    objects = CorrectionQuerySet.as_manager()

    class Meta:
        verbose_name = pgettext_lazy("of an invoice", "correction")
        verbose_name_plural = pgettext_lazy("of an invoice", "corrections")
        default_permissions = ("view", "change")
        constraints = [
            models.UniqueConstraint(
                name="one_open_correction", fields=["invoice"], condition=Q(resolved_date__isnull=True)
            ),
            models.CheckConstraint(
                name="correction_is_open_or_resolved",
                condition=Q(state__in=["waiting", "blocked"]) ^ Q(resolved_date__isnull=False),
            ),
            models.CheckConstraint(
                name="waiting_correction_changes_yen",
                condition=~Q(state="waiting") | (Q(new_total__isnull=False) & ~Q(new_total=F("old_total"))),
            ),
        ]
        triggers = [
            pgtrigger.Protect(
                name="resolved_is_final",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__resolved_date__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.invoice} #{self.pk}"

    @property
    def difference(self) -> int | None:
        return None if self.new_total is None else self.new_total - self.old_total


class ExaminedSource(models.Model):
    """A file or a price whose effect on the invoices has been looked for."""

    file = models.OneToOneField(ImportedFile, models.PROTECT, null=True, related_name="examined")
    price = models.OneToOneField(Price, models.PROTECT, null=True, related_name="examined")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.file or self.price)


class Recheck(models.Model):
    """The work list: a contract whose invoices from that day on may be out of date."""

    contract = models.ForeignKey("contracts.Contract", models.CASCADE, related_name="+")
    start_date = models.DateField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.contract_id} {self.start_date}"
