from argparse import ArgumentParser
from typing import Any

from config import processes
from core.commands import KenshinCommand


class Command(KenshinCommand):
    help = "Run the portal and the admin under gunicorn."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)"
        )
        parser.add_argument("--port", type=processes.port_number, default=8000, help="default: 8000")
        parser.add_argument("--workers", type=int, default=2, help="processes (default: 2)")

    def run(self, **options: Any) -> int:
        return processes.run_together(
            [processes.web(f"{options['host']}:{options['port']}", options["workers"])]
        )
