"""Cards and their charges, refunds and disputes. A `reference` is the provider's ID for the thing."""

import uuid

from django.conf import settings
from django.db import models
from django.db.models import Case, Exists, OuterRef, Q, Value, When
from django.db.models.functions import Concat
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.collections import Collection
from billing.models.payments import Payment
from contracts.models import Contract, Customer
from core.db import append_only

_STRIPE = "stripe"


class _OfProvider(models.Model):
    # A `CardProvider.code`. A row that names none is Stripe's, as every row was before there were others.
    provider = models.CharField(max_length=30, default=_STRIPE, db_default=_STRIPE)

    class Meta:
        abstract = True


class CardHolder(_OfProvider):
    """A customer, as known to the provider with which they last began to register a card."""

    customer = models.OneToOneField(Customer, models.PROTECT, primary_key=True, related_name="card_holder")
    reference = models.CharField(max_length=255)
    # Of the registration that was begun last: the contract to be paid by the card, and who began it.
    waiting_contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    begun_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="card_holder_once", fields=["reference", "provider"])]

    def __str__(self) -> str:
        return self.reference


class Card(_OfProvider):
    """A customer's card, with only enough details to recognise it by. Its number stays with its provider."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="cards")
    reference = models.CharField(max_length=255)
    brand = models.CharField(max_length=30)
    last_digits = models.CharField(max_length=4)
    expiry_month = models.DateField()
    registered_at = models.DateTimeField()
    removed_date = models.DateField(null=True)
    # Whose it is at its provider, where the customer has since been given another reference or provider.
    former_holder = models.CharField(max_length=255, blank=True, default="", db_default="")

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                name="one_card_in_use", fields=["customer"], condition=Q(removed_date__isnull=True)
            ),
            models.UniqueConstraint(name="card_once", fields=["reference", "provider"]),
        ]

    def __str__(self) -> str:
        return f"{self.brand.upper()} •••• {self.last_digits}"


class CardCharge(_OfProvider):
    """The provider's side of a collection. It may move to another card, but never to another provider."""

    collection = models.OneToOneField(Collection, models.PROTECT, related_name="card_charge")
    card = models.ForeignKey(Card, models.PROTECT, related_name="charges", verbose_name=_("Card"))
    # Stored before the card is charged, so without one no money has moved.
    reference = models.CharField(_("transaction reference"), max_length=255, blank=True)
    authentication_date = models.DateField(_("authentication asked for on"), null=True)
    # Its current payment. A refund beyond the customer's credit replaces it with a smaller one.
    payment = models.OneToOneField(
        Payment, models.PROTECT, null=True, related_name="+", verbose_name=_("payment")
    )
    # The customer, where they chose to pay now. Nobody, for a charge that fell due.
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # They asked for it after the due date, when the retailer had yet to make its own charge.
    replaces_late_charge = models.BooleanField(default=False, db_default=False)
    unanswered_count = models.PositiveIntegerField(default=0)
    # The last day on which the retailer's account, or a restore, kept the customer from authenticating.
    # Before any authentication: the day on which the account refused the latest attempt.
    held_date = models.DateField(null=True)
    # Where the issuer said to try again later: the first such day, and the attempts after it.
    declined_date = models.DateField(_("first declined on"), null=True)
    retry_date = models.DateField(_("next attempt on"), null=True)
    retry_count = models.PositiveSmallIntegerField(default=0, db_default=0)

    class Meta:
        verbose_name = _("card charge")
        verbose_name_plural = _("card charges")
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                name="card_charge_once", fields=["reference", "provider"], condition=~Q(reference="")
            )
        ]

    def __str__(self) -> str:
        return f"{self.collection.attempt_date} {self.collection.amount:,}"

    def _source(self, reference: str) -> str:
        """Returns the books' name for this charge, or for a refund or dispute of it, given its reference."""
        return f"card:{reference}" if self.provider == _STRIPE else f"card-{self.provider}:{reference}"

    @staticmethod
    def _source_prefix() -> Case:
        """Returns what `_source` puts before the reference, as an expression on charges."""
        of_another = Concat(Value("card-"), "provider", Value(":"), output_field=models.CharField())
        return Case(When(provider=_STRIPE, then=Value("card:")), default=of_another)


class CardRefund(_OfProvider):
    """A refund to a card, asked for by staff or found at the gateway.

    It is in the books while it is `DONE`.
    """

    class Status(models.TextChoices):
        WAITING = "waiting", _("Awaiting the result")
        DONE = "done", _("Refunded")
        FAILED = "failed", pgettext_lazy("card refund", "Failed")

    charge = models.ForeignKey(CardCharge, models.PROTECT, related_name="refunds")
    # Goes to the gateway with the request, to find the refund by if no answer comes.
    token = models.UUIDField(unique=True, default=uuid.uuid4)
    reference = models.CharField(max_length=255, blank=True)
    amount = models.BigIntegerField()
    status = models.CharField(max_length=20, choices=Status, default=Status.WAITING)
    refund_date = models.DateField()
    sent_at = models.DateTimeField(null=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("card refund")
        default_permissions = ("add",)
        constraints = [
            models.UniqueConstraint(
                name="card_refund_once", fields=["reference", "provider"], condition=~Q(reference="")
            ),
            models.CheckConstraint(name="card_refund_is_money", condition=Q(amount__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.refund_date} {self.amount:,}"


class _DisputeQuerySet(models.QuerySet["CardDispute"]):
    def latest_of_each(self) -> "_DisputeQuerySet":
        later = CardDispute.objects.filter(
            charge=OuterRef("charge"), reference=OuterRef("reference"), pk__gt=OuterRef("pk")
        )
        return self.filter(~Exists(later))


class CardDispute(_OfProvider):
    """How a dispute of a charge stood on a day. Each change is a new row."""

    class Status(models.TextChoices):
        OPEN = "open", pgettext_lazy("card dispute", "Open")
        LOST = "lost", pgettext_lazy("card dispute", "Lost")
        WON = "won", pgettext_lazy("card dispute", "Closed with no loss")

    charge = models.ForeignKey(CardCharge, models.PROTECT, related_name="disputes")
    reference = models.CharField(max_length=255)
    # Names this change on the reversals and payments that book it.
    source = models.CharField(max_length=200, unique=True)
    status = models.CharField(max_length=20, choices=Status)
    amount = models.BigIntegerField()
    lost = models.PositiveBigIntegerField()
    # What this change took off the customer's payment. Negative where it gave some back.
    taken = models.BigIntegerField()
    heard_date = models.DateField()

    objects = _DisputeQuerySet.as_manager()

    class Meta:
        default_permissions = ()
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.reference} {self.status}"


class CardAccountFault(_OfProvider):
    """An error of the retailer's key or account that holds up some work. Its row goes once that works."""

    class Work(models.TextChoices):
        ALL = "all", _("Cards cannot be used")
        CHARGING = "charging", _("Card charges are stopped")
        REFUNDS = "refunds", _("Card refunds are stopped")
        REGISTRATION = "registration", _("Cards cannot be registered")
        DISPUTES = "disputes", _("Card disputes cannot be read")

    work = models.CharField(max_length=20, choices=Work)
    # A stored `core.messages.Message`, for staff.
    cause = models.JSONField()
    first_seen_at = models.DateTimeField()
    last_seen_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="card_fault_once", fields=["provider", "work"])]

    def __str__(self) -> str:
        return self.work
