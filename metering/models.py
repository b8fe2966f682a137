"""The models of supply points, confirmed readings and preliminary half hours."""

import numpy as np
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from numpy.typing import NDArray

from core.db import append_only
from core.models import ImportedFile
from core.periods import Period
from core.search import end_key
from metering import half_hours


class SupplyPoint(models.Model):
    number = models.CharField(_("supply point number"), max_length=22, unique=True)
    # Cleared by a trigger of contracts, so that finding the points without one reads none of the others.
    may_lack_contract = models.BooleanField(db_default=True, editable=False)

    class Meta:
        verbose_name = _("supply point")
        verbose_name_plural = _("supply points")
        constraints = [models.CheckConstraint(name="22_digits", condition=Q(number__regex=r"^[0-9]{22}$"))]
        indexes = [
            models.Index(end_key("number"), name="point_by_number_end"),
            models.Index(name="points_lacking_contract", fields=["id"], condition=Q(may_lack_contract=True)),
        ]

    def __str__(self) -> str:
        return self.number


class Reading(models.Model):
    """One supply point's confirmed usage for one period, as one file delivered it (確定使用量).

    One from a spreadsheet is only a run of days: its ends are not reading days.
    One from staff has no file. It settles one bill's days where what was delivered could not be billed.
    """

    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="readings", db_index=False, verbose_name=_("supply point")
    )
    file = models.ForeignKey(
        ImportedFile, models.PROTECT, null=True, related_name="readings", verbose_name=_("file")
    )
    # A point without a smart meter has a total and no days, so its first day is not stated.
    start_date = models.DateField(_("first day"), null=True)
    end_date = models.DateField(_("closing day"))
    named_date = models.DateField(_("reading day in the file name"), null=True)
    next_reading_date = models.DateField(_("next reading day"), null=True)
    received_date = models.DateField(_("received"))
    update_number = models.PositiveSmallIntegerField(_("update number"))
    is_from_spreadsheet = models.BooleanField(_("from a spreadsheet"), default=False, db_default=False)
    is_estimate = models.BooleanField(_("estimated"), default=False, db_default=False)
    # Only on one from staff: the delivered readings that they had before them, which cannot outrank it.
    known_ids = ArrayField(models.BigIntegerField(), null=True)
    is_provided = models.BooleanField(_("provided"))
    total_kwh = models.DecimalField(_("total kWh"), max_digits=15, decimal_places=3, null=True)
    power_factor = models.DecimalField(_("power factor"), max_digits=6, decimal_places=3, null=True)
    max_demand_kw = models.DecimalField(_("maximum demand (kW)"), max_digits=15, decimal_places=3, null=True)
    missing_count = models.PositiveIntegerField(_("missing half hours"))
    packed_wh = models.BinaryField(null=True)
    # Of the content alone, so that the same values under another file name are not stored twice.
    fingerprint = models.BigIntegerField()

    class Meta:
        verbose_name = _("reading")
        verbose_name_plural = _("readings")
        indexes = [
            models.Index(name="reading_by_point", fields=["supply_point", "end_date"]),
            models.Index(name="readings_in_order", fields=["end_date", "id"]),
            # Few readings are in it, so it costs an import next to nothing.
            models.Index(
                name="unusual_readings",
                fields=["end_date", "id"],
                condition=Q(missing_count__gt=0)
                | Q(is_provided=False)
                | Q(is_from_spreadsheet=True)
                | Q(is_estimate=True),
            ),
        ]
        constraints = [
            models.CheckConstraint(name="reading_ends_later", condition=Q(start_date__lt=F("end_date"))),
            models.CheckConstraint(
                name="reading_from_file_or_staff",
                condition=Q(file__isnull=False, known_ids__isnull=True, is_estimate=False)
                | Q(file__isnull=True, known_ids__isnull=False, start_date__isnull=False),
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.start_date or ''} → {self.end_date}"

    @property
    def is_from_staff(self) -> bool:
        return self.known_ids is not None

    @property
    def days(self) -> Period | None:
        return Period(self.start_date, self.end_date) if self.start_date else None

    @property
    def wh(self) -> NDArray[np.int32] | None:
        """The half hours in Wh, 48 for each of `days`. A gap is `half_hours.MISSING`."""
        return None if self.packed_wh is None else half_hours.unpack(self.packed_wh)


class PreliminaryDay(models.Model):
    """One meter's preliminary half hours (速報値) on one day, from all files of one kind."""

    NOT_DELIVERED = -1

    supply_point = models.ForeignKey(SupplyPoint, models.PROTECT, related_name="+", db_index=False)
    date = models.DateField()
    meter = models.CharField(max_length=40)
    # Files of a day and files of a half hour number their updates separately.
    is_from_daily_files = models.BooleanField()
    # 48 of each. A half hour that was not collected is `half_hours.MISSING`.
    update_numbers = ArrayField(models.SmallIntegerField())
    wh = ArrayField(models.IntegerField())

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                name="preliminary_day_once", fields=["supply_point", "date", "meter", "is_from_daily_files"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.date} {self.meter}"
