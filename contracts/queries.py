"""Which plan and terms are in force."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, TypeVar

from django.db.models import F, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Greatest, Least

from contracts.models import Agreement, Plan, PlanVersion, TermsVersion
from contracts.models.tariffs import Version
from contracts.tariffs.plan import Plan as PlanRules
from contracts.tariffs.terms import Terms
from core.messages import Refusal, msg, quoted

Dated = TypeVar("Dated", PlanVersion, TermsVersion, Agreement)


def in_force_on(day: date, dated: Sequence[Dated]) -> Dated | None:
    """Returns the version or agreement in force on the day. `dated` must be in order of date."""
    for each in reversed(dated):
        if each.effective_date <= day:
            return each
    return None


def in_force_during(start: date, end: date, dated: Sequence[Dated]) -> list[Dated]:
    first = in_force_on(start, dated)
    return [each for each in dated if each is first or start < each.effective_date < end]


class Tariffs:
    """Every published version, read once."""

    def __init__(self) -> None:
        self.plans = {plan.pk: plan for plan in Plan.objects.order_by("code")}
        self.plan_versions: dict[int, list[PlanVersion]] = defaultdict(list)
        self.terms_versions: dict[int, list[TermsVersion]] = defaultdict(list)
        for version in PlanVersion.objects.filter(published_at__isnull=False).order_by("effective_date"):
            self.plan_versions[version.plan_id].append(version)
        for terms in TermsVersion.objects.filter(published_at__isnull=False).order_by("effective_date"):
            self.terms_versions[terms.terms_id].append(terms)

    def plan_on(self, plan_id: int, day: date) -> PlanVersion:
        if version := in_force_on(day, self.plan_versions[plan_id]):
            return version
        code = self.plans[plan_id].code
        raise Refusal(msg("The plan {plan} has no published version on {date}.", plan=code, date=day))

    def terms_on(self, plan_id: int, day: date) -> TermsVersion:
        plan = self.plans[plan_id]
        if version := in_force_on(day, self.terms_versions[plan.terms_id]):
            return version
        raise Refusal(
            msg("The terms of {plan} have no published version on {date}.", plan=plan.code, date=day)
        )

    def by_code(self, code: str, day: date) -> tuple[PlanRules, Terms]:
        published = [plan for plan in self.plans.values() if self.plan_versions.get(plan.pk)]
        for plan in published:
            if plan.code == code:
                return self.plan_on(plan.pk, day).rules, self.terms_on(plan.pk, day).rules
        known = ", ".join(plan.code for plan in published)
        raise Refusal(msg("There is no plan {plan}. The plans are: {known}.", plan=quoted(code), known=known))


def published_beside(version: Version) -> QuerySet[Any]:
    """Returns the other published versions of the same plan or terms set, in order of date."""
    others = version.owner.versions.filter(published_at__isnull=False).exclude(pk=version.pk)
    return others.order_by("effective_date")


def replaced_by(version: Version) -> Version | None:
    """Returns the published version that this one takes over from."""
    before: Version | None = (
        published_beside(version).filter(effective_date__lt=version.effective_date).last()
    )
    return before


def superseded_on(version: Version) -> date:
    """Returns the day that a later version takes over, or `date.max` if none does."""
    later = published_beside(version).filter(effective_date__gt=version.effective_date).first()
    return later.effective_date if later else date.max


def agreements_under(version: Version) -> QuerySet[Any]:
    """Returns the agreements whose bills use the version's plan or terms on a day from its date on.

    Each has those days as `since` and `until`. For a companion plan, they are the main contracts'.
    """
    later = Agreement.objects.filter(
        contract=OuterRef("contract"), effective_date__gt=OuterRef("effective_date")
    )
    starts = ["effective_date", "contract__start_date"]
    ends = ["contract__end_date", Subquery(later.values("effective_date")[:1]), Value(date.max)]
    if isinstance(version, TermsVersion):
        agreements = Agreement.objects.filter(plan__terms=version.terms_id)
    elif version.rules.companion:
        agreements = Agreement.objects.filter(contract__companions__plan=version.plan_id)
        starts.append("contract__companions__start_date")
        ends.append("contract__companions__end_date")
    else:
        agreements = Agreement.objects.filter(plan=version.plan_id)
    # PostgreSQL's LEAST ignores nulls.
    dated = agreements.annotate(since=Greatest(*starts), until=Least(*ends))
    return dated.filter(until__gt=version.effective_date).filter(until__gt=F("since"))


def agreements_priced_by(version: Version) -> QuerySet[Any]:
    """Returns those of `agreements_under` that start before a later version takes over."""
    return agreements_under(version).filter(since__lt=superseded_on(version))
