"""Other suppliers' prices, which customers compare their bills with. Nothing is billed from them."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from contracts.models import Contract
from contracts.tariffs.charges.energy import Tier

# Wide enough for any real figure, and narrow enough to catch a missing decimal point.
MOST_A_KWH = 100
MOST_A_MONTH = 100_000


def _yen(least: int, most: int) -> dict[str, Any]:
    limits = [MinValueValidator(least), MaxValueValidator(most)]
    return {"max_digits": 8, "decimal_places": 2, "validators": limits}


_MONTHLY, _UNIT = _yen(0, MOST_A_MONTH), _yen(0, MOST_A_KWH)
_OPTIONAL: dict[str, Any] = {"null": True, "blank": True}


class FormerPlan(models.Model):
    """A reference plan that staff keep for an area, or the prices that one contract's customer entered."""

    contract = models.OneToOneField(
        Contract, models.CASCADE, null=True, editable=False, related_name="former_plan"
    )
    area = models.CharField(_("area"), max_length=20, blank=True)
    name = models.CharField(_("supplier and plan"), max_length=100)
    fixed = models.DecimalField(_("basic or minimum charge (yen a month)"), **_MONTHLY)
    per_kva = models.DecimalField(_("further basic charge for each 10 A or kVA"), **_MONTHLY, **_OPTIONAL)
    covered_kwh = models.PositiveSmallIntegerField(_("kWh that the minimum charge covers"), **_OPTIONAL)
    first_price = models.DecimalField(_("first tier (yen/kWh)"), **_UNIT)
    second_above = models.PositiveSmallIntegerField(_("second tier starts above (kWh)"), **_OPTIONAL)
    second_price = models.DecimalField(_("second tier (yen/kWh)"), **_UNIT, **_OPTIONAL)
    third_above = models.PositiveSmallIntegerField(_("third tier starts above (kWh)"), **_OPTIONAL)
    third_price = models.DecimalField(_("third tier (yen/kWh)"), **_UNIT, **_OPTIONAL)
    discount = models.DecimalField(_("discount (yen a month)"), **_MONTHLY, **_OPTIONAL)
    has_our_fuel = models.BooleanField(_("its fuel adjustment is the same as ours"), default=False)

    class Meta:
        verbose_name = _("reference plan")
        verbose_name_plural = _("reference plans")
        indexes = [models.Index(name="reference_plan_by_area", fields=["area"], condition=Q(contract=None))]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        errors, below = {}, self.covered_kwh or 0
        for tier in ("second", "third"):
            above, price = getattr(self, f"{tier}_above"), getattr(self, f"{tier}_price")
            if (above is None) != (price is None):
                errors[f"{tier}_{'above' if above is None else 'price'}"] = _(
                    "Give both where the tier starts and its price, or neither."
                )
            elif above is not None and above <= below:
                errors[f"{tier}_above"] = _("A tier must start above the one before it.")
            below = above or below
        if errors:
            raise ValidationError(errors)

    @property
    def tiers(self) -> tuple[Tier, ...]:
        given: list[tuple[int | None, Decimal | None]] = [
            (self.covered_kwh or 0, self.first_price),
            (self.second_above, self.second_price),
            (self.third_above, self.third_price),
        ]
        return tuple(
            Tier.model_validate({"from": above, "price": price})
            for above, price in given
            if price is not None
        )


class FormerFuel(models.Model):
    """A bill month's fuel adjustment as the other supplier charged it, after any subsidy."""

    plan = models.ForeignKey(FormerPlan, models.CASCADE, related_name="fuel", db_index=False)
    bill_month = models.DateField(_("bill month"))
    unit = models.DecimalField(pgettext_lazy("fuel unit", "yen/kWh"), **_yen(-MOST_A_KWH, MOST_A_KWH))
    # Without it, the kWh that the minimum charge covers are adjusted at `unit`.
    block = models.DecimalField(
        _("yen on the minimum charge"), **_yen(-MOST_A_MONTH, MOST_A_MONTH), **_OPTIONAL
    )

    class Meta:
        verbose_name = _("fuel adjustment after subsidy")
        verbose_name_plural = _("fuel adjustments after subsidy")
        ordering = ["bill_month"]
        constraints = [
            models.UniqueConstraint(name="former_fuel_once", fields=["plan", "bill_month"]),
            models.CheckConstraint(
                name="former_fuel_by_month",
                condition=Q(bill_month__day=1),
                violation_error_message=_("Give the first day of the bill month."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.bill_month:%Y-%m}"


class FormerChoice(models.Model):
    """The plan that a contract is compared with."""

    contract = models.OneToOneField(Contract, models.CASCADE, primary_key=True, related_name="+")
    plan = models.ForeignKey(FormerPlan, models.CASCADE, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.contract_id} {self.plan_id}"
