"""The models of a contract and of its dated agreements on plan, size and prices."""

import functools
import json
from datetime import date
from typing import Any

import pghistory
import pgtrigger
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from contracts.models.customers import Customer
from contracts.models.tariffs import Plan
from contracts.tariffs._wording import METHOD_NAMES
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import Particulars
from core._lazy import localized
from core._street_search import street_index
from core.db import Days, SameId
from metering.models import SupplyPoint

PAYMENT_METHODS = {method.value: localized(name) for method, name in METHOD_NAMES.items()}


def _marks_its_point() -> pgtrigger.Trigger:
    """Returns the trigger that keeps `SupplyPoint.may_lack_contract` up to date.

    A point that a contract leaves may have another contract, so whoever reads the mark checks that too.
    """
    update_of: Any = pgtrigger.UpdateOf
    return pgtrigger.Trigger(
        name="marks_its_point",
        when=pgtrigger.After,
        operation=pgtrigger.Insert | pgtrigger.Delete | update_of("supply_point_id"),
        func="""
            UPDATE metering_supplypoint SET may_lack_contract = id IS DISTINCT FROM NEW.supply_point_id
            WHERE id IN (OLD.supply_point_id, NEW.supply_point_id)
                AND OLD.supply_point_id IS DISTINCT FROM NEW.supply_point_id;
            RETURN NULL;
        """,
    )


@pghistory.track(exclude=["invoiced_until"])
class Contract(models.Model):
    """One customer's supply at one point, from move-in to move-out (需給契約)."""

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="contracts", verbose_name=_("customer")
    )
    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="contracts", verbose_name=_("supply point")
    )
    site_address = models.CharField(_("site address"), max_length=300, blank=True)
    start_date = models.DateField(_("supply starts"))
    end_date = models.DateField(
        _("move-out day"), null=True, blank=True, help_text=_("The first day that is not supplied.")
    )
    takeover_date = models.DateField(
        _("billed elsewhere until"),
        null=True,
        blank=True,
        help_text=_("For a contract taken over from another system: billing starts on this day."),
    )
    reading_day = models.PositiveSmallIntegerField(_("nominal reading day"))
    payment_method = models.CharField(
        _("payment method"), max_length=20, choices=PAYMENT_METHODS, default=PaymentMethod.DIRECT_DEBIT.value
    )
    paper_bill = models.BooleanField(_("paper bill"), default=False)
    previous_demand_kw = ArrayField(
        models.DecimalField(max_digits=9, decimal_places=3),
        default=list,
        blank=True,
        verbose_name=_("earlier maximum demand (kW)"),
        help_text=_("For up to 11 months before billing starts, oldest first."),
    )
    term_months = models.PositiveSmallIntegerField(_("term (months)"), null=True, editable=False)
    # After a change of name: the contract that this one goes on from, and the day that the first started.
    predecessor = models.OneToOneField(
        "self",
        models.PROTECT,
        null=True,
        editable=False,
        related_name="successor",
        verbose_name=_("in the former name"),
    )
    inherited_start_date = models.DateField(null=True, editable=False)
    # Moved on by the bill run, in the transaction that issues the invoice.
    invoiced_until = models.DateField(_("invoiced until"), null=True, editable=False)

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        constraints = [
            ExclusionConstraint(
                name="one_contract_a_point",
                expressions=[(SameId("supply_point"), "&&"), (Days("start_date", "end_date"), "&&")],
                violation_error_message=_("Another contract supplies this point on some of these days."),
            ),
            models.CheckConstraint(name="contract_ends_later", condition=Q(end_date__gt=F("start_date"))),
            models.CheckConstraint(
                name="invoiced_within_contract", condition=Q(invoiced_until__lte=F("end_date"))
            ),
            models.CheckConstraint(name="reading_day_in_month", condition=Q(reading_day__range=(1, 31))),
        ]
        indexes = [
            models.Index(name="contracts_with_an_end", fields=["id"], condition=Q(end_date__isnull=False)),
            street_index("site_address", name="contract_by_site_address"),
        ]
        triggers = [_marks_its_point()]

    def __str__(self) -> str:
        return f"{self.customer} / {self.supply_point}"

    @property
    def first_start_date(self) -> date:
        """The day that supply first started, under any name. The term and the first year count from it."""
        return self.inherited_start_date or self.start_date

    @property
    def billing_start_date(self) -> date:
        return self.takeover_date or self.start_date

    @property
    def unbilled_from(self) -> date:
        return self.invoiced_until or self.billing_start_date

    @property
    def _agreements_before_end(self) -> list["Agreement"]:
        """Its agreements, without those that lapsed with a move-out."""
        return [each for each in self.agreements.all() if each.effective_date < (self.end_date or date.max)]


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class Agreement(models.Model):
    """A contract's plan, size and negotiated prices from a day on, until the next agreement."""

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="agreements", db_index=False, verbose_name=_("contract")
    )
    effective_date = models.DateField(_("in force from"))
    plan = models.ForeignKey(Plan, models.PROTECT, related_name="agreements", verbose_name=_("plan"))
    # A `Particulars`, without what the contract itself holds.
    definition = models.JSONField(_("size and prices"), default=dict, blank=True)

    class Meta:
        verbose_name = _("agreement")
        verbose_name_plural = _("agreements")
        ordering = ["effective_date"]
        constraints = [
            models.UniqueConstraint(name="one_agreement_a_day", fields=["contract", "effective_date"])
        ]

    def __str__(self) -> str:
        return f"{self.plan} {self.effective_date}"

    @functools.cached_property
    def particulars(self) -> Particulars:
        return _parse_particulars(json.dumps(self.definition))


@functools.lru_cache(maxsize=1024)
def _parse_particulars(definition: str) -> Particulars:
    """Parses an agreement's definition. It is cached, since most households have one of a few."""
    return Particulars.model_validate(json.loads(definition))
