"""The models of imported files, their stored originals, and uploads that wait to be imported."""

import hashlib
from collections.abc import Iterator

import pgtrigger
from cryptography.fernet import Fernet
from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from core.db import append_only
from core.deflating import PackedField
from core.encryption import CiphertextField, decrypt

NOTHING_KEPT = hashlib.sha256().hexdigest()
"""The digest of a file that was too large to keep."""


class ImportedFile(models.Model):
    """A file that was brought in, with what came of it. The original is kept, refused or not."""

    class Kind(models.TextChoices):
        CONTRACTS = "contracts", _("Contracts")
        PRICES = "prices", _("Prices")
        READINGS = "readings", _("Readings")
        PAYMENTS = "payments", _("Payments")

    class Status(models.TextChoices):
        IMPORTED = "imported", _("Imported")
        REFUSED = "refused", _("Refused")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    name = models.CharField(_("file name"), max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    # What the name says that the content does not, such as an operator's update number.
    edition = models.CharField(max_length=100, blank=True)
    size = models.BigIntegerField(_("bytes"))
    received_date = models.DateField(_("received"))
    status = models.CharField(_("status"), max_length=20, choices=Status)
    # Stored `core.messages.Message`s: what was done, or why the file was refused.
    messages = models.JSONField(default=list)
    imported_at = models.DateTimeField(_("imported at"), db_default=Now())
    imported_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("imported by")
    )

    class Meta:
        verbose_name = _("imported file")
        verbose_name_plural = _("imported files")
        constraints = [models.UniqueConstraint(name="file_once", fields=["kind", "sha256", "edition"])]
        triggers = [
            pgtrigger.Protect(
                name="keep_imported",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__status="imported"),
            )
        ]
        indexes = [
            models.Index(name="files_in_order", fields=["imported_at", "id"]),
            models.Index(name="files_refused", fields=["imported_at"], condition=models.Q(status="refused")),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_kept(self) -> bool:
        return self.size == 0 or self.sha256 != NOTHING_KEPT

    def content(self) -> Iterator[bytes]:
        key = FileKey.objects.filter(file=self).first()
        for pk in self.chunks.order_by("position").values_list("pk", flat=True):
            data = bytes(FileChunk.objects.get(pk=pk).data)
            yield key.cipher().decrypt(data) if key else data


class FileKey(models.Model):
    """The key that encrypts an original that holds account numbers.

    Changing the encryption keys rewrites this row, and never the chunks.
    """

    file = models.OneToOneField(ImportedFile, models.PROTECT, primary_key=True, related_name="+")
    key = CiphertextField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.file_id)

    def cipher(self) -> Fernet:
        return Fernet(decrypt(self.key))


class FileChunk(models.Model):
    """Part of an imported file's original.

    Originals live in the database, so that they commit with their import and every backup has them.
    """

    file = models.ForeignKey(ImportedFile, models.PROTECT, related_name="chunks", db_index=False)
    position = models.PositiveIntegerField()
    data = PackedField()

    class Meta:
        constraints = [models.UniqueConstraint(name="chunk_once", fields=["file", "position"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.file_id}/{self.position}"


class StagedChunk(models.Model):
    """Part of an upload between its preview and its import, where any web server can reach it."""

    token = models.UUIDField(db_index=True)
    data = models.BinaryField()
    staged_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.token)
