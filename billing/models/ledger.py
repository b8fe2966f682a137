"""The ledger's accounts and entries."""

from django.contrib.postgres.indexes import BrinIndex
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice
from billing.models.owed import keeps_balances
from contracts.models import Customer
from core.db import append_only


class Account(models.TextChoices):
    RECEIVABLE = "receivable", _("Accounts receivable")
    SALES = "sales", _("Electricity sales")
    LEVY = "levy", _("Renewable levy collected")
    TAX = "tax", _("Consumption tax received")
    INTEREST = "interest", _("Late interest earned")
    OTHER_INCOME = "other_income", _("Other income")
    BANK = "bank", _("Cash and bank")
    AGENT = "agent", _("Due from collection agents")
    CARD = "card", _("Due from card companies")
    SUSPENSE = "suspense", _("Suspense account")
    DEPOSITS = "deposits", _("Deposits held")
    DEPOSIT_INTEREST = "deposit_interest", _("Interest paid on deposits")
    FEES = "fees", _("Collection fees")
    BAD_DEBT = "bad_debt", _("Bad debts")
    RECOVERED = "recovered", _("Bad debts recovered")
    GAS_BILLED = "gas_billed", _("Gas billed, not yet collected")
    GAS_COLLECTED = "gas_collected", _("Due to the gas company")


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
    # The id of the payment, refund or other record that `event` names. An invoice's own entries have none.
    cause_id = models.BigIntegerField(null=True, editable=False)
    created_at = models.DateTimeField(_("created"), db_default=Now())

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        constraints = [
            models.CheckConstraint(name="real_transfer", condition=Q(amount__gt=0) & ~Q(debit=F("credit")))
        ]
        indexes = [
            models.Index(name="entries_by_cause", fields=["cause_id"], condition=Q(cause_id__isnull=False)),
            BrinIndex(name="entries_by_date", fields=["entry_date"]),
        ]
        triggers = [append_only(), keeps_balances()]

    def __str__(self) -> str:
        return f"{self.debit} / {self.credit} {self.amount}"
