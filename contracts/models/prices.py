"""The models of monthly prices and half-hourly market data."""

from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Length, Now
from django.db.models.lookups import Exact
from django.utils.translation import gettext_lazy as _

from core.db import append_only
from core.models import ImportedFile
from core.money import at_least_sen
from core.periods import HALF_HOURS_A_DAY
from metering.half_hours import DTYPE


class Price(models.Model):
    """A figure for a run of months. A later row replaces an earlier one, which stays on record."""

    series = models.CharField(_("series"), max_length=100)
    first_month = models.DateField(_("from month"))
    last_month = models.DateField(_("to month"))
    value = models.DecimalField(_("value"), max_digits=16, decimal_places=4)
    is_made_up = models.BooleanField(_("made up"), default=False)
    # Such a row leaves its months with no price. Its value is the one that was withdrawn.
    is_withdrawal = models.BooleanField(default=False, db_default=False, editable=False)
    file = models.ForeignKey(ImportedFile, models.PROTECT, null=True, editable=False, verbose_name=_("file"))
    created_at = models.DateTimeField(_("entered at"), db_default=Now(), editable=False)

    class Meta:
        verbose_name = _("price")
        verbose_name_plural = _("prices")
        constraints = [
            models.CheckConstraint(
                name="whole_months_in_order",
                condition=Q(first_month__lte=F("last_month"), first_month__day=1, last_month__day=1),
            )
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.series} {self.first_month:%Y-%m} – {self.last_month:%Y-%m}"

    @property
    def exact_value(self) -> Decimal:
        """The value without the zeros that the column pads it with."""
        return Decimal(at_least_sen(self.value))


class MarketDay(models.Model):
    """A day of one area's spot prices, or of the retailer's shortage or surplus there.

    A later row replaces an earlier one, which stays on record.
    """

    class Kind(models.TextChoices):
        SPOT = "spot", _("Spot prices")
        SHORTAGE = "shortage", _("Shortage volumes")
        SURPLUS = "surplus", _("Surplus volumes")

    area = models.CharField(_("area"), max_length=20)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    delivery_date = models.DateField(_("delivery date"))
    # 48 values laid out as in `metering.half_hours`: sen per kWh before tax for prices, and Wh for volumes.
    packed = models.BinaryField()
    is_made_up = models.BooleanField(_("made up"), default=False)
    file = models.ForeignKey(ImportedFile, models.PROTECT, editable=False, verbose_name=_("file"))

    class Meta:
        verbose_name = _("day of market data")
        verbose_name_plural = _("days of market data")
        default_permissions = ()
        indexes = [models.Index(name="market_day_by_area", fields=["area", "delivery_date"])]
        constraints = [
            models.CheckConstraint(
                name="market_day_is_whole",
                condition=Exact(Length("packed"), HALF_HOURS_A_DAY * DTYPE.itemsize),
            )
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.kind}:{self.area} {self.delivery_date}"
