"""Attempts to collect an invoice by direct debit or card."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice
from contracts.models.contracts import PAYMENT_METHODS


class Collection(models.Model):
    """One attempt to draw an invoice's money. Until its outcome is known, there can be no other."""

    class Outcome(models.TextChoices):
        UNKNOWN = "unknown", _("Awaiting the result")
        PAID = "paid", _("Collected")
        FAILED = "failed", _("Could not be collected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    invoice = models.ForeignKey(
        Invoice, models.PROTECT, related_name="collections", verbose_name=_("invoice")
    )
    method = models.CharField(_("payment method"), max_length=20, choices=PAYMENT_METHODS)
    amount = models.BigIntegerField(_("amount"))
    attempt_date = models.DateField(_("date"))
    outcome = models.CharField(_("status"), max_length=20, choices=Outcome, default=Outcome.UNKNOWN)
    outcome_date = models.DateField(null=True)
    # Why it failed: a stored `core.messages.Message`, fit to show the customer.
    cause = models.JSONField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_collection", fields=["invoice"], condition=Q(outcome="unknown")
            ),
            models.CheckConstraint(name="collects_something", condition=Q(amount__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.invoice_id} {self.method} {self.attempt_date}"
