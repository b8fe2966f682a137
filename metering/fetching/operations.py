"""Setting an operator up, and fetching from it.

PostgreSQL holds when each operator is next due, so a retry outlives its worker and none sleeps.
"""

import contextlib
import logging
import tempfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import BinaryIO, cast

from django.conf import settings
from django.db import transaction
from django.db.models.functions import Least
from django.utils import timezone

from core import encryption, events, locks
from core.imports import Report, Upload
from core.messages import Message, Refusal, msg
from metering.fetching import certificates, queries
from metering.fetching.client import Server, checked_prefix
from metering.fetching.listing import Entry
from metering.fetching.models import Operator
from metering.operations import import_readings

logger = logging.getLogger(__name__)

_MOST_FAILURES_IN_A_ROW = 3
_MOST_ERRORS_KEPT = 20


@dataclass
class Outcome:
    reports: list[Report] = field(default_factory=list)
    problems: list[Message] = field(default_factory=list)
    """What did not arrive. A file that arrived and was refused is among the reports."""


@transaction.atomic
def save_operator(
    *,
    operator: Operator | None = None,
    name: str,
    url: str,
    is_active: bool = True,
    certificate: certificates.ClientCertificate | None,
    authorities: str = "",
    now: datetime,
) -> Operator:
    """Adds an operator, or changes `operator`, which keeps its certificate unless it is given another."""
    saved = Operator.objects.select_for_update(no_key=True).get(pk=operator.pk) if operator else Operator()
    if Operator.objects.filter(name=name).exclude(pk=saved.pk).exists():
        raise Refusal(msg("Another operator has this name."))
    if certificate:
        if certificate.expires_at <= now:
            raise _expired(certificate.expires_at)
        saved.encrypted_certificate = encryption.encrypt(certificate.pem)
        saved.certificate_subject, saved.certificate_expires_at = certificate.subject, certificate.expires_at
        saved.warned_days = None
    elif operator is None:
        raise Refusal(msg("Upload the client certificate."))
    saved.name, saved.url, saved.authorities = name, checked_prefix(url), authorities
    saved.is_active, saved.next_attempt_at = is_active, now
    saved.save()
    return saved


def request_fetch(operator: Operator, *, now: datetime) -> None:
    if not queries.active().filter(pk=operator.pk).update(next_attempt_at=now):
        raise Refusal(msg("Fetching from this operator is paused. Edit it to resume."))


def fetch(operator_id: int, *, now: datetime, only_if_due: bool = False) -> Outcome | None:
    """Downloads and imports the operator's new files.

    Returns None if another process is fetching from it, or it need not be fetched.
    """
    with locks.fetching(operator_id) as is_ours:
        row = (queries.due(now=now) if only_if_due else Operator.objects.all()).filter(pk=operator_id)
        if not is_ours or not (operator := row.first()):
            return None
        # Set first, so that a "fetch now" that comes during this fetch is not overwritten.
        row.update(next_attempt_at=now + timedelta(seconds=settings.KENSHIN_FETCH_SECONDS))
        outcome = Outcome()
        try:
            _fetch_into(outcome, operator, now)
        except Exception as error:
            outcome.problems.insert(0, _cause(error, operator))
        _record(outcome, operator, now)
        events.log(
            "fetched", operator=operator_id, files=len(outcome.reports), problems=len(outcome.problems)
        )
        return outcome


def _fetch_into(outcome: Outcome, operator: Operator, now: datetime) -> None:
    if operator.certificate_expires_at <= now:
        raise _expired(operator.certificate_expires_at)
    tls = certificates.tls_context(
        encryption.decrypt(operator.encrypted_certificate), authorities=operator.authorities
    )
    server = Server(operator.url, tls, timeout_seconds=settings.KENSHIN_FETCH_TIMEOUT_SECONDS)
    with contextlib.closing(server):
        listing = server.list_files()
        outcome.problems += listing.problems
        failures = 0
        for entry in queries.still_to_download(operator, listing.entries):
            if failures == _MOST_FAILURES_IN_A_ROW:
                raise Refusal(msg("Several downloads failed in a row, so the rest wait for the next try."))
            try:
                outcome.reports.append(_take(server, entry, operator, now))
                failures = 0
            except Exception as error:
                failures += 1
                outcome.problems.append(
                    msg("{place}: {cause}", place=entry.name, cause=_cause(error, operator))
                )


def _take(server: Server, entry: Entry, operator: Operator, now: datetime) -> Report:
    download, _ = operator.downloads.update_or_create(
        name=entry.name, size=entry.size, defaults={"attempted_at": now}
    )
    with tempfile.TemporaryFile() as spooled:
        content = cast(BinaryIO, spooled)
        server.download(entry, content)
        report = import_readings(Upload(entry.name, content, timezone.localdate(now)))
    # Should the process die here, the file is downloaded again and found to be a repeat.
    download.file = report.file
    download.save(update_fields=["file"])
    return report


def _record(outcome: Outcome, operator: Operator, now: datetime) -> None:
    row = Operator.objects.filter(pk=operator.pk)
    if not outcome.problems:
        row.update(last_success_at=now, failure_count=0)
        return
    # 1, 2, 4… minutes, and never later than the regular fetch.
    retry_at = now + timedelta(minutes=2 ** min(operator.failure_count, 12))
    row.update(
        last_error_at=now,
        last_errors=[problem.to_json() for problem in outcome.problems[:_MOST_ERRORS_KEPT]],
        failure_count=operator.failure_count + 1,
        next_attempt_at=Least("next_attempt_at", retry_at),
    )


def _cause(error: Exception, operator: Operator) -> Message:
    if isinstance(error, Refusal):
        return error.message
    logger.error("Fetching from operator %s failed unexpectedly.", operator.pk, exc_info=error)
    return msg("An unexpected {error} occurred; the log has the details.", error=type(error).__name__)


def _expired(expires_at: datetime) -> Refusal:
    day = timezone.localdate(expires_at)
    return Refusal(msg("The client certificate expired on {date}. Upload its renewal.", date=day))
