"""Which plan and terms are in force."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import TypeVar

from contracts.models import Agreement, Plan, PlanVersion, TermsVersion
from contracts.tariffs.plan import Plan as PlanRules
from contracts.tariffs.terms import Terms
from core.messages import Refusal, msg, quoted

Dated = TypeVar("Dated", PlanVersion, TermsVersion, Agreement)


def in_force_on(day: date, dated: Sequence[Dated]) -> Dated | None:
    """From versions or agreements in order of date."""
    return next((each for each in reversed(dated) if each.effective_date <= day), None)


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
        for plan in self.plans.values():
            if plan.code == code:
                return self.plan_on(plan.pk, day).rules, self.terms_on(plan.pk, day).rules
        known = ", ".join(plan.code for plan in self.plans.values())
        raise Refusal(msg("There is no plan {plan}. The plans are: {known}.", plan=quoted(code), known=known))
