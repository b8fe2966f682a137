"""The model of the retailer's own details."""

import pghistory
from django.core.validators import MaxValueValidator, RegexValidator, URLValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from stdnum.jp import cn

from core._peppol import validate_id
from core.messages import Refusal, msg


@pghistory.track()
class Retailer(models.Model):
    """The one business that issues the invoices."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(_("name"), max_length=100)
    registration_number = models.CharField(
        _("invoice issuer number"),
        max_length=14,
        validators=[RegexValidator(r"\AT[0-9]{13}\Z", _("Write T and 13 digits."))],
    )
    postal_code = models.CharField(_("postal code"), max_length=8, blank=True)
    address = models.CharField(_("address"), max_length=200, blank=True)
    phone = models.CharField(_("phone"), max_length=20, blank=True)
    email = models.EmailField(_("email"), blank=True)
    licence_number = models.CharField(
        _("electricity retailer registration number"),
        max_length=20,
        blank=True,
        db_default="",
        default="",
        help_text=_("Such as A0000. Applicants are shown it."),
    )
    terms_url = models.CharField(
        _("web address of the full terms"),
        max_length=300,
        blank=True,
        db_default="",
        default="",
        validators=[URLValidator(["https", "http"])],
        help_text=_("Linked wherever a customer agrees to a plan."),
    )
    peppol_id = models.CharField(
        _("Peppol ID"), max_length=135, blank=True, db_default="", default="", validators=[validate_id]
    )
    days_to_pay = models.PositiveSmallIntegerField(
        _("least days to pay"),
        default=10,
        validators=[MaxValueValidator(90)],
        help_text=_("An invoice that is issued late is due no sooner than this many days after issue."),
    )
    is_fictional = models.BooleanField(
        _("fictional"), default=False, help_text=_("Marks every page and invoice as a sample.")
    )
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("retailer")
        verbose_name_plural = _("retailer")
        constraints = [models.CheckConstraint(name="one_retailer", condition=models.Q(id=1))]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def require(cls) -> "Retailer":
        retailer = cls.objects.first()
        if retailer is None:
            raise Refusal(msg("Enter the retailer's name and invoice issuer number in the admin first."))
        return retailer

    @property
    def has_company_number(self) -> bool:
        """Whether the invoice issuer number passes the companies' check digit.

        A sole trader's number need not, so a failure is only a warning.
        """
        return bool(cn.is_valid(self.registration_number[1:]))
