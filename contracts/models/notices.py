"""The model of notices to customers, whose table is the mail outbox."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from contracts.models.customers import Customer
from core.search import address_index


class Notice(models.Model):
    """A notice to a customer, and its delivery.

    The table is the outbox: a notice is written in the transaction of what it announces, and is sent
    afterwards.
    """

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="notices", verbose_name=_("customer"))
    # Names the templates `mail/<kind>/subject.txt` and `mail/<kind>/body.txt`.
    kind = models.CharField(_("kind"), max_length=50)
    # What it is about, such as an invoice number. Nothing is announced twice.
    reference = models.CharField(_("reference"), max_length=100)
    context = models.JSONField(default=dict)
    created_at = models.DateTimeField(_("created"), db_default=Now())
    next_attempt_at = models.DateTimeField(_("next attempt"), null=True, db_default=Now())
    attempts = models.PositiveSmallIntegerField(_("attempts"), db_default=0)
    sent_at = models.DateTimeField(_("sent at"), null=True)
    sent_to = models.CharField(_("sent to"), max_length=254, blank=True, db_default="")
    error = models.TextField(_("last error"), blank=True, db_default="")
    last_attempt_at = models.DateTimeField(_("last attempt"), null=True)
    given_up_at = models.DateTimeField(_("given up at"), null=True)
    # How often staff have asked for it to go again. `sent_at` stays the first delivery.
    resend_count = models.PositiveSmallIntegerField(db_default=0)
    resent_at = models.DateTimeField(_("sent again at"), null=True)
    posted_date = models.DateField(_("posted on"), null=True)
    posted_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        verbose_name=_("posted by"),
    )
    withdrawn_at = models.DateTimeField(_("withdrawn on"), null=True)

    class Meta:
        verbose_name = _("notice")
        verbose_name_plural = _("notices")
        constraints = [models.UniqueConstraint(name="notice_once", fields=["kind", "reference"])]
        indexes = [
            models.Index(
                name="notices_waiting", fields=["next_attempt_at"], condition=Q(next_attempt_at__isnull=False)
            ),
            models.Index(name="notices_unsent", fields=["id"], condition=Q(sent_at__isnull=True)),
            models.Index(name="notices_given_up", fields=["id"], condition=Q(given_up_at__isnull=False)),
            address_index("reference", name="notices_by_odd_reference"),
            address_index("sent_to", name="notices_by_mailbox"),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.reference}"
