"""The model of the demand history that a contract inherits at a change of name."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from contracts.models.contracts import Contract


class InheritedDemand(models.Model):
    """The earlier demand that a successor's contract last took over from the former name.

    If the contract holds any other value, staff entered it.
    """

    contract = models.OneToOneField(Contract, models.CASCADE, primary_key=True, related_name="+")
    demands_kw = ArrayField(models.DecimalField(max_digits=9, decimal_places=3))

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.contract)
