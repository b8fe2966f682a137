"""The scheduled warning of expiring certificates.

Fetching itself is in `billing.tasks`, because a bill run follows it.
"""

import logging

from celery import shared_task
from django.utils import timezone

from core.messages import Refusal
from metering.fetching import expiry

logger = logging.getLogger(__name__)


@shared_task
def warn_of_expiring_certificates() -> None:
    try:
        expiry.send_warnings(now=timezone.now())
    except Refusal as refusal:
        logger.warning("%s", refusal)
