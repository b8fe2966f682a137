"""The models of transmission operators' servers and of the files downloaded from them."""

import pghistory
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from core.encryption import CiphertextField
from core.models import ImportedFile


@pghistory.track(
    fields=["name", "url", "is_active", "certificate_subject", "certificate_expires_at", "authorities"],
    model_name="OperatorEvent",
)
class Operator(models.Model):
    """One address that a transmission operator (一般送配電事業者) serves files from."""

    name = models.CharField(pgettext_lazy("operator", "name"), max_length=100, unique=True)
    url = models.TextField(_("address prefix"))
    is_active = models.BooleanField(_("fetch on schedule"), default=True)
    # The private key and its certificates. The password of the uploaded file is not kept.
    encrypted_certificate = CiphertextField(editable=False)
    certificate_subject = models.TextField(_("issued to"))
    certificate_expires_at = models.DateTimeField(_("certificate expires"))
    # PEM. Empty where the server's certificate comes from a public authority.
    authorities = models.TextField(blank=True)
    # The last of `expiry.WARNING_DAYS` that was mailed for this certificate.
    warned_days = models.PositiveSmallIntegerField(null=True)

    next_attempt_at = models.DateTimeField(_("next fetch"))
    last_success_at = models.DateTimeField(_("last success"), null=True)
    last_error_at = models.DateTimeField(_("last error"), null=True)
    # Stored `core.messages.Message`s.
    last_errors = models.JSONField(default=list)
    failure_count = models.PositiveIntegerField(_("failures in a row"), default=0)

    class Meta:
        verbose_name = _("transmission operator")
        verbose_name_plural = _("transmission operators")
        constraints = [
            models.CheckConstraint(name="operator_on_https", condition=Q(url__startswith="https://"))
        ]

    def __str__(self) -> str:
        return self.name


class Download(models.Model):
    """The latest try at one listed file. Once it has a `file`, it is not downloaded again."""

    operator = models.ForeignKey(Operator, models.PROTECT, related_name="downloads", db_index=False)
    name = models.CharField(max_length=200)
    size = models.BigIntegerField()
    file = models.ForeignKey(ImportedFile, models.PROTECT, null=True, related_name="+")
    attempted_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="download_once", fields=["operator", "name", "size"])]

    def __str__(self) -> str:
        return self.name
