"""What was done, for the log: ids and counts, and never a customer's details."""

import logging

from django.db import transaction

logger = logging.getLogger("kenshin.events")


def log(event: str, **facts: int | str) -> None:
    """Logs an event once the transaction commits, so that what is rolled back is not reported."""
    transaction.on_commit(lambda: logger.info("%s", event, extra={"facts": facts}))
