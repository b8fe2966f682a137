"""The Celery task that makes the day's debit requests."""

from celery import shared_task
from django.utils import timezone

from billing.collecting.debits.debit_requests import make_due_request, review_unsent_requests


@shared_task(name="billing.payments.bank.tasks.make_debit_request")
def make_debit_request() -> None:
    today = timezone.localdate()
    review_unsent_requests(on=today)
    # Two of the agent's days can be close enough to fall due together.
    while make_due_request(on=today):
        pass
