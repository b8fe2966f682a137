"""Applications, and the record of each step in a contract's lifecycle."""

import functools

import pghistory
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from contracts.models.charges import OneOffCharge
from contracts.models.contracts import PAYMENT_METHODS, Contract
from contracts.models.customers import Customer
from contracts.models.tariffs import Plan, PlanVersion, TermsVersion
from contracts.tariffs.particulars import Particulars
from core.db import ExactDecimalField, append_only
from metering.models import SupplyPoint


@pghistory.track()
class Application(models.Model):
    """A request for supply (申込み). It becomes a contract on the day that supply starts."""

    class Kind(models.TextChoices):
        MOVE_IN = "move_in", _("Move-in or new supply")
        SWITCH = "switch", _("Switch from another retailer")

    class Status(models.TextChoices):
        PENDING = "pending", pgettext_lazy("application", "Awaiting a decision")
        ACCEPTED = "accepted", pgettext_lazy("application", "Accepted")
        STARTED = "started", pgettext_lazy("application", "Supply started")
        REFUSED = "refused", pgettext_lazy("application", "Refused")
        WITHDRAWN = "withdrawn", pgettext_lazy("application", "Withdrawn")
        COOLED_OFF = "cooled_off", pgettext_lazy("application", "Cooled off")

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="applications", verbose_name=_("customer")
    )
    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="applications", verbose_name=_("supply point")
    )
    site_address = models.CharField(_("site address"), max_length=300, blank=True)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    applied_date = models.DateField(_("applied for on"))
    start_date = models.DateField(_("supply starts"))
    end_date = models.DateField(
        _("move-out day"), null=True, blank=True, help_text=_("Only for temporary supply.")
    )
    term_months = models.PositiveSmallIntegerField(
        _("term (months)"), null=True, blank=True, help_text=_("Only if it differs from the terms'.")
    )
    reading_day = models.PositiveSmallIntegerField(_("nominal reading day"))
    has_smart_meter = models.BooleanField(_("smart meter"), default=True)
    plan = models.ForeignKey(Plan, models.PROTECT, related_name="applications", verbose_name=_("plan"))
    definition = models.JSONField(_("size and prices"), default=dict, blank=True)
    previous_demand_kw = ArrayField(
        models.DecimalField(max_digits=9, decimal_places=3),
        default=list,
        blank=True,
        verbose_name=_("earlier maximum demand (kW)"),
        help_text=_("For up to 11 months before billing starts, oldest first."),
    )
    expected_kw = ExactDecimalField(
        _("expected demand (kW)"),
        null=True,
        blank=True,
        help_text=_("For a measured plan with no earlier demand. It prices nothing."),
    )
    meets_requirement = models.BooleanField(_("the plan's requirement is confirmed"), default=False)
    payment_method = models.CharField(_("payment method"), max_length=20, choices=PAYMENT_METHODS)
    paper_bill = models.BooleanField(_("paper bill"), default=False)
    papers_date = models.DateField(
        _("papers received on"),
        null=True,
        blank=True,
        help_text=_("Only for a door-to-door or telephone sale. Cooling-off counts from this day."),
    )
    # An online applicant's. It becomes the customer's only once they have opened the link sent to it.
    unconfirmed_email = models.EmailField(_("unconfirmed email"), blank=True, default="", db_default="")
    is_reading_day_assumed = models.BooleanField(default=False, db_default=False)

    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.PENDING)
    decided_date = models.DateField(_("decided on"), null=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("decided by")
    )
    # For a refusal, or for an exception to the terms.
    reason = models.CharField(_("reason"), max_length=300, blank=True)
    withdrawn_date = models.DateField(_("withdrawn on"), null=True)
    contract = models.OneToOneField(
        Contract, models.PROTECT, null=True, related_name="application", verbose_name=_("contract")
    )

    class Meta:
        verbose_name = _("application")
        verbose_name_plural = _("applications")

    def __str__(self) -> str:
        return f"{self.customer} / {self.supply_point}"

    @functools.cached_property
    def particulars(self) -> Particulars:
        return Particulars.model_validate(self.definition)


class Consent(models.Model):
    """What an online applicant was shown, and agreed to."""

    application = models.OneToOneField(Application, models.PROTECT, related_name="consent")
    plan_version = models.ForeignKey(PlanVersion, models.PROTECT, related_name="+")
    terms_version = models.ForeignKey(TermsVersion, models.PROTECT, related_name="+")
    text = models.TextField()
    given_at = models.DateTimeField()
    given_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.application_id} {self.given_at}"


class ForwardingAddress(models.Model):
    """An address that becomes the customer's postal address on the move-out day.

    It stays with the customer who gave it when the contract goes on in another name.
    """

    contract = models.OneToOneField(Contract, models.PROTECT, related_name="forwarding_address")
    postal_code = models.CharField(max_length=8)
    address = models.CharField(max_length=300)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"〒{self.postal_code} {self.address}"


class Milestone(models.Model):
    """One step in a contract's lifecycle: what, from when, by whom, and why any exception was made."""

    class Kind(models.TextChoices):
        STARTED = "started", pgettext_lazy("application", "Supply started")
        COOLED_OFF = "cooled_off", pgettext_lazy("application", "Cooled off")
        CHANGED = "changed", _("Change of plan or size")
        CHANGE_WITHDRAWN = "change_withdrawn", _("Change withdrawn")
        NAME_CHANGED = "name_changed", _("Change of name")
        NAME_CHANGE_WITHDRAWN = "name_change_withdrawn", _("Change of name withdrawn")
        RENEWAL_ANNOUNCED = "renewal_announced", _("Renewal announced")
        RENEWED = "renewed", _("Contract renewed")
        MOVE_OUT = "move_out", _("Notice of a move-out")
        MOVE_OUT_WITHDRAWN = "move_out_withdrawn", _("Move-out withdrawn")
        RESETTLED = "resettled", _("First-year resettlement")
        RESETTLEMENT_WAIVED = "resettlement_waived", _("Exempt from resettlement")
        PAYMENT_CHANGED = "payment_changed", _("Change of payment method")
        PAPER_STARTED = "paper_started", _("Paper bills started")
        PAPER_STOPPED = "paper_stopped", _("Paper bills stopped")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="milestones")
    kind = models.CharField(max_length=30, choices=Kind)
    effective_date = models.DateField()
    # The day that the customer asked, or else the day that it was done.
    recorded_date = models.DateField()
    reason = models.CharField(max_length=300, blank=True)
    charge = models.ForeignKey(OneOffCharge, models.PROTECT, null=True, related_name="+")
    # The next tenant's, where accepting, moving or withdrawing it changed this contract's end.
    application = models.ForeignKey(Application, models.PROTECT, null=True, related_name="+", db_index=False)
    # What the step replaced, where no other record keeps it.
    before = models.JSONField(null=True)
    created_at = models.DateTimeField(db_default=Now())
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                name="renewed_once",
                fields=["contract", "kind", "effective_date"],
                condition=Q(kind__in=["renewal_announced", "renewed"]),
            )
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.effective_date}"
