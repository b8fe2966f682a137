"""The model of the audit trail."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from core.db import append_only


class AuditEntry(models.Model):
    """Who did what to one record, and when.

    The database writes one for each changed row of an audited table, taking the person from pghistory's
    context; see `config/migrations`. The admin adds one for each action and download.
    """

    class Kind(models.TextChoices):
        INSERT = "insert", pgettext_lazy("audit", "Added")
        UPDATE = "update", pgettext_lazy("audit", "Changed")
        DELETE = "delete", pgettext_lazy("audit", "Removed")
        ACTION = "action", pgettext_lazy("audit", "Action")
        DOWNLOAD = "download", pgettext_lazy("audit", "Download")

    class Channel(models.TextChoices):
        ADMIN = "admin", pgettext_lazy("audit", "Admin")
        PORTAL = "portal", pgettext_lazy("audit", "Portal")
        API = "api", "API"
        SYSTEM = "system", _("Schedule or command")

    created_at = models.DateTimeField(pgettext_lazy("audit", "when"), db_default=Now())
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.DO_NOTHING,
        null=True,
        related_name="+",
        db_constraint=False,
        db_index=False,
        verbose_name=pgettext_lazy("audit", "who"),
    )
    channel = models.CharField(pgettext_lazy("audit", "through"), max_length=10, choices=Channel)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    # The English title of the admin's button, if one was pressed.
    action = models.TextField(blank=True)
    table_name = models.CharField(max_length=63)
    record_id = models.BigIntegerField(null=True)
    # The record's number or name at the time.
    record_name = models.TextField(blank=True)
    # Whose record it is. No foreign key, since customers belong to an app above this one.
    customer_id = models.BigIntegerField(null=True)
    # By column, the value before and after. A secret is named, but not given.
    changes = models.JSONField(default=dict)

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit trail")
        default_permissions = ("view",)
        indexes = [
            models.Index(name="audit_by_time", fields=["created_at"]),
            models.Index(name="audit_by_user", fields=["user", "id"]),
            models.Index(name="audit_by_record", fields=["table_name", "record_id"]),
            models.Index(
                name="audit_by_customer", fields=["customer_id", "id"], condition=Q(customer_id__isnull=False)
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"#{self.pk}"
