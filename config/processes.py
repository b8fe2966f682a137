"""The long-running processes, and running them so that none outlives the command that started them."""

import argparse
import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from django.conf import settings

from config import production
from config.home import home
from core.messages import Refusal

Process = subprocess.Popen[bytes]

_STOP_SECONDS = 30
_PR_SET_PDEATHSIG = 1
_CELERY = (sys.executable, "-m", "celery", "--quiet", "--app", "config.celery")


def port_number(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def web(address: str, workers: int, log_level: str = "info") -> list[str]:
    options = ["--bind", address, "--workers", str(workers), "--threads", "4", "--graceful-timeout", "5"]
    return [
        sys.executable,
        "-m",
        "gunicorn",
        *options,
        "--no-control-socket",
        "--log-level",
        log_level,
        "--logger-class",
        "config.logs.WebLogger",
        "config.wsgi",
    ]


def worker(concurrency: int, log_level: str = "info") -> list[str]:
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return [*_CELERY, "worker", "--concurrency", str(concurrency), *alone, "--loglevel", log_level]


def scheduler(log_level: str = "info") -> list[str]:
    return [*_CELERY, "beat", "--loglevel", log_level]


@contextlib.contextmanager
def running(
    commands: Sequence[list[str]], *, env: Mapping[str, str] | None = None, pass_fds: Sequence[int] = ()
) -> Iterator[list[Process]]:
    """Starts the commands, yields their processes, and stops them on exit.

    Only the first command inherits `pass_fds`.
    """
    inherited = {**os.environ, "KENSHIN_HOME": str(home()), "KENSHIN_INBOX": str(settings.KENSHIN_INBOX)}
    inherited["KENSHIN_LOG_FORMAT"] = settings.KENSHIN_LOG_FORMAT
    processes: list[Process] = []
    try:
        for command in commands:
            processes.append(
                subprocess.Popen(
                    command,
                    cwd=Path(__file__).resolve().parent.parent,
                    env={**inherited, **(env or {})},
                    stdin=subprocess.DEVNULL,
                    stdout=sys.stderr,
                    pass_fds=() if processes else pass_fds,
                    # Out of Ctrl-C's reach, so that they are stopped once, and in good order.
                    start_new_session=True,
                    preexec_fn=_end_with_parent(),
                )
            )
        yield processes
    finally:
        _stop(processes)


def first_to_exit(processes: Sequence[Process]) -> int:
    while True:
        for process in processes:
            if process.poll() is not None:
                return 1 if process.returncode else 0
        time.sleep(0.2)


def run_together(commands: Sequence[list[str]]) -> int:
    if obstacles := production.obstacles():
        raise Refusal(*obstacles)
    with running(commands) as processes:
        return first_to_exit(processes)


def _end_with_parent() -> Callable[[], object] | None:
    """Returns a `preexec_fn` that ends a child when its parent dies, or None except on Linux.

    With it, even a command that is killed outright takes its processes with it.
    """
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))


def _stop(processes: Sequence[Process]) -> None:
    try:
        for process in processes:
            process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        with contextlib.suppress(subprocess.TimeoutExpired):
            for process in processes:
                process.wait(timeout=max(0, deadline - time.monotonic()))
    finally:
        for process in processes:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
