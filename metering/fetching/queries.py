"""Which operators and files need attention."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db.models import QuerySet

from metering.fetching.listing import Entry
from metering.fetching.models import Operator

EXPIRY_NOTICE = timedelta(days=60)


def active() -> QuerySet[Operator]:
    return Operator.objects.filter(is_active=True).order_by("name")


def due(*, now: datetime) -> QuerySet[Operator]:
    return active().filter(next_attempt_at__lte=now)


def failing() -> QuerySet[Operator]:
    return active().filter(failure_count__gt=0)


def expiring(*, now: datetime) -> QuerySet[Operator]:
    """Returns the active operators whose certificate has expired, or soon will."""
    return active().filter(certificate_expires_at__lte=now + EXPIRY_NOTICE)


def still_to_download(operator: Operator, entries: Sequence[Entry]) -> list[Entry]:
    """Returns the listed files that have not been downloaded yet.

    Those never tried come first, so that files that always fail cannot keep the others waiting.
    """
    tried = operator.downloads.filter(name__in=[entry.name for entry in entries]).order_by("attempted_at")
    files = {Entry(name, size): file for name, size, file in tried.values_list("name", "size", "file")}
    listed = set(entries)
    failed = [entry for entry, file in files.items() if file is None and entry in listed]
    return [entry for entry in entries if entry not in files] + failed
