"""The Celery task that issues the slips that are due."""

from celery import shared_task
from django.utils import timezone

from billing.collecting.slips import operations
from contracts.tasks import send_notices


@shared_task(name="billing.payments.slips.tasks.issue_slips")
def issue_slips() -> None:
    if operations.issue_due_slips(on=timezone.localdate()):
        send_notices.delay()
