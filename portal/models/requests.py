"""The stored answers that make API writes idempotent."""

from django.conf import settings
from django.db import models


class AnsweredRequest(models.Model):
    """An API write that came with an `Idempotency-Key`. It commits with what the write did."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    # A digest of the address and the content, to tell a repeat from another request.
    sha256 = models.CharField(max_length=64)
    created_at = models.DateTimeField(db_index=True)
    # Null only inside the transaction that is answering it.
    status = models.PositiveSmallIntegerField(null=True)
    location = models.TextField(blank=True)
    body = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="key_once_an_owner", fields=["user", "key"])]

    def __str__(self) -> str:
        return self.key
