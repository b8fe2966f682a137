"""Dated facts that staff record about a contract, and that its bills follow."""

from datetime import date
from typing import ClassVar

import pghistory
from django.contrib.postgres.constraints import ExclusionConstraint
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from contracts.models.contracts import Contract
from core.db import Days, ExactDecimalField, SameId


class SupplyEvent(models.Model):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", verbose_name=_("contract"))
    start_date = models.DateField(_("date"))

    class Meta:
        abstract = True
        ordering = ["start_date"]
        constraints: ClassVar[list[models.BaseConstraint]] = [
            models.UniqueConstraint(name="one_%(class)s_a_day", fields=["contract", "start_date"])
        ]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.start_date}"


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class Outage(SupplyEvent):
    """A day of limited or stopped supply (制限・中止) that was not the customer's fault."""

    hours = ExactDecimalField(_("hours"), null=True)
    is_notified_maintenance = models.BooleanField(_("maintenance notified three days ahead"), default=False)

    class Meta(SupplyEvent.Meta):
        verbose_name = _("outage")


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class Suspension(SupplyEvent):
    """Supply is cut off (供給停止) from its first day until the day that it resumes."""

    end_date = models.DateField(_("resumed"), null=True)

    class Meta(SupplyEvent.Meta):
        verbose_name = _("suspension")
        constraints = [
            ExclusionConstraint(
                name="one_suspension_at_a_time",
                expressions=[(SameId("contract"), "&&"), (Days("start_date", "end_date"), "&&")],
            ),
            models.CheckConstraint(name="resumed_later", condition=Q(end_date__gte=F("start_date"))),
        ]


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class EquipmentChange(SupplyEvent):
    """Equipment added or removed under measured contract power.

    A removal has the agreed power that measuring restarts from; an addition has none.
    """

    agreed_kw = ExactDecimalField(_("agreed contract power (kW)"), null=True)

    class Meta(SupplyEvent.Meta):
        verbose_name = _("change of equipment")


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class ExcessWaiver(SupplyEvent):
    """A waiver of the excess charge on that day's bill, as the retailer caused the excess demand."""

    cause = models.CharField(_("reason"), max_length=200)

    class Meta(SupplyEvent.Meta):
        verbose_name = _("waiver of the excess charge")


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class LevyRelief(SupplyEvent):
    """One year's certified levy relief (減免). It starts on the nominal first day of the May bill."""

    applied_date = models.DateField(_("applied for on"))
    ratio = ExactDecimalField(_("Levy relief"))
    revoked_date = models.DateField(_("revoked on"), null=True)

    class Meta(SupplyEvent.Meta):
        verbose_name = _("certified levy relief")

    @property
    def bill_months(self) -> tuple[date, date]:
        """The first and the last bill month of the relief."""
        return date(self.start_date.year, 5, 1), date(self.start_date.year + 1, 4, 1)
