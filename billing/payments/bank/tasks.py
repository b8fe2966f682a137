from celery import shared_task
from django.utils import timezone

from billing.payments.bank.debit_requests import make_due_request


@shared_task
def make_debit_request() -> None:
    make_due_request(on=timezone.localdate())
