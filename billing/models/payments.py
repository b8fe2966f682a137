"""Money in and out. A `source` names the real event, so that hearing of it twice counts once."""

from typing import Any, ClassVar

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice
from billing.models.ledger import Account
from billing.models.owed import reviews_open_invoices
from contracts.models import Contract, Customer, TermsVersion
from core.db import append_only
from core.models import ImportedFile
from core.search import address_index, name_index


class Method(models.TextChoices):
    DIRECT_DEBIT = "direct_debit", _("Direct debit")
    CARD = "card", _("Card")
    CONVENIENCE_STORE = "convenience_store", _("Convenience store")
    BANK_TRANSFER = "bank_transfer", _("Bank transfer")
    CASH = "cash", _("Cash")
    COLLECTOR = "collector", _("Collection agency or assignee")
    DEPOSIT = "deposit", _("Deposit")
    BANK_FEE = "bank_fee", _("Transfer fee borne by the retailer")


_ENTERED_METHODS = [method for method in Method if method not in (Method.DEPOSIT, Method.BANK_FEE)]
"""The methods that can be entered by hand or through the API. The others follow from another record."""
_DRAWN_METHODS = (Method.DIRECT_DEBIT, Method.CARD)
"""With these the retailer takes the money, on a day of its own choosing."""


class Recorded(models.Model):
    """A fact about money, which is never changed."""

    note = models.CharField(_("note"), max_length=300, blank=True)
    created_at = models.DateTimeField(_("created"), db_default=Now())
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        verbose_name=_("recorded by"),
    )

    class Meta:
        abstract = True
        triggers = [append_only()]


class Payment(Recorded):
    """Money received. Without a customer it waits in suspense, and each assignment is a payment out of it."""

    source = models.CharField(_("transaction reference"), max_length=200)
    method = models.CharField(_("payment method"), max_length=20, choices=Method)
    account = models.CharField(_("received into"), max_length=20, choices=Account)
    amount = models.BigIntegerField(_("amount"))
    paid_date = models.DateField(_("paid on"))
    recorded_date = models.DateField(_("recorded on"))
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="payments", verbose_name=_("customer")
    )
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="payments", verbose_name=_("sent for")
    )
    payer = models.CharField(_("payer"), max_length=200, blank=True)
    is_retailers_delay = models.BooleanField(_("delayed by the retailer"), default=False)
    assigned_from = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="assignments", verbose_name=_("assigned from")
    )
    fee_for = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="fees", db_index=False, verbose_name=_("fee of")
    )
    file = models.ForeignKey(
        ImportedFile, models.PROTECT, null=True, related_name="+", verbose_name=_("imported file")
    )

    class Meta(Recorded.Meta):
        verbose_name = _("payment")
        verbose_name_plural = _("payments")
        constraints = [
            models.UniqueConstraint(name="payment_once", fields=["source"]),
            models.CheckConstraint(name="payment_is_money", condition=Q(amount__gt=0)),
        ]
        indexes = [
            models.Index(name="payments_in_order", fields=["paid_date", "id"]),
            models.Index(name="fees_by_transfer", fields=["fee_for"], condition=Q(fee_for__isnull=False)),
            name_index("payer", name="payments_by_payer"),
            address_index("source", name="payments_by_odd_source"),
        ]

    def __str__(self) -> str:
        return f"{self.paid_date} {self.get_method_display()} {self.amount:,}"


class Reversal(Recorded):
    """A payment that was taken back, or never made."""

    payment = models.OneToOneField(Payment, models.PROTECT, related_name="reversal")
    reversal_date = models.DateField(_("reversed on"))

    def __str__(self) -> str:
        return f"{self.payment_id} {self.reversal_date}"


class ReportedPayment(Recorded):
    """Word of a payment (速報), or its withdrawal. It is not money until a payment has the same source."""

    source = models.CharField(_("transaction reference"), max_length=200)
    is_withdrawal = models.BooleanField()
    method = models.CharField(_("payment method"), max_length=20, choices=Method)
    amount = models.BigIntegerField(_("amount"))
    paid_date = models.DateField(_("paid on"))
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="reported_payments")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="reported_payments")

    class Meta(Recorded.Meta):
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="reported_once", fields=["source", "is_withdrawal"])]

    def __str__(self) -> str:
        return self.source


