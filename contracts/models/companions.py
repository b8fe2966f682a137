"""Backup and reserve supply. They share their main contract's point, meter and invoice."""

import functools
from datetime import date

import pghistory
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import DateTimeRangeField
from django.db import models
from django.db.models import F, Func, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.models.contracts import Contract
from contracts.models.tariffs import Plan
from contracts.tariffs.particulars import Particulars
from core.db import Days, ExactDecimalField, SameId


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class Companion(models.Model):
    """A backup or reserve supply beside a main contract.

    It is the only supply that may overlap a contract on its point: one backup and one reserve at a time.
    """

    class Role(models.IntegerChoices):
        BACKUP = 1, _("Backup supply")
        RESERVE = 2, _("Reserve supply")

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="companions", verbose_name=_("contract")
    )
    plan = models.ForeignKey(Plan, models.PROTECT, related_name="companions", verbose_name=_("plan"))
    role = models.PositiveSmallIntegerField(choices=Role)
    start_date = models.DateField(_("supply starts"))
    end_date = models.DateField(_("first day without it"), null=True, blank=True)
    # A `Particulars`, without what it takes from the main contract.
    definition = models.JSONField(_("size and prices"), default=dict, blank=True)

    class Meta:
        verbose_name = _("backup or reserve supply")
        ordering = ["role", "start_date"]
        constraints = [
            ExclusionConstraint(
                name="one_companion_a_role",
                expressions=[
                    (SameId("contract"), "&&"),
                    (SameId("role"), "&&"),
                    (Days("start_date", "end_date"), "&&"),
                ],
            ),
            models.CheckConstraint(name="companion_ends_later", condition=Q(end_date__gt=F("start_date"))),
        ]

    def __str__(self) -> str:
        return f"{self.plan} {self.start_date}"

    @functools.cached_property
    def particulars(self) -> Particulars:
        return Particulars.model_validate(self.definition)


@pghistory.track(pghistory.InsertEvent(), pghistory.DeleteEvent())
class CompanionUse(models.Model):
    """A spell on backup or reserve supply, as the customer notified it."""

    class Reason(models.TextChoices):
        ACCIDENT = "accident", _("Accident, or without notice")
        INSPECTION = "inspection", _("Inspection, notified in advance")

    companion = models.ForeignKey(Companion, models.PROTECT, related_name="uses")
    start_at = models.DateTimeField(_("use starts"))
    end_at = models.DateTimeField(_("use ends"))
    reason = models.CharField(_("reason"), max_length=20, choices=Reason, default=Reason.ACCIDENT)
    baseline_kw = ExactDecimalField(_("baseline (kW)"), null=True)
    by_hour = models.BooleanField(_("count each hour on its own"), default=False)
    max_demand_kw = ExactDecimalField(_("the backup's own demand (kW)"), null=True)

    class Meta:
        verbose_name = _("use of backup or reserve supply")
        ordering = ["start_at"]
        constraints = [
            ExclusionConstraint(
                name="one_use_at_a_time",
                expressions=[
                    (SameId("companion"), "&&"),
                    (
                        Func("start_at", "end_at", function="tstzrange", output_field=DateTimeRangeField()),
                        "&&",
                    ),
                ],
            ),
            models.CheckConstraint(name="use_ends_later", condition=Q(end_at__gt=F("start_at"))),
        ]

    def __str__(self) -> str:
        start, end = timezone.localtime(self.start_at), timezone.localtime(self.end_at)
        return f"{start:%Y-%m-%d %H:%M} – {end:%Y-%m-%d %H:%M}"

    @property
    def start_date(self) -> date:
        return timezone.localdate(self.start_at)

    @property
    def contract_id(self) -> int:
        return self.companion.contract_id
