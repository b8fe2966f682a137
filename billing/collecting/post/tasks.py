"""The Celery task that finds the bills to post."""

from celery import shared_task
from django.utils import timezone

from billing.collecting.post import operations


@shared_task(name="billing.paper.tasks.find_bills_to_post")
def find_bills_to_post() -> None:
    operations.find_bills_to_post(on=timezone.localdate())
