"""The model that keeps a staff form from being carried out twice."""

from django.db import models


class Submission(models.Model):
    """A staff form that was carried out, so that sending it again does nothing more."""

    sha256 = models.CharField(primary_key=True, max_length=64)
    # The address that the form redirected to.
    location = models.TextField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.sha256
