from typing import Any

from django.utils import timezone

from contracts import notices
from core.commands import KenshinCommand
from core.messages import msg


class Command(KenshinCommand):
    help = "Send the mail that waits in the outbox. A worker does this by itself."

    def run(self, **options: Any) -> int:
        counts = notices.send_waiting(now=timezone.now())
        self.say(msg("Notices: {sent} sent, {failed} failed.", sent=counts["sent"], failed=counts["failed"]))
        return 1 if counts["failed"] else 0
