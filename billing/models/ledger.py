from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice
from contracts.models import Customer
from core.db import append_only


class Account(models.TextChoices):
    RECEIVABLE = "receivable", _("Accounts receivable")
    SALES = "sales", _("Electricity sales")
    LEVY = "levy", _("Renewable levy collected")
    TAX = "tax", _("Consumption tax received")


class LedgerEntry(models.Model):
    """One transfer of whole yen between two accounts, so the ledger cannot fail to balance."""

    entry_date = models.DateField(_("date"))
    debit = models.CharField(_("debit"), max_length=20, choices=Account)
    credit = models.CharField(_("credit"), max_length=20, choices=Account)
    amount = models.BigIntegerField(_("amount"))
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="ledger_entries", verbose_name=_("customer")
    )
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="ledger_entries", verbose_name=_("invoice")
    )
    # What caused it, such as "invoice".
    event = models.CharField(_("event"), max_length=20)
    created_at = models.DateTimeField(_("created"), db_default=Now())

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        constraints = [
            models.CheckConstraint(name="real_transfer", condition=Q(amount__gt=0) & ~Q(debit=F("credit")))
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.debit} / {self.credit} {self.amount}"
