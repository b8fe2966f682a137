"""Replaces bill runs that were left unfinished.

A run left unfinished for days would date its invoices back, and so shorten the time to pay.
"""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from billing.invoicing.runs.operations import start_run
from billing.models import Batch, BillRun
from core.periods import DAY


@transaction.atomic
def replace_lapsed_runs(*, now: datetime) -> BillRun | None:
    """Empties the waiting batches of lapsed runs, and returns today's run that takes their contracts."""
    today = timezone.localdate(now)
    lapsed = Batch.objects.filter(finished_at=None, run__started_at__lt=now - DAY, run__run_date__lt=today)
    # Not skipping those that are locked: a second worker must wait here, or it would go on to bill one.
    ids = list(lapsed.select_for_update(of=["self"]).order_by("pk").values_list("pk", flat=True))
    if not ids:
        return None
    Batch.objects.filter(pk__in=ids).update(contract_ids=[], finished_at=now)
    return start_run(on=today)
