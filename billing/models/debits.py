"""The retailer's bank account, customers' mandates, and what the bank's files said."""

import pghistory
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.collections import Collection
from billing.models.payments import Payment
from contracts.models import Contract, Customer
from core.db import append_only
from core.encryption import CiphertextField
from core.models import ImportedFile


class AccountType(models.TextChoices):
    ORDINARY = "1", pgettext_lazy("bank account", "Ordinary")
    CURRENT = "2", pgettext_lazy("bank account", "Current")
    TAX_RESERVE = "3", pgettext_lazy("bank account", "Tax reserve")
    OTHER = "9", pgettext_lazy("bank account", "Other")


class BankAccount(models.Model):
    """An account at a bank's branch.

    The bank's and the branch's names are copied from the directory, which drops a branch when it closes.
    """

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


class DebitedAccount(BankAccount):
    """A customer's account. For Japan Post Bank, the branch and the number are those for transfers."""

    # Japan Post Bank's 記号, where the account was given as its passbook has it.
    symbol = models.CharField(_("symbol (記号)"), max_length=5, blank=True, default="", editable=False)
    encrypted_number = CiphertextField(editable=False)
    last_digits = models.CharField(max_length=3, editable=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        if self.symbol:
            return f"{self.bank_name} {self.masked_number}"
        return f"{self.bank_name} {self.branch_name} {self.masked_number}"

    @property
    def masked_number(self) -> str:
        """Returns the masked number as its holder knows it.

        A Japan Post Bank passbook's 番号 has a 1 after the account number.
        """
        return f"{self.symbol}-****{self.last_digits[1:]}1" if self.symbol else f"****{self.last_digits}"


@pghistory.track()
class BankSettings(BankAccount):
    """The retailer's account for debits and transfers, and its agent's debit schedule.

    Customers are told the account number, so it is no secret.
    """

    class PostBranch(models.TextChoices):
        SYMBOL = "symbol", _("Digits 2 to 4 of the symbol (14030 is 403)")
        TRANSFER = "transfer", _("The branch for transfers (14030 is 408)")

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    account_number = models.CharField(_("account number"), max_length=7)
    consignor_code = models.CharField(_("consignor code"), max_length=10, blank=True)
    # Days of the month. With none, the bank debits on any business day.
    debit_days = ArrayField(
        models.PositiveSmallIntegerField(), verbose_name=_("debit days"), default=list, blank=True
    )
    # Days of the month. With none, there is no second attempt (再振替).
    retry_days = ArrayField(
        models.PositiveSmallIntegerField(), verbose_name=_("second attempt days"), default=list, blank=True
    )
    cut_off_days = models.PositiveSmallIntegerField(
        _("cut-off in business days"),
        default=0,
        validators=[MaxValueValidator(15)],
        help_text=_(
            "How long before a debit day the agent must have the file. With 0, the day before will do."
        ),
    )
    requests_by_hand = models.BooleanField(
        _("make requests by hand"),
        default=False,
        help_text=_("The schedule then makes none, and today's work says when one is due."),
    )
    post_branch = models.CharField(
        _("branch code for Japan Post Bank"),
        max_length=10,
        choices=PostBranch,
        default=PostBranch.SYMBOL,
        help_text=_("What a request gives for an account that was registered by its symbol. Ask your agent."),
    )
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


class Mandate(DebitedAccount):
    """A customer's permission to debit an account (口座振替依頼). Another account is another mandate."""

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="mandates", verbose_name=_("customer")
    )
    # With none, it serves each of the customer's contracts that has no mandate of its own.
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="mandates", verbose_name=_("contract")
    )
    # The customer number field of its debits (顧客番号).
    debit_id = models.CharField(_("customer number at the bank"), max_length=20, default="")
    # The number that it lost to another mandate in the same file, until staff confirm the new one.
    shared_debit_id = models.CharField(_("former number at the bank"), max_length=20, blank=True, default="")
    was_debited_before = models.BooleanField(_("already debited under this number"), default=False)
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
            models.UniqueConstraint(
                name="one_mandate",
                fields=["customer", "contract"],
                condition=Q(end_date=None),
                nulls_distinct=False,
            ),
            models.CheckConstraint(name="mandate_ends_later", condition=Q(end_date__gte=F("start_date"))),
        ]
        indexes = [models.Index(name="mandates_by_debit_id", fields=["debit_id"])]


class _FileForBank(models.Model):
    """A Zengin file that staff download and send."""

    consignor_code = models.CharField(_("consignor code"), max_length=10)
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
        abstract = True


class DebitRequest(_FileForBank):
    """The file that asks the bank for one day's debits."""

    debit_date = models.DateField(_("debit day"))
    count = models.PositiveIntegerField(_("number of debits"))
    total = models.BigIntegerField(_("total"))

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
    is_second_attempt = models.BooleanField(default=False)
    # For one that failed: the day of the second attempt that its customer was told of.
    retry_date = models.DateField(null=True)
    # When it was taken out of its request, which had not been downloaded.
    dropped_date = models.DateField(null=True)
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
