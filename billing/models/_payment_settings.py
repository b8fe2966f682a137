"""The setting for how much of a payer's bank fee the retailer bears."""

import pghistory
from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

MOST_BANK_FEE = 3000
"""Well above what any bank asks for a domestic transfer. A larger gap is a debt."""


@pghistory.track()
class PaymentSettings(models.Model):
    """The tolerance for bank fees on transfers. The default applies until the one row is saved."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    fee_tolerance = models.PositiveSmallIntegerField(
        _("tolerance for bank fees (yen)"),
        default=0,
        validators=[MaxValueValidator(MOST_BANK_FEE)],
        help_text=_(
            "A transfer that is short by no more than this settles its invoice, and the gap is booked as "
            "your expense. With 0, the gap stays owed."
        ),
    )

    class Meta:
        verbose_name = _("bank fees")
        verbose_name_plural = _("bank fees")
        default_permissions = ("view", "change")
        constraints = [models.CheckConstraint(name="one_payment_settings", condition=Q(id=1))]

    def __str__(self) -> str:
        return str(_("bank fees"))

    @classmethod
    def current(cls) -> "PaymentSettings":
        return cls.objects.first() or cls()
