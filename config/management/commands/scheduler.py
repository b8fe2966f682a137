from typing import Any

from config import processes
from core.commands import KenshinCommand


class Command(KenshinCommand):
    help = "Run the Celery schedule. One is enough; a second does no harm."

    def run(self, **options: Any) -> int:
        return processes.run_together([processes.scheduler()])
