"""Launches PostgreSQL, which refuses to run as root, with the least change to the host."""

import os
import pwd
import shutil
import stat
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Launcher:
    prefix: tuple[str, ...] = ()
    account: pwd.struct_passwd | None = None

    def start(self, command: Sequence[str | Path]) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [*self.prefix, *command],
            cwd="/",
            stdout=sys.stderr,
            user=self.account.pw_uid if self.account else None,
            group=self.account.pw_gid if self.account else None,
            extra_groups=[] if self.account else None,
        )


def launcher_for(*, owns: list[Path], reads: Path) -> Launcher:
    if os.geteuid() != 0:
        return Launcher()

    # In a user namespace of its own the server sees itself as unprivileged, and its files stay root's.
    in_namespace = Launcher(prefix=("unshare", "--user"))
    reachable = ["ls", "-d", str(reads), *map(str, owns)]
    if shutil.which("unshare") and in_namespace.start(reachable).wait() == 0:
        for path in owns:
            _hand_over(path, uid=0, gid=0)
        return in_namespace

    # Containers often forbid namespaces. There it runs as `nobody`, who must be able to reach its folders.
    nobody = pwd.getpwnam("nobody")
    for path in owns:
        _hand_over(path, uid=nobody.pw_uid, gid=nobody.pw_gid)
    for parent in {parent for path in (reads, *owns) for parent in path.parents}:
        mode = parent.stat().st_mode
        if not mode & stat.S_IXOTH:
            print(f"Letting other users pass through (not list) {parent}", file=sys.stderr)
            parent.chmod(mode | stat.S_IXOTH)
    return Launcher(account=nobody)


def _hand_over(folder: Path, *, uid: int, gid: int) -> None:
    if folder.stat().st_uid != uid:
        for path in (*folder.rglob("*"), folder):
            os.chown(path, uid, gid, follow_symlinks=False)
