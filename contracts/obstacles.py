"""What stops a draft plan or terms set from being published."""

import itertools
import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from typing import ParamSpec

from django.db.models import F, Max
from django.db.models.functions import Least

from contracts import queries
from contracts.models import Agreement, Companion, PlanVersion, TermsVersion
from contracts.models.tariffs import Version
from contracts.prices import market
from contracts.tariffs.companions import beside
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import Particulars, check_particulars, check_payment_method
from contracts.tariffs.plan import Plan
from core.messages import Message, Refusal, msg
from core.periods import DAY

_NAMED_CONTRACTS = 10
_NAMES = ("contract__customer__number", "contract__supply_point__number")

P = ParamSpec("P")
Misfit = tuple[str, str, Message]


def obstacles(draft: Version, *, names_contracts: bool = True) -> list[Message]:
    """Returns the reasons why the draft cannot be published.

    Without `names_contracts`, the contracts that would not fit it are counted but not named.
    """
    unfit = itertools.chain(_unfit_contracts(draft), _unfit_companions(draft))
    misfits = _named(unfit) if names_contracts else _counted(unfit)
    return [*_invoiced_days(draft), *_mismatches(draft), *misfits]


def _invoiced_days(draft: Version) -> Iterator[Message]:
    invoiced = queries.agreements_under(draft).filter(contract__invoiced_until__gt=F("since"))
    until = invoiced.aggregate(day=Max(Least("until", "contract__invoiced_until")))["day"]
    if until and until > draft.effective_date:
        yield msg(
            "Days up to {last} are already invoiced, so this version can start on {first} at the earliest.",
            last=until - DAY,
            first=until,
        )


def _mismatches(draft: Version) -> Iterator[Message]:
    """Yields each conflict of a plan with its terms, area or other versions while the draft is in force."""
    tariffs, start, end = queries.Tariffs(), draft.effective_date, queries.superseded_on(draft)
    if isinstance(draft, PlanVersion):
        versions = tariffs.terms_versions[draft.plan.terms_id]
        if not queries.in_force_on(start, versions):
            yield msg(
                "The terms of {plan} have no published version on {date}.", plan=draft.plan.code, date=start
            )
        if any(_supply(other.rules) != _supply(draft.rules) for other in queries.published_beside(draft)):
            yield msg("A revision keeps its voltage and its kind of supply. To change them, make a copy.")
        follows_market = any(charge.needs().spot for charge in draft.rules.charges)
        if follows_market and draft.rules.area not in market.AREAS:
            yield msg(
                "The plan {plan} uses spot prices, so it needs an area that has them.", plan=draft.plan.code
            )
        pairs = [(draft.rules, terms.rules) for terms in queries.in_force_during(start, end, versions)]
    else:
        pairs = [
            (version.rules, draft.rules)
            for plan in draft.terms.plans.order_by("code")
            for version in queries.in_force_during(start, end, tariffs.plan_versions[plan.pk])
        ]
    lacking = (
        (plan.code, terms.code)
        for plan, terms in pairs
        if terms.fuel_formula is None and any(charge.needs().terms_formula for charge in plan.charges)
    )
    for plan_code, terms_code in dict.fromkeys(lacking):
        yield msg(
            "The plan {plan} takes its fuel formula from the terms {terms}, which have none.",
            plan=plan_code,
            terms=terms_code,
        )


def _supply(plan: Plan) -> object:
    return plan.voltage, plan.is_unmetered, plan.companion and plan.companion.role


def _named(found: Iterator[Misfit]) -> Iterator[Message]:
    for customer, point, cause in itertools.islice(found, _NAMED_CONTRACTS):
        yield msg(
            "Customer {customer}'s contract at {point} would not fit: {cause}",
            customer=customer,
            point=point,
            cause=cause,
        )
    if more := sum(1 for _ in found):
        yield msg("{count} more contracts would not fit.", count=more)


def _counted(found: Iterator[Misfit]) -> Iterator[Message]:
    causes: dict[str, Message] = {}
    contracts: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for customer, point, cause in found:
        causes[str(cause)] = cause
        contracts[str(cause)].add((customer, point))
    commonest = sorted(causes, key=lambda text: -len(contracts[text]))
    for text in commonest[:_NAMED_CONTRACTS]:
        yield msg(
            "Running contracts would not fit ({count} in all): {cause}",
            count=len(contracts[text]),
            cause=causes[text],
        )
    if more := {each for text in commonest[_NAMED_CONTRACTS:] for each in contracts[text]}:
        yield msg("{count} more contracts would not fit.", count=len(more))
    if causes:
        yield msg("Staff who may see contracts will find them named on this draft's page.")


def _unfit_contracts(draft: Version) -> Iterator[Misfit]:
    if isinstance(draft, PlanVersion) and draft.rules.companion:
        return
    # Most contracts are alike, so each kind is judged once.
    causes: dict[str, Message | None] = {}
    rows = queries.agreements_priced_by(draft).values_list("definition", "contract__payment_method", *_NAMES)
    for definition, method, customer, point in rows.order_by("contract").iterator():
        kind = json.dumps([definition, method])
        if kind not in causes:
            if isinstance(draft, TermsVersion):
                causes[kind] = _refusal_of(check_payment_method, draft.rules, PaymentMethod(method))
            else:
                causes[kind] = _refusal_of(
                    check_particulars, draft.rules, Particulars.model_validate(definition)
                )
        if cause := causes[kind]:
            yield customer, point, cause


def _unfit_companions(draft: Version) -> Iterator[Misfit]:
    """Yields the contracts whose companion would no longer fit. The draft may be the plan of either."""
    if isinstance(draft, TermsVersion):
        return
    tariffs = queries.Tariffs()

    def rules(plan_id: int, day: date) -> Plan:
        return draft.rules if plan_id == draft.plan_id else tariffs.plan_on(plan_id, day).rules

    def check(main: Agreement, companion: Companion, day: date) -> None:
        beside(
            rules(main.plan_id, day), main.particulars, rules(companion.plan_id, day), companion.particulars
        )

    mains = queries.agreements_priced_by(draft).filter(contract__in=Companion.objects.values("contract"))
    for main in mains.select_related("contract__customer", "contract__supply_point").prefetch_related(
        "contract__companions"
    ):
        for companion in main.contract.companions.all():
            day = max(draft.effective_date, main.since, companion.start_date)
            is_concerned = draft.plan_id in (main.plan_id, companion.plan_id)
            if (
                is_concerned
                and day < min(main.until, companion.end_date or date.max)
                and (cause := _refusal_of(check, main, companion, day))
            ):
                yield main.contract.customer.number, main.contract.supply_point.number, cause


def _refusal_of(check: Callable[P, object], *args: P.args, **kwargs: P.kwargs) -> Message | None:
    try:
        check(*args, **kwargs)
    except Refusal as refusal:
        return refusal.message
    return None
