"""The model of an API token."""

from datetime import datetime

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy


class ApiToken(models.Model):
    """Lets a program act as one sign-in. The token itself is never stored."""

    class Kind(models.TextChoices):
        STAFF = "staff", pgettext_lazy("token", "Staff")
        CUSTOMER = "customer", pgettext_lazy("token", "Customer, read-only")

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="api_tokens", verbose_name=_("acts as")
    )
    # Fixed when it is made, so that a customer's token gains nothing if its sign-in joins the staff.
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, db_default="staff", default="staff")
    name = models.CharField(pgettext_lazy("token", "purpose"), max_length=100)
    sha256 = models.CharField(max_length=64, unique=True, editable=False)
    last_characters = models.CharField(_("ends in"), max_length=4)
    created_at = models.DateTimeField(_("created"))
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        related_name="+",
        verbose_name=pgettext_lazy("token", "issued by"),
    )
    expires_at = models.DateTimeField(pgettext_lazy("token", "expires"), null=True)
    last_used_at = models.DateTimeField(_("last used"), null=True)
    revoked_at = models.DateTimeField(_("revoked at"), null=True)
    revoked_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("revoked by")
    )

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name

    def has_expired(self, now: datetime) -> bool:
        return self.expires_at is not None and self.expires_at <= now

    @property
    def is_for_staff(self) -> bool:
        return self.kind == self.Kind.STAFF

    @property
    def owner_has_access(self) -> bool:
        return self.user.is_active and (self.user.is_staff or not self.is_for_staff)