class Refund(Recorded):
    """Credit that was paid back to the customer."""

    source = models.CharField(_("transaction reference"), max_length=200)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="refunds", verbose_name=_("customer"))
    account = models.CharField(_("paid from"), max_length=20, choices=Account)
    amount = models.BigIntegerField(_("amount"))
    refund_date = models.DateField(_("date"))

    class Meta(Recorded.Meta):
        verbose_name = _("refund")
        verbose_name_plural = _("refunds")
        constraints = [
            models.UniqueConstraint(name="refund_once", fields=["source"]),
            models.CheckConstraint(name="refund_is_money", condition=Q(amount__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.refund_date} {self.amount:,}"


class Remittance(Recorded):
    """What an agent or a card company collected and paid into the bank, less its fee."""

    source = models.CharField(_("transaction reference"), max_length=200)
    account = models.CharField(_("Collected by"), max_length=20, choices=Account)
    # Before the fee.
    amount = models.BigIntegerField(_("amount"))
    fee = models.BigIntegerField()
    remitted_date = models.DateField(_("date"))

    class Meta(Recorded.Meta):
        verbose_name = _("remittance")
        verbose_name_plural = _("remittances")
        constraints = [
            models.UniqueConstraint(name="remittance_once", fields=["source"]),
            models.CheckConstraint(name="fee_within_amount", condition=Q(fee__gte=0, fee__lte=F("amount"))),
        ]

    def __str__(self) -> str:
        return f"{self.remitted_date} {self.amount:,}"


class GasPayout(Recorded):
    """A payment to the gas company of the gas charges that were collected for it."""

    source = models.CharField(_("transaction reference"), max_length=200)
    amount = models.BigIntegerField(_("amount"))
    paid_date = models.DateField(_("paid on"))

    class Meta(Recorded.Meta):
        default_permissions = ("add", "view")
        verbose_name = _("payment to the gas company")
        verbose_name_plural = _("payments to the gas company")
        constraints = [
            models.UniqueConstraint(name="gas_payout_once", fields=["source"]),
            models.CheckConstraint(name="gas_payout_is_money", condition=Q(amount__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.paid_date} {self.amount:,}"


class Allocation(Recorded):
    """Part of a payment or of a negative invoice, set against an invoice or a refund; or a write-off.

    One is undone by a copy with the opposite amount, so any sum over them is what stands.
    """

    class Kind(models.TextChoices):
        PAID = "paid", _("Applied")
        REFUNDED = "refunded", _("Refunded")
        WRITTEN_OFF = "written_off", _("Written off")
        RECOVERED = "recovered", _("Recovered after write-off")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="allocations")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="allocations")
    credit_invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="credit_allocations")
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="allocations")
    refund = models.ForeignKey(Refund, models.PROTECT, null=True, related_name="allocations")
    amount = models.BigIntegerField(_("amount"))
    # The part of the amount that is for the invoice's gas.
    gas = models.BigIntegerField(default=0)
    # The late interest that was charged for it, whatever was waived or taken back later.
    interest = models.BigIntegerField(default=0)
    # The terms would charge interest, but the delay was the retailer's.
    is_excused = models.BooleanField(default=False, db_default=False)
    # Staff put the money here, so no later payment moves it.
    is_chosen = models.BooleanField(default=False, db_default=False)
    allocation_date = models.DateField(_("date"))
    undoes = models.OneToOneField("self", models.PROTECT, null=True, related_name="undone_by")

    class Meta(Recorded.Meta):
        default_permissions = ()
        permissions = [("write_off", "Can write off an invoice")]
        constraints = [
            models.CheckConstraint(
                name="only_undoing_is_negative",
                condition=Q(amount__gt=0, undoes__isnull=True) | Q(amount__lt=0, undoes__isnull=False),
            ),
            models.CheckConstraint(
                name="allocation_has_one_origin",
                condition=Q(kind="written_off", payment__isnull=True, credit_invoice__isnull=True)
                | ~Q(kind="written_off") & (Q(payment__isnull=True) ^ Q(credit_invoice__isnull=True)),
            ),
            models.CheckConstraint(
                name="allocation_has_one_target",
                condition=Q(kind="refunded", refund__isnull=False, invoice__isnull=True)
                | ~Q(kind="refunded") & Q(refund__isnull=True, invoice__isnull=False),
            ),
        ]
        indexes = [models.Index(name="write_offs", fields=["invoice"], condition=Q(kind="written_off"))]
        triggers = [append_only(), reviews_open_invoices()]

    def __str__(self) -> str:
        return f"{self.kind} {self.amount:,}"


