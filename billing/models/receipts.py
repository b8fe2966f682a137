"""The record of each receipt that was issued for a payment."""

from django.db import models

from billing.models.payments import Payment
from core.db import append_only


class ReceiptCopy(models.Model):
    """One issue of a payment's receipt (領収書). Every one after the first is marked as a reissue."""

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="receipt_copies", db_index=False)
    # 0 for the original.
    reissue = models.PositiveIntegerField()
    issue_date = models.DateField()
    # As on an invoice. A reissue repeats the original's.
    seller = models.JSONField()
    buyer = models.JSONField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="receipt_copy_once", fields=["payment", "reissue"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return f"R{self.payment_id:08}"
