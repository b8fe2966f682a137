"""Shares one embedded server among every command that runs on a home.

Three file locks do it, because the kernel frees those however a process ends:

- `users`: each command holds it shared. The keeper stops the server on getting it exclusively.
- `keeper`: held by the keeper for as long as the server runs.
- `door`: held by a command while it joins or leaves.
"""

import fcntl
import os
import subprocess
import sys
from pathlib import Path
from typing import IO

from config.home import folder
from config.services.errors import ServiceError
from config.services.servers import Server

READY = "ready"


def open_lock(server: Server, name: str) -> IO[str]:
    return (folder("locks") / f"{server.name}.{name}").open("a")


def _try_lock(file: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class Lease:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._owner = os.getpid()
        self._users = open_lock(server, "users")
        self._keeper: subprocess.Popen[str] | None = None

    def acquire(self) -> None:
        with open_lock(self._server, "door") as door:
            fcntl.flock(door, fcntl.LOCK_EX)
            fcntl.flock(self._users, fcntl.LOCK_SH)
            with open_lock(self._server, "keeper") as keeper:
                if not _try_lock(keeper, fcntl.LOCK_EX):
                    return
            self._start_keeper()

    def release(self) -> None:
        """Gives up the lease. The last command to do so waits until the server has stopped."""
        if os.getpid() != self._owner:
            return
        with open_lock(self._server, "door") as door:
            fcntl.flock(door, fcntl.LOCK_EX)
            self._users.close()
            if self._others_remain():
                return
            with open_lock(self._server, "keeper") as keeper:
                fcntl.flock(keeper, fcntl.LOCK_EX)
        if self._keeper:
            self._keeper.wait()

    def _others_remain(self) -> bool:
        with open_lock(self._server, "users") as users:
            # Only another command blocks an exclusive lock and still allows a shared one.
            return (
                not _try_lock(users, fcntl.LOCK_EX)
                and _try_lock(users, fcntl.LOCK_SH)
                and not _try_lock(users, fcntl.LOCK_EX)
            )

    def _start_keeper(self) -> None:
        with self._server.log.open("a") as log:
            self._keeper = subprocess.Popen(
                [sys.executable, "-m", "config.services.keeper", self._server.name],
                cwd=Path(__file__).resolve().parents[2],
                env={**os.environ, "KENSHIN_HOME": str(self._server.home)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                # Ctrl-C on this command must not stop a server that others use.
                start_new_session=True,
            )
        assert self._keeper.stdout
        with self._keeper.stdout as answers:
            answer = answers.readline().strip()
        if answer != READY:
            raise ServiceError(
                f"The embedded {self._server.name} did not start. {answer} Its log is {self._server.log}"
            )
