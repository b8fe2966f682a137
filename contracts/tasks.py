import logging

from celery import shared_task
from django.utils import timezone

from contracts import notices
from core.messages import Refusal

logger = logging.getLogger(__name__)


@shared_task
def send_notices() -> None:
    try:
        notices.send_waiting(now=timezone.now())
    except Refusal as refusal:
        logger.warning("%s", refusal)
