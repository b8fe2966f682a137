"""The retailer's bank account, customers' mandates, and what the bank's files said."""

import pghistory
from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.collections import Collection
from billing.models.payments import Payment
from contracts.models import Customer
from core.db import append_only
from core.encryption import CiphertextField
from core.models import ImportedFile


class AccountType(models.TextChoices):
    ORDINARY = "1", pgettext_lazy("bank account", "Ordinary")
    CURRENT = "2", pgettext_lazy("bank account", "Current")
    TAX_RESERVE = "3", pgettext_lazy("bank account", "Tax reserve")
    OTHER = "9", pgettext_lazy("bank account", "Other")


class BankAccount(models.Model):
    """The names are copied from the directory, which drops a branch when it closes."""

    bank_code = models.CharField(_("bank code"), max_length=4)
    bank_name = models.CharField(_("bank"), max_length=100, editable=False)
    branch_code = models.CharField(_("branch code"), max_length=3)
    branch_name = models.CharField(_("branch"), max_length=100, editable=False)
    account_type = models.CharField(
        _("account type"), max_length=1, choices=AccountType, default=AccountType.ORDINARY
    )
    holder = models.CharField(_("account holder"), max_length=40)

    class Meta:
        abstract = True


@pghistory.track()
class BankSettings(BankAccount):
    """Where debits and transfers are paid in. Customers are told the number, so it is no secret."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    account_number = models.CharField(_("account number"), max_length=7)
    consignor_code = models.CharField(_("consignor code"), max_length=10, blank=True)
    lead_days = models.PositiveSmallIntegerField(
        _("business days ahead"),
        default=5,
        validators=[MinValueValidator(1), MaxValueValidator(15)],
        help_text=_("How long before a debit day its request is made. Allow a day or two to send it."),
    )
    lists_only_failures = models.BooleanField(
        _("results list only failures"),
        default=False,
        help_text=_("Debits that a result leaves out then count as paid. Ask the bank before you tick it."),
    )

    class Meta:
        verbose_name = _("bank settings")
        verbose_name_plural = _("bank settings")
        constraints = [models.CheckConstraint(name="one_bank_settings", condition=Q(id=1))]

    def __str__(self) -> str:
        return f"{self.bank_name} {self.branch_name}"


class Mandate(BankAccount):
    """A customer's leave to debit an account (口座振替依頼). Another account is another mandate."""

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="mandates", verbose_name=_("customer")
    )
    encrypted_number = CiphertextField(editable=False)
    last_digits = models.CharField(max_length=3, editable=False)
    start_date = models.DateField(_("registered on"))
    end_date = models.DateField(_("ended on"), null=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("recorded by")
    )

    class Meta:
        verbose_name = _("debit mandate")
        verbose_name_plural = _("debit mandates")
        default_permissions = ("add", "change", "view")
        constraints = [
            models.UniqueConstraint(name="one_mandate", fields=["customer"], condition=Q(end_date=None)),
            models.CheckConstraint(name="mandate_ends_later", condition=Q(end_date__gte=F("start_date"))),
        ]

    def __str__(self) -> str:
        return f"{self.bank_name} {self.branch_name} {self.masked_number}"

    @property
    def masked_number(self) -> str:
        return f"****{self.last_digits}"


class DebitRequest(models.Model):
    """The file that asks the bank for one day's debits."""

    debit_date = models.DateField(_("debit day"))
    consignor_code = models.CharField(_("consignor code"), max_length=10)
    count = models.PositiveIntegerField(_("number of debits"))
    total = models.BigIntegerField(_("total"))
    encrypted_content = CiphertextField(editable=False)
    created_date = models.DateField(_("made on"))
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("recorded by")
    )
    downloaded_date = models.DateField(_("first downloaded on"), null=True)
    downloaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("downloaded by")
    )
    withdrawn_date = models.DateField(_("withdrawn on"), null=True)

    class Meta:
        verbose_name = _("debit request")
        verbose_name_plural = _("debit requests")
        default_permissions = ("add", "change", "view")
        permissions = [("download_debitrequest", "Can download a debit request, with its account numbers")]
        constraints = [
            models.UniqueConstraint(
                name="one_request_a_day", fields=["debit_date"], condition=Q(withdrawn_date=None)
            )
        ]

    def __str__(self) -> str:
        return self.file_name

    @property
    def file_name(self) -> str:
        return f"debit-{self.debit_date:%Y%m%d}-{self.pk}.txt"


class Debit(models.Model):
    """One row of a request. Its collection holds the invoice, the amount and the outcome."""

    request = models.ForeignKey(DebitRequest, models.PROTECT, related_name="debits")
    collection = models.OneToOneField(Collection, models.PROTECT, related_name="debit")
    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="debits")
    # The customer number field, as it was sent.
    customer_code = models.CharField(max_length=20)
    is_retailers_delay = models.BooleanField()
    result_file = models.ForeignKey(ImportedFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.source

    @property
    def source(self) -> str:
        return f"debit:{self.collection_id}"


class Transfer(models.Model):
    """One row of a transfer notice: money that came in, or the bank's cancellation of it."""

    source = models.CharField(max_length=200, unique=True)
    # A digest of the account, the payer and the amount, which a cancellation shares with its transfer.
    likeness = models.CharField(max_length=32, db_index=True)
    reference = models.CharField(max_length=6, blank=True)
    booked_date = models.DateField()
    value_date = models.DateField()
    payer_code = models.CharField(max_length=10, blank=True)
    # A cancellation has none.
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="transfer")

    class Meta:
        default_permissions = ()
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.source


class CancelledTransfer(models.Model):
    """Pairs a cancellation with its transfer, once both have arrived."""

    transfer = models.OneToOneField(Transfer, models.PROTECT, related_name="cancelled")
    cancellation = models.OneToOneField(Transfer, models.PROTECT, related_name="applied")

    class Meta:
        default_permissions = ()
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.transfer_id} {self.cancellation_id}"
