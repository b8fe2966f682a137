from argparse import ArgumentParser
from typing import Any

from config import processes
from core.commands import KenshinCommand


class Command(KenshinCommand):
    help = "Run a Celery worker, which imports the inbox, bills and sends mail. Run as many as you like."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--concurrency", type=int, default=2, help="processes (default: 2)")

    def run(self, **options: Any) -> int:
        return processes.run_together([processes.worker(options["concurrency"])])
