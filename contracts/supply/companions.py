"""Adding and ending backup or reserve supply, and recording its use."""

from datetime import date, datetime, time
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from contracts.models import Companion, CompanionUse, Contract, Plan
from contracts.operations import as_definition
from contracts.queries import Tariffs
from contracts.supply.guards import agreed_on, check_open_day, check_uninvoiced, locked
from contracts.tariffs.companions import beside
from contracts.tariffs.particulars import Particulars
from core.messages import Refusal, msg


@transaction.atomic
def add_companion(
    contract: Contract,
    *,
    plan: Plan,
    particulars: Particulars,
    start_date: date,
    end_date: date | None = None,
    tariffs: Tariffs,
) -> Companion:
    contract = locked(contract.pk)
    check_open_day(contract, start_date)
    rules = tariffs.plan_on(plan.pk, max(start_date, contract.unbilled_from)).rules
    beside(*agreed_on(contract, start_date, tariffs), rules, particulars)
    assert rules.companion
    companion = Companion(
        contract=contract,
        plan=plan,
        role=Companion.Role[rules.companion.role.upper()],
        start_date=start_date,
        end_date=end_date,
        definition=as_definition(particulars),
    )
    _save(companion)
    return companion


@transaction.atomic
def end_companion(companion: Companion, *, end_date: date) -> None:
    contract = locked(companion.contract_id)
    companion.refresh_from_db()
    check_uninvoiced(contract, min(end_date, companion.end_date or end_date))
    companion.end_date = end_date
    _save(companion)


def _save(companion: Companion) -> None:
    start, end = companion.start_date, companion.end_date
    if end and end <= start:
        raise Refusal(msg("It must end after it starts."))
    others = Companion.objects.filter(contract=companion.contract_id, role=companion.role)
    overlapping = others.filter(start_date__lt=end or date.max).exclude(end_date__lte=start)
    if other := overlapping.exclude(pk=companion.pk).first():
        raise Refusal(msg("It overlaps {other}.", other=str(other)))
    if end and companion.pk and (use := companion.uses.filter(end_at__gt=_midnight(end)).first()):
        raise Refusal(msg("It overlaps {other}.", other=str(use)))
    companion.save()


@transaction.atomic
def record_use(
    companion: Companion,
    *,
    start_at: datetime,
    end_at: datetime,
    reason: str = CompanionUse.Reason.ACCIDENT,
    baseline_kw: Decimal | None = None,
    by_hour: bool = False,
    max_demand_kw: Decimal | None = None,
) -> CompanionUse:
    contract = locked(companion.contract_id)
    companion.refresh_from_db()
    check_open_day(contract, timezone.localdate(start_at))
    if end_at <= start_at:
        raise Refusal(msg("It must end after it starts."))
    for moment in map(timezone.localtime, (start_at, end_at)):
        if moment.minute % 30 or moment.second or moment.microsecond:
            raise Refusal(msg("{value} is not on the half hour.", value=f"{moment:%Y-%m-%d %H:%M}"))
    end = companion.end_date
    if start_at < _midnight(companion.start_date) or (end and end_at > _midnight(end)):
        raise Refusal(msg("The use is outside the days of {companion}.", companion=str(companion)))
    if other := companion.uses.filter(start_at__lt=end_at, end_at__gt=start_at).first():
        raise Refusal(msg("It overlaps {other}.", other=str(other)))
    if companion.role == Companion.Role.BACKUP and baseline_kw is None and not companion.particulars.baseline:
        raise Refusal(msg("No baseline was agreed for this backup supply, so enter one in kW."))
    if any(kw is not None and not 0 <= kw < 10**7 for kw in (baseline_kw, max_demand_kw)):
        raise Refusal(msg("A figure in kW must be from 0 to 9,999,999."))
    return companion.uses.create(
        start_at=start_at,
        end_at=end_at,
        reason=reason,
        baseline_kw=baseline_kw,
        by_hour=by_hour,
        max_demand_kw=max_demand_kw,
    )


def _midnight(day: date) -> datetime:
    return timezone.make_aware(datetime.combine(day, time()))
