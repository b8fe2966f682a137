"""The pause in collecting after a restore.

The books may not know what was paid, so nobody is asked to pay until staff say so.
"""

from datetime import date

from django.db.models import Max
from django.utils import timezone

from core.messages import Refusal, msg
from core.models import Restoration


def is_paused() -> bool:
    return Restoration.objects.unreconciled().exists()


def check_not_paused() -> None:
    """Refuses while collecting is paused, in words fit for a customer who offers to pay."""
    if is_paused():
        raise Refusal(
            msg("We are checking recent payments, so that nobody pays twice. Please try again later.")
        )


def _last_resumed_date() -> date | None:
    resumed_at = Restoration.objects.aggregate(latest=Max("reconciled_at"))["latest"]
    return timezone.localdate(resumed_at) if resumed_at else None
