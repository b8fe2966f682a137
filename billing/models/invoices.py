"""Invoices, their lines and cancellations, and the tables that keep anything from being billed twice."""

from datetime import date
from decimal import Decimal

import pgtrigger
from django.conf import settings
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import ArrayField, DateRangeField
from django.contrib.postgres.indexes import BrinIndex
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from billing.models.owed import opens_invoices, reviews_open_invoices
from billing.models.runs import BillRun
from contracts.models import Contract, Customer, OneOffCharge, PlanVersion, TermsVersion
from contracts.models.contracts import PAYMENT_METHODS
from core._tax import USUAL_RATE, RateTotal, split_by_rate
from core.db import ExactDecimalField, SameId, append_only
from core.language import localize
from core.messages import Text
from core.periods import DAY, Period


def gas_to_collect(*, gas: int, total: int) -> int:
    """Returns an invoice's gas, less what credits on the same invoice have already paid of it."""
    return max(0, min(gas, total))


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    def in_force(self) -> "InvoiceQuerySet":
        """Returns the invoices that are not cancelled."""
        return self.filter(cancellation__isnull=True)

    def with_days(self) -> "InvoiceQuerySet":
        return self.filter(start_date__lt=F("end_date"))


class Invoice(models.Model):
    """A qualified invoice (適格請求書). It copies all that it shows: copies are kept for 7 years."""

    number = models.CharField(_("invoice number"), max_length=30, unique=True)
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="invoices", db_index=False, verbose_name=_("contract")
    )
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="invoices", verbose_name=_("customer")
    )
    run = models.ForeignKey(
        BillRun, models.PROTECT, null=True, related_name="invoices", verbose_name=_("bill run")
    )
    issue_date = models.DateField(_("issued"))
    created_at = models.DateTimeField(_("created"), db_default=Now())
    # name, registration_number, postal_code, address, phone, email, is_fictional
    seller = models.JSONField()
    # number, name, postal_code, address, site_address, supply_point
    buyer = models.JSONField()

    bill_month = models.DateField(_("bill month"))
    # An invoice of one-off charges alone has no days: both are the day that its contract ended.
    start_date = models.DateField(_("first day"))
    end_date = models.DateField(_("closing day"))
    is_final = models.BooleanField(_("final bill"))
    next_reading_date = models.DateField(_("next reading day"), null=True)
    kwh = models.BigIntegerField("kWh")
    size = ExactDecimalField(_("contract size"), null=True)
    max_demand_kw = models.BigIntegerField(_("maximum demand (kW)"), null=True)

    # All that is to be paid. A credit is negative.
    total = models.BigIntegerField(_("total"))
    tax = models.BigIntegerField(_("tax included"))
    # In percent. Only a one-off charge against an earlier invoice can be at another rate.
    tax_rate = ExactDecimalField(_("tax rate"), default=USUAL_RATE, db_default=USUAL_RATE)
    # A stored `RateTotal` for each such rate. `total`, `tax` and `carried_levy` include them.
    other_rates = models.JSONField(default=list, db_default=[])
    levy = models.BigIntegerField(_("levy"))
    interest_base = models.BigIntegerField()
    # The one-off charges in the total; of those, what is outside tax; and of that, late interest and gas.
    one_off_total = models.BigIntegerField(default=0)
    untaxed = models.BigIntegerField(_("outside tax"), default=0)
    late_interest = models.BigIntegerField(default=0)
    gas = models.BigIntegerField(default=0)
    # The levy within differences carried from earlier bills, which `levy` leaves out.
    carried_levy = models.BigIntegerField(default=0)
    payment_method = models.CharField(_("payment method"), max_length=20, choices=PAYMENT_METHODS)
    due_date = models.DateField(_("due date"))
    nominal_due_date = models.DateField()
    due_moved_for = models.CharField(max_length=20, blank=True)

    # What it was computed from; see `billing.invoicing.invoices.record`.
    plan_version = models.ForeignKey(
        PlanVersion, models.PROTECT, related_name="invoices", db_index=False, verbose_name=_("plan version")
    )
    terms_version = models.ForeignKey(
        TermsVersion, models.PROTECT, related_name="invoices", db_index=False, verbose_name=_("terms version")
    )
    reading_ids = ArrayField(models.BigIntegerField())
    price_ids = ArrayField(models.BigIntegerField())
    market_price_ids = ArrayField(models.BigIntegerField())
    inputs = models.JSONField()
    has_made_up_prices = models.BooleanField(_("uses made-up prices"))
    is_estimated = models.BooleanField(_("usage is estimated"), default=False)
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="replacement", verbose_name=_("replaces")
    )

    objects = InvoiceQuerySet.as_manager()

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        constraints = [
            models.CheckConstraint(name="invoice_days_in_order", condition=Q(start_date__lte=F("end_date")))
        ]
        triggers = [append_only(), opens_invoices()]
        indexes = [
            models.Index(name="invoices_in_order", fields=["bill_month", "id"], include=["total"]),
            # Rows arrive by date, so this keeps a month's report off the other months at next to no cost.
            BrinIndex(name="invoices_by_issue_date", fields=["issue_date"]),
            # A bill run reads each contract's past year from this alone, not from a page for each invoice.
            models.Index(
                name="invoices_of_contract",
                fields=["contract", "end_date"],
                include=["id", "start_date", "kwh", "max_demand_kw", "size"],
            ),
            models.Index(name="credit_invoices", fields=["customer"], condition=Q(total__lt=0)),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def days(self) -> Period:
        return Period(self.start_date, self.end_date)

    @property
    def last_date(self) -> date:
        return self.end_date - DAY

    @property
    def has_days(self) -> bool:
        return self.start_date < self.end_date

    @property
    def taxable_total(self) -> int:
        return self.total - self.untaxed

    @property
    def totals_by_rate(self) -> list[RateTotal]:
        """Returns what the invoice charges at each tax rate, its own rate first."""
        whole = RateTotal(self.tax_rate, self.taxable_total, self.tax, self.levy + self.carried_levy)
        return split_by_rate(whole, self.other_rates)

    @property
    def gas_to_collect(self) -> int:
        return gas_to_collect(gas=self.gas, total=self.total)

    @property
    def rated_total(self) -> int:
        """Returns what the invoice's days cost: the total without one-off charges."""
        return self.total - self.one_off_total

    @property
    def is_cancelled(self) -> bool:
        return hasattr(self, "cancellation")


class InvoiceLine(models.Model):
    """A stored `billing.rating.Line`, or a copy of a one-off charge, whose kind it takes."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="lines", db_index=False)
    position = models.PositiveSmallIntegerField()
    kind = models.CharField(max_length=20)
    label_ja = models.TextField()
    label_en = models.TextField()
    article = models.TextField()
    quantity = ExactDecimalField()
    # kWh, kW, kVA, A or yen; empty for a sum that is charged once.
    unit = models.CharField(max_length=10)
    unit_price = ExactDecimalField()
    # [Japanese label, English label, value such as "10/31"] for each.
    factors = models.JSONField()
    amount = models.DecimalField(max_digits=18, decimal_places=2)
    note_ja = models.TextField()
    note_en = models.TextField()
    is_taxable = models.BooleanField(default=True)
    charge = models.ForeignKey(OneOffCharge, models.PROTECT, null=True, related_name="lines", db_index=False)
    # Only where it is not the invoice's own rate.
    other_tax_rate = ExactDecimalField(null=True)
    # The earlier supply that a one-off charge is against: its invoice and its days.
    original_invoice = models.CharField(max_length=30, blank=True, default="", db_default="")
    original_start_date = models.DateField(null=True)
    original_end_date = models.DateField(null=True)

    class Meta:
        ordering = ["position"]
        indexes = [models.Index(name="line_by_charge", fields=["charge"], condition=Q(charge__isnull=False))]
        constraints = [models.UniqueConstraint(name="line_once", fields=["invoice", "position"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.label

    @property
    def label(self) -> str:
        return localize(Text(self.label_ja, self.label_en))

    @property
    def note(self) -> str:
        return localize(Text(self.note_ja, self.note_en))

    @property
    def tax_rate(self) -> Decimal | None:
        """Returns the line's tax rate in percent, or None if it is outside tax."""
        if not self.is_taxable:
            return None
        rate: Decimal = self.invoice.tax_rate if self.other_tax_rate is None else self.other_tax_rate
        return rate

    @property
    def labelled_factors(self) -> list[tuple[str, str]]:
        return [(localize(Text(ja, en)), value) for ja, en, value in self.factors]


class Cancellation(models.Model):
    """Takes an invoice out of force. The invoice's own row stays as it was."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="cancellation")
    cancelled_date = models.DateField()
    reason_ja = models.TextField()
    reason_en = models.TextField()
    created_at = models.DateTimeField(db_default=Now())
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        triggers = [append_only(), reviews_open_invoices()]

    def __str__(self) -> str:
        return f"{self.invoice_id} {self.cancelled_date}"

    @property
    def reason(self) -> str:
        return localize(Text(self.reason_ja, self.reason_en))


def _kept_until_cancelled() -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name="kept_until_cancelled",
        when=pgtrigger.Before,
        operation=pgtrigger.Update | pgtrigger.Delete,
        func="""
            IF TG_OP = 'DELETE'
                AND EXISTS (SELECT FROM billing_cancellation WHERE invoice_id = OLD.invoice_id)
            THEN RETURN OLD;
            END IF;
            RAISE EXCEPTION 'Cannot update or delete rows from % unless their invoice is cancelled',
                TG_TABLE_NAME;
        """,
    )


class BilledCharge(models.Model):
    """The invoice in force that a one-off charge is on. No charge can be here twice."""

    charge = models.OneToOneField(OneOffCharge, models.PROTECT, primary_key=True, related_name="billed")
    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="billed_charges")

    class Meta:
        default_permissions = ()
        triggers = [_kept_until_cancelled()]

    def __str__(self) -> str:
        return f"{self.charge_id} {self.invoice_id}"


class BilledDays(models.Model):
    """The days that an invoice in force covers. No day of a contract can be here twice."""

    invoice = models.OneToOneField(Invoice, models.PROTECT, primary_key=True, related_name="billed_days")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", db_index=False)
    days = DateRangeField()

    class Meta:
        constraints = [
            ExclusionConstraint(
                name="no_day_billed_twice", expressions=[(SameId("contract"), "&&"), ("days", "&&")]
            )
        ]
        triggers = [_kept_until_cancelled()]

    def __str__(self) -> str:
        return f"{self.contract_id} {self.days}"
