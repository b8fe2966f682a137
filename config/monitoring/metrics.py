"""Prometheus metrics of the whole installation. What is not known has no sample, and is never zero."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, time

from django.conf import settings
from django.core.cache import cache
from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from redis import RedisError

from billing.collecting.cards import _faults as card_faults
from billing.collecting.cards.queries import undecided
from billing.collecting.dunning.queries import undelivered
from billing.invoicing.corrections.sources import unexamined
from billing.invoicing.runs.queries import open_holds
from billing.models import Batch, Hold
from billing.models.cards import CardRefund
from billing.models.corrections import Recheck
from billing.models.debits import DebitRequest
from config.celery import app
from config.monitoring import successes
from config.monitoring.readiness import impatient_redis
from config.monitoring.unbilled import count_due_and_not_held
from contracts.notices import OUTBOXES
from core import db
from core.models import Restoration
from metering.fetching.queries import active

logger = logging.getLogger(__name__)

_DUE_REMEMBERED_SECONDS = 60
_LONGEST_QUERY = "8s"


def as_text() -> bytes:
    return generate_latest(_Installation())


class _Installation(Collector):
    def collect(self) -> Iterator[Metric]:
        now = timezone.now()
        from_redis = _read(_from_redis)
        from_postgresql = _read(lambda: _from_postgresql(now, may_remember=bool(from_redis)))
        is_up = {"postgresql": bool(from_postgresql), "redis": bool(from_redis)}
        yield _gauge("source_up", "Whether it could be read. If not, its metrics are absent", "source", is_up)
        yield from from_postgresql
        yield from from_redis


def _read(source: Callable[[], Iterator[Metric]]) -> list[Metric]:
    try:
        return list(source())
    except (DatabaseError, RedisError) as error:
        logger.warning("Some metrics are left out: %s", error)
        return []


def _from_redis() -> Iterator[Metric]:
    with impatient_redis() as client:
        queue = f"{settings.KENSHIN_REDIS_PREFIX}:{app.conf.task_default_queue}"
        yield _gauge("broker_messages", "Tasks that wait for a worker", values=client.llen(queue))
    intervals = {entry["task"]: entry["schedule"] for entry in app.conf.beat_schedule.values()}
    succeeded = successes.timestamps([successes.BACKUP, *intervals])
    backed_up = succeeded.pop(successes.BACKUP, None)
    yield _gauge("backup_last_success_timestamp_seconds", "The newest backup", values=backed_up)
    yield _gauge("task_interval_seconds", "How often it is scheduled", "task", intervals)
    yield _gauge("task_last_success_timestamp_seconds", "Its last run without a warning", "task", succeeded)


def _from_postgresql(now: datetime, *, may_remember: bool) -> Iterator[Metric]:
    with db.snapshot():
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config('statement_timeout', %s, true)", [_LONGEST_QUERY])
        yield from _billing(now, may_remember=may_remember)
        yield from _work_lists(now)
        yield from _operators()
        is_paused = Restoration.objects.unreconciled().exists()
        yield _gauge("collecting_paused", "1 from a restore until resume_collecting", values=is_paused)
        faults = card_faults.standing().count()
        yield _gauge("card_account_faults", "Errors of the Stripe key or account", values=faults)


def _billing(now: datetime, *, may_remember: bool) -> Iterator[Metric]:
    holds = list(open_holds().values_list("reason").annotate(Count("pk"), Min("opened_date")))
    counts = dict.fromkeys(Hold.Reason.values, 0) | {reason: count for reason, count, _ in holds}
    ages = {
        reason: (now - timezone.make_aware(datetime.combine(opened, time.min))).total_seconds()
        for reason, _, opened in holds
    }
    unbilled = {"held": sum(counts.values()), "waiting": _due(now, may_remember=may_remember)}
    yield _gauge("unbilled_contracts", "Contracts that are due and have no invoice", "state", unbilled)
    yield _gauge("open_holds", "Open holds", "reason", counts)
    yield _gauge("oldest_hold_age_seconds", "Since the start of the day that it opened", "reason", ages)


def _due(now: datetime, *, may_remember: bool) -> int:
    """Returns how many contracts are due and not held, from the cache if allowed.

    It is the only metric that reads every contract.
    """
    today = timezone.localdate(now)
    key = f"due-and-not-held:{today}"
    if may_remember:
        with contextlib.suppress(RedisError):
            count = cache.get_or_set(key, lambda: count_due_and_not_held(on=today), _DUE_REMEMBERED_SECONDS)
            if count is not None:
                return int(count)
    return count_due_and_not_held(on=today)


def _work_lists(now: datetime) -> Iterator[Metric]:
    mail = [
        outbox.waiting(now).aggregate(count=Count("*"), since=Min("next_attempt_at")) for outbox in OUTBOXES
    ]
    sources = unexamined()
    waiting = {
        "bill_batches": Batch.objects.filter(finished_at=None).count(),
        "mail": sum(outbox["count"] for outbox in mail),
        "unexamined_imports": len(sources.file_ids) + len(sources.prices),
        "rechecks": Recheck.objects.count(),
        "debit_requests": DebitRequest.objects.filter(downloaded_date=None, withdrawn_date=None).count(),
        "card_charges": undecided().count(),
        "card_refunds": CardRefund.objects.filter(status=CardRefund.Status.WAITING).count(),
        "dunning_letters": undelivered().count(),
    }
    yield _gauge("work_waiting", "The length of a work list in PostgreSQL", "list", waiting)
    ages = [(now - outbox["since"]).total_seconds() for outbox in mail if outbox["since"]]
    yield _gauge("oldest_mail_age_seconds", "How long a mail has been due", values=max(ages, default=None))


def _operators() -> Iterator[Metric]:
    operators = list(active().only("name", "last_success_at", "failure_count", "certificate_expires_at"))
    fetched = {each.name: each.last_success_at.timestamp() for each in operators if each.last_success_at}
    failures = {each.name: each.failure_count for each in operators}
    expiries = {each.name: each.certificate_expires_at.timestamp() for each in operators}
    yield _gauge("fetch_last_success_timestamp_seconds", "The last whole fetch", "operator", fetched)
    yield _gauge("fetch_failures", "Failed fetches in a row", "operator", failures)
    yield _gauge("certificate_expiry_timestamp_seconds", "Of the client certificate", "operator", expiries)


def _gauge(
    name: str, meaning: str, label: str = "", values: Mapping[str, float] | float | None = None
) -> Metric:
    if not isinstance(values, Mapping):
        return GaugeMetricFamily(f"kenshin_{name}", f"{meaning}.", value=values)
    gauge = GaugeMetricFamily(f"kenshin_{name}", f"{meaning}.", labels=[label])
    for labelled, value in values.items():
        gauge.add_metric([labelled], value)
    return gauge
