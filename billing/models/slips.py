"""Convenience-store payment slips, and the agent that collects them."""

import pghistory
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice
from billing.models.payments import Recorded


@pghistory.track()
class SlipAgent(models.Model):
    """The one company that collects at convenience stores (収納代行会社). Without it there are no slips."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(_("agent's name"), max_length=40)
    issuer_code = models.CharField(
        _("issuer code"),
        max_length=6,
        validators=[RegexValidator(r"\A[0-9]{6}\Z", _("Write 6 half-width digits."))],
        help_text=_("Digits 3 to 8 of the barcode, which stand for the agent."),
    )
    biller_code = models.CharField(
        _("biller code"),
        max_length=5,
        validators=[RegexValidator(r"\A[0-9]{5}\Z", _("Write 5 half-width digits."))],
        help_text=_("Digits 9 to 13 of the barcode, which the agent gave you."),
    )
    days_usable = models.PositiveSmallIntegerField(
        _("days that a slip stays usable"),
        default=30,
        validators=[MinValueValidator(1), MaxValueValidator(365)],
        help_text=_("Counted from the invoice's due date, or from the slip's issue if that is later."),
    )

    class Meta:
        verbose_name = _("convenience-store agent")
        verbose_name_plural = _("convenience-store agent")
        constraints = [models.CheckConstraint(name="one_slip_agent", condition=Q(id=1))]

    def __str__(self) -> str:
        return self.name


class Slip(Recorded):
    """A payment slip (払込票). A reissue is a new row, since the old paper can still be paid."""

    invoice = models.ForeignKey(
        Invoice, models.PROTECT, related_name="slips", db_index=False, verbose_name=_("invoice")
    )
    reissue_count = models.PositiveIntegerField(_("times reissued"))
    barcode = models.CharField(_("barcode"), max_length=44, unique=True)
    amount = models.BigIntegerField(_("amount"))
    # The amount's share of the invoice's tax.
    tax = models.BigIntegerField(_("tax included"))
    issue_date = models.DateField(_("issued"))
    last_usable_date = models.DateField(_("usable until"))
    agent_name = models.CharField(_("agent's name"), max_length=40)

    class Meta(Recorded.Meta):
        verbose_name = _("payment slip")
        verbose_name_plural = _("payment slips")
        constraints = [
            models.UniqueConstraint(name="slip_once", fields=["invoice", "reissue_count"]),
            models.CheckConstraint(name="slip_within_limit", condition=Q(amount__gt=0, amount__lte=300_000)),
        ]

    def __str__(self) -> str:
        return f"{self.invoice.number}-{self.reissue_count}"
