"""What staff set, see and decide about doubtful usage."""

import pghistory
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice
from billing.models.runs import Hold
from contracts.models import Contract
from core.db import append_only
from core.periods import Period
from metering.models import Reading

_PERCENT = [MinValueValidator(100), MaxValueValidator(10_000)]


@pghistory.track()
class CheckSettings(models.Model):
    """The thresholds for doubtful usage. The defaults apply until the one row is saved."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    jump_holds = models.BooleanField(
        _("hold the bill on a jump"), default=False, help_text=_("Otherwise it is issued with a warning.")
    )
    jump_percent = models.PositiveSmallIntegerField(
        _("jump threshold (%)"),
        default=200,
        validators=_PERCENT,
        help_text=_("Usage a day, against the highest on the contract's bills of the past year."),
    )
    jump_least_kwh = models.PositiveIntegerField(
        _("least jump (kWh)"), default=100, help_text=_("A smaller rise over the period is never a jump.")
    )
    fall_holds = models.BooleanField(
        _("hold the bill on a fall"), default=False, help_text=_("Otherwise it is issued with a warning.")
    )
    fall_percent = models.PositiveSmallIntegerField(
        _("fall threshold (%)"),
        default=50,
        validators=[MaxValueValidator(100)],
        help_text=_("Usage a day, against the lowest on the contract's bills of the past year."),
    )
    fall_least_kwh = models.PositiveIntegerField(
        _("least fall (kWh)"), default=100, help_text=_("A smaller drop over the period is never a fall.")
    )
    size_holds = models.BooleanField(
        _("hold the bill on usage beyond the contract size"),
        default=False,
        help_text=_("Otherwise it is issued with a warning."),
    )
    size_percent = models.PositiveSmallIntegerField(
        _("contract size threshold (%)"),
        default=120,
        validators=_PERCENT,
        help_text=_("The highest half hour, or else the period's average, against the agreed size."),
    )

    class Meta:
        verbose_name = _("usage checks")
        verbose_name_plural = _("usage checks")
        default_permissions = ("view", "change")
        constraints = [models.CheckConstraint(name="one_check_settings", condition=Q(id=1))]

    def __str__(self) -> str:
        return str(_("usage checks"))

    @classmethod
    def current(cls) -> "CheckSettings":
        return cls.objects.first() or cls()


class UsageWarning(models.Model):
    """A warning that an invoice was issued for usage that someone should look at."""

    invoice = models.ForeignKey(
        Invoice, models.PROTECT, related_name="usage_warnings", db_index=False, verbose_name=_("invoice")
    )
    reason = models.CharField(
        _("reason"), max_length=30, choices=[(each.value, each.label) for each in Hold.DOUBTS]
    )
    # A stored `core.messages.Message`.
    cause = models.JSONField()
    dismissed_at = models.DateTimeField(_("dismissed at"), null=True)
    dismissed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("dismissed by")
    )

    class Meta:
        verbose_name = _("usage warning")
        verbose_name_plural = _("usage warnings")
        default_permissions = ("view",)
        permissions = [("dismiss_usagewarning", "Can dismiss usage warning")]
        constraints = [models.UniqueConstraint(name="usage_warning_once", fields=["invoice", "reason"])]
        indexes = [
            models.Index(name="open_usage_warnings", fields=["id"], condition=Q(dismissed_at__isnull=True))
        ]

    def __str__(self) -> str:
        return self.get_reason_display()


class _Decision(models.Model):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", verbose_name=_("contract"))
    start_date = models.DateField(_("first day"))
    end_date = models.DateField(_("closing day"))
    note = models.CharField(_("grounds"), max_length=500)
    approved_at = models.DateTimeField(_("approved at"), db_default=Now())
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("approved by")
    )

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.days)

    @property
    def days(self) -> Period:
        return Period(self.start_date, self.end_date)


class AcceptedUsage(_Decision):
    """Lets doubtful usage be billed, for as long as these days have exactly these readings."""

    reading_ids = ArrayField(models.BigIntegerField())
    # The hold's cause, as a stored `core.messages.Message`.
    cause = models.JSONField()

    class Meta:
        verbose_name = _("accepted usage")
        verbose_name_plural = _("accepted usage")
        default_permissions = ("view", "add")
        triggers = [append_only()]


class Estimate(_Decision):
    """How staff arrived at a reading of their own (使用電力量の協定)."""

    class Method(models.TextChoices):
        MEASURED = "measured", _("The measured usage of these days")
        FILL_GAPS = "fill_gaps", _("Fill the missing half hours up to a known total")
        EVEN_SPREAD = "even_spread", _("Spread a known total evenly")
        PREVIOUS_MONTH = "previous_month", _("From the previous month")
        LAST_YEAR = "last_year", _("From the same month last year")
        THREE_MONTHS = "three_months", _("From the previous three months")
        EQUIPMENT = "equipment", _("From the equipment and its hours of use")
        NEW_METER = "new_meter", _("From the replacement meter")
        REFERENCE_METER = "reference_meter", _("From a reference meter")
        METER_ERROR = "meter_error", _("Correct for the meter's error")
        AGREED = "agreed", _("A figure agreed with the customer")

    reading = models.OneToOneField(
        Reading, models.PROTECT, related_name="estimate", verbose_name=_("reading")
    )
    method = models.CharField(_("agreed-usage method"), max_length=20, choices=Method)
    article = models.CharField(_("article of the terms"), max_length=30, blank=True)
    kwh = models.BigIntegerField("kWh")
    # Stored `core.messages.Message`s.
    working = models.JSONField()

    class Meta:
        verbose_name = _("agreed usage")
        verbose_name_plural = _("agreed usage")
        default_permissions = ("view",)
        permissions = [("approve_estimate", "Can approve agreed usage")]
        triggers = [append_only()]
