from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from core.db import append_only
from core.models import ImportedFile
from core.money import at_least_sen


class Price(models.Model):
    """A figure for a run of months. A later row replaces an earlier one, which stays on record."""

    series = models.CharField(_("series"), max_length=100)
    first_month = models.DateField(_("from month"))
    last_month = models.DateField(_("to month"))
    value = models.DecimalField(_("value"), max_digits=16, decimal_places=4)
    is_made_up = models.BooleanField(_("made up"), default=False)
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
        """Without the zeros that the column pads it with."""
        return Decimal(at_least_sen(self.value))
