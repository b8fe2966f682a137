"""Sites that are billed together with each other, or with gas."""

import pghistory
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.invoices import Invoice
from contracts.models import Contract, Customer, OneOffCharge
from core.db import append_only


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent())
class CombinedSite(models.Model):
    """What staff chose for a contract's coming bills. A contract without one is billed by itself."""

    contract = models.OneToOneField(Contract, models.PROTECT, related_name="combined")
    is_on_statement = models.BooleanField(default=False)
    is_with_gas = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.contract_id)


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent())
class GasReading(models.Model):
    """The day that the due date of one month's electricity counts from, and the gas that goes on its bill."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="gas_readings", db_index=False)
    bill_month = models.DateField()
    reading_date = models.DateField()
    # The gas contract ended on that day.
    is_last = models.BooleanField(default=False)
    # None when the gas came to 0 yen.
    charge = models.OneToOneField(OneOffCharge, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(name="one_gas_reading_a_bill", fields=["contract", "bill_month"])
        ]

    def __str__(self) -> str:
        return f"{self.contract_id} {self.reading_date}"


class CombinedBilling(Customer):
    """Gives a customer's choices a page in the admin, and permissions of their own."""

    class Meta:
        proxy = True
        default_permissions = ("view", "change")
        verbose_name = _("combined billing")
        verbose_name_plural = _("combined billing")


class Statement(models.Model):
    """Lists invoices that were issued together. It is no invoice itself, and posts nothing."""

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="statements", verbose_name=_("customer")
    )
    bill_month = models.DateField(_("bill month"))
    issue_date = models.DateField(_("issued"))

    class Meta:
        default_permissions = ("view",)
        verbose_name = pgettext_lazy("several sites", "statement")
        verbose_name_plural = pgettext_lazy("several sites", "statements")
        triggers = [append_only()]
        indexes = [models.Index(name="statements_in_order", fields=["bill_month", "id"])]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return f"S{self.bill_month:%Y%m}-{self.pk:08}"


class StatementEntry(models.Model):
    """An invoice as it was first issued. If it is reissued, the statement shows its replacement."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="statement_entry")
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="entries")

    class Meta:
        default_permissions = ()
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.statement_id} {self.invoice_id}"
