"""The models of plans and terms sets, and of their dated versions."""

import functools
import hashlib
import json

import pghistory
import pgtrigger
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.tariffs.plan import Plan as PlanRules
from contracts.tariffs.terms import Terms
from core.language import localize
from core.messages import Text


class _Named(models.Model):
    code = models.SlugField(_("code"), max_length=50, unique=True)
    name_ja = models.CharField(_("name (Japanese)"), max_length=100)
    name_en = models.CharField(_("name (English)"), max_length=100, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return localize(Text(self.name_ja, self.name_en))


class _Version(models.Model):
    """A dated version of a plan or terms set.

    It is a draft until it is published; from then on the database refuses to change it.
    """

    effective_date = models.DateField(_("in force from"))
    definition = models.JSONField(_("definition"))
    published_at = models.DateTimeField(_("published at"), null=True, editable=False)
    # Nobody, for a version that came with Kenshin.
    published_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        editable=False,
        related_name="+",
        verbose_name=_("published by"),
    )

    class Meta:
        abstract = True
        triggers = [
            pgtrigger.Protect(
                name="frozen_once_published",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__published_at__isnull=False),
            )
        ]

    @property
    def fingerprint(self) -> str:
        """A hash of the content, which tells whether a draft is still the one that somebody looked at."""
        content = json.dumps([self.effective_date.isoformat(), self.definition], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()


class TermsSet(_Named):
    class Meta:
        verbose_name = _("terms set")
        verbose_name_plural = _("terms sets")


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class TermsVersion(_Version):
    terms = models.ForeignKey(TermsSet, models.PROTECT, related_name="versions", verbose_name=_("terms set"))

    class Meta(_Version.Meta):
        verbose_name = _("terms version")
        verbose_name_plural = _("terms versions")
        permissions = [("publish_termsversion", "Can publish terms version")]
        constraints = [
            models.UniqueConstraint(name="one_terms_version_a_day", fields=["terms", "effective_date"])
        ]

    def __str__(self) -> str:
        return f"{self.terms} {self.effective_date}"

    @property
    def owner(self) -> TermsSet:
        return self.terms

    @functools.cached_property
    def rules(self) -> Terms:
        return _parse_terms(json.dumps(self.definition))


class Plan(_Named):
    terms = models.ForeignKey(TermsSet, models.PROTECT, related_name="plans", verbose_name=_("terms set"))

    class Meta:
        verbose_name = _("plan")
        verbose_name_plural = _("plans")


@pghistory.track(pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
class PlanVersion(_Version):
    plan = models.ForeignKey(Plan, models.PROTECT, related_name="versions", verbose_name=_("plan"))

    class Meta(_Version.Meta):
        verbose_name = _("plan version")
        verbose_name_plural = _("plan versions")
        permissions = [("publish_planversion", "Can publish plan version")]
        constraints = [
            models.UniqueConstraint(name="one_plan_version_a_day", fields=["plan", "effective_date"])
        ]

    def __str__(self) -> str:
        return f"{self.plan} {self.effective_date}"

    @property
    def owner(self) -> Plan:
        return self.plan

    @functools.cached_property
    def rules(self) -> PlanRules:
        return _parse_plan(json.dumps(self.definition))


Version = PlanVersion | TermsVersion


@functools.lru_cache(maxsize=1024)
def _parse_plan(definition: str) -> PlanRules:
    return PlanRules.model_validate_json(definition)


@functools.lru_cache(maxsize=256)
def _parse_terms(definition: str) -> Terms:
    return Terms.model_validate_json(definition)