class _WriteOffs(models.Manager[Any]):
    def get_queryset(self) -> models.QuerySet[Any]:
        return super().get_queryset().filter(kind=Allocation.Kind.WRITTEN_OFF, undoes__isnull=True)


class WriteOff(Allocation):
    """Gives the allocations that are write-offs a list in the admin."""

    objects: ClassVar[models.Manager[Any]] = _WriteOffs()

    class Meta:
        proxy = True
        default_permissions = ("view",)
        verbose_name = _("write-off")
        verbose_name_plural = _("write-offs")

    def __str__(self) -> str:
        return f"{self.allocation_date} {self.amount:,}"


class InterestWaiver(Recorded):
    """A waiver of all late interest on an invoice. It holds unless a `WaiverChange` has withdrawn it."""

    invoice = models.OneToOneField(
        Invoice, models.PROTECT, related_name="interest_waiver", verbose_name=_("invoice")
    )
    waiver_date = models.DateField(_("date"))

    class Meta(Recorded.Meta):
        verbose_name = _("waiver of interest")
        verbose_name_plural = _("waivers of interest")

    def __str__(self) -> str:
        return f"{self.invoice} {self.waiver_date}"


class Deposit(Recorded):
    """Security for a contract's charges (保証金)."""

    source = models.CharField(_("transaction reference"), max_length=200)
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="deposits", verbose_name=_("contract")
    )
    terms_version = models.ForeignKey(
        TermsVersion, models.PROTECT, related_name="+", db_index=False, verbose_name=_("terms version")
    )
    amount = models.BigIntegerField(_("amount"))
    monthly_charge = models.BigIntegerField(_("expected monthly charge"))
    received_date = models.DateField(_("received"))
    return_date = models.DateField(_("to be returned on"))

    class Meta(Recorded.Meta):
        verbose_name = _("deposit")
        verbose_name_plural = _("deposits")
        constraints = [
            models.UniqueConstraint(name="deposit_once", fields=["source"]),
            models.CheckConstraint(name="deposit_is_money", condition=Q(amount__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.received_date} {self.amount:,}"


class DepositRelease(Recorded):
    """A use or return of a deposit.

    Interest is added to the deposit; then some pays invoices, and some goes back to the customer.
    """

    deposit = models.ForeignKey(Deposit, models.PROTECT, related_name="releases")
    release_date = models.DateField(_("date"))
    interest = models.PositiveBigIntegerField()
    used = models.PositiveBigIntegerField()
    returned = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"{self.deposit_id} {self.release_date}"


class AccountLock(models.Model):
    """A row to lock for each customer's money; see `billing.receivables.locks`."""

    id = models.BigIntegerField(primary_key=True)
    # What they owe in the ledger, to find them by; see `billing.models.owed`.
    balance = models.BigIntegerField(db_default=0)

    class Meta:
        default_permissions = ()
        indexes = [models.Index(name="open_balances", fields=["balance"], condition=~Q(balance=0))]

    def __str__(self) -> str:
        return str(self.pk)


class CustomerAccount(Customer):
    """A customer, as the screens for their money show them."""

    class Meta:
        proxy = True
        default_permissions = ("view",)
        verbose_name = _("customer's account")
        verbose_name_plural = _("customers' accounts")
