import socket
import time
from argparse import ArgumentParser
from collections.abc import Sequence
from http.client import HTTPConnection, HTTPException
from typing import Any

from django.conf import settings
from django.db import connection
from django.utils import timezone

from config import home, processes, setup
from config.demo import cast, history
from core.commands import KenshinCommand
from core.messages import Refusal, msg

_HOST = "127.0.0.1"


class Command(KenshinCommand):
    help = "Set up a fictional retailer with a year of history, and serve it on 127.0.0.1 until Ctrl-C."
    needs_tables = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--port", type=processes.port_number, default=8000, help="default: 8000; 0 picks a free one"
        )

    def run(self, **options: Any) -> int:
        with _reserve(options["port"]) as listener:
            port = listener.getsockname()[1]
            self.tell(msg("Preparing a fictional retailer with a year of bills ..."))
            with self.progress(msg("Importing and billing")) as show:
                setup.migrate()
                history.bring_up_to_date(timezone.localdate(), show)
            connection.close()
            home.mark_as_demo(settings.SECRET_KEY)

            url, mail = f"http://{_HOST}:{port}", home.folder("mail")
            commands = [
                processes.web(f"fd://{listener.fileno()}", 1, "warning"),
                processes.worker(1, "warning"),
                processes.scheduler("warning"),
            ]
            # The demo's mail is written to files, whatever mail server is set.
            env = {"KENSHIN_URL": url, "EMAIL_URL": f"filemail:///{mail}", "KENSHIN_INBOX_SECONDS": "5"}
            # Nor does it reach a card gateway, whatever keys are set.
            env |= {"STRIPE_SECRET_KEY": "", "STRIPE_WEBHOOK_SECRET": ""}
            env["PYTHONWARNINGS"] = "ignore:You're running the worker with superuser"
            with processes.running(commands, env=env, pass_fds=[listener.fileno()]) as started:
                _wait_for_pages(port, started)
                self.say(
                    msg("Kenshin is ready. Its customers are fictional; made-up prices are marked."),
                    msg(
                        "  Portal  {url}  {email}  password {password}",
                        url=f"{url}/      ",
                        email=cast.CUSTOMER_EMAIL,
                        password=cast.PASSWORD,
                    ),
                    msg(
                        "  Portal  {url}  {email}  password {password}",
                        url=f"{url}/      ",
                        email=f"{cast.COMPANY_EMAIL} ",
                        password=cast.PASSWORD,
                    ),
                    msg(
                        "  Admin   {url}  {email}  password {password}",
                        url=f"{url}/admin/",
                        email=f"{cast.STAFF_EMAIL}   ",
                        password=cast.PASSWORD,
                    ),
                    msg("  Roles   {emails}", emails="  ".join(cast.ROLE_EMAILS.values())),
                    msg("  Inbox   {folder}", folder=settings.KENSHIN_INBOX),
                    msg("  Mail    {folder}", folder=mail),
                    msg("Press Ctrl-C to stop."),
                )
                self.stdout.flush()
                try:
                    processes.first_to_exit(started)
                except KeyboardInterrupt:
                    return 0
                raise Refusal(msg("One of the demo's processes stopped; its messages are above."))


def _reserve(port: int) -> socket.socket:
    """Returns a socket bound to the port, so that a busy port is reported early.

    It accepts no connections until pages are served.
    """
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((_HOST, port))
    except OSError as error:
        listener.close()
        raise Refusal(
            msg(
                "Port {port} cannot be used ({cause}). Choose another with --port.",
                port=port,
                cause=error.strerror,
            )
        ) from None
    return listener


def _wait_for_pages(port: int, started: Sequence[processes.Process]) -> None:
    while all(process.poll() is None for process in started):
        client = HTTPConnection(_HOST, port, timeout=30)
        try:
            client.request("GET", "/")
            client.getresponse()
            return
        except (OSError, HTTPException):
            time.sleep(0.1)
        finally:
            client.close()
    raise Refusal(msg("One of the demo's processes stopped; its messages are above."))
