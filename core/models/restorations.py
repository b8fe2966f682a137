"""The model that records each restore from a backup."""

from django.db import models


class RestorationQuerySet(models.QuerySet["Restoration"]):
    def unreconciled(self) -> "RestorationQuerySet":
        """Returns the restorations that have not been reconciled.

        While there is one, the schedule collects no money: the books may not know what was paid.
        """
        return self.filter(reconciled_at=None)


class Restoration(models.Model):
    """A restore from a backup, which lost whatever had happened after the backup was made."""

    backed_up_at = models.DateTimeField()
    restored_at = models.DateTimeField()
    reconciled_at = models.DateTimeField(null=True)

    objects = RestorationQuerySet.as_manager()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.backed_up_at} → {self.restored_at}"
