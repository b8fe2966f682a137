"""The customer model."""

import pghistory
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from core._peppol import validate_id
from core._street_search import street_index
from core.search import end_key, name_index, start_key


@pghistory.track()
class Customer(models.Model):
    number = models.CharField(_("customer number"), max_length=20, unique=True)
    name = models.CharField(_("name"), max_length=200)
    kana = models.CharField(_("name in kana"), max_length=200, blank=True)
    email = models.EmailField(_("email"), blank=True)
    phone = models.CharField(_("phone"), max_length=20, blank=True)
    postal_code = models.CharField(_("postal code"), max_length=8, blank=True)
    address = models.CharField(_("address"), max_length=300, blank=True)
    language = models.CharField(_("language"), max_length=2, choices=settings.LANGUAGES, default="ja")
    peppol_id = models.CharField(
        _("Peppol ID"), max_length=135, blank=True, db_default="", default="", validators=[validate_id]
    )
    # Follows `email`; see `contracts.operations.link_sign_ins`.
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        editable=False,
        related_name="customers",
        verbose_name=_("sign-in"),
    )

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")
        indexes = [
            name_index("name", name="customer_by_name"),
            name_index("kana", name="customer_by_kana"),
            models.Index(start_key("number"), name="customer_by_number"),
            models.Index(end_key("number"), name="customer_by_number_end"),
            models.Index(start_key("email"), name="customer_by_email"),
            models.Index(start_key("phone"), name="customer_by_phone"),
            models.Index(end_key("phone"), name="customer_by_phone_end"),
            street_index("address", name="customer_by_address"),
            models.Index(start_key("postal_code"), name="customer_by_postal_code"),
        ]

    def __str__(self) -> str:
        return f"{self.number} {self.name}"
