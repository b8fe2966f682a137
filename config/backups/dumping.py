"""Dumps the database with a pg_dump that suits the server."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from django.db import connection

from config.services.programs import major_version, packaged_postgres
from core.messages import Refusal, msg

# The dump belongs to whoever restores it, on whatever server. Comments stay: they identify the guards.
_PORTABLE = ("--no-owner", "--no-privileges", "--no-tablespaces", "--encoding=UTF8")


def server_version() -> int:
    return int(connection.connection.info.server_version) // 10_000


def dump(into: IO[bytes]) -> str:
    """Writes what this transaction sees as SQL, and returns its SHA-256."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_export_snapshot(), quote_ident(current_schema())")
        snapshot, schema = cursor.fetchone()
    command = [str(_program()), *_PORTABLE, "--no-password", f"--snapshot={snapshot}", f"--schema={schema}"]
    digest = hashlib.sha256()
    with tempfile.TemporaryFile() as complaints:
        with subprocess.Popen(
            command, env=_environment(), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints
        ) as process:
            assert process.stdout
            while chunk := process.stdout.read(1024 * 1024):
                digest.update(chunk)
                into.write(chunk)
        if process.returncode:
            complaints.seek(0)
            cause = complaints.read().decode(errors="replace").strip() or process.returncode
            raise Refusal(msg("pg_dump failed, so there is no backup: {cause}", cause=cause))
    return digest.hexdigest()


def _program() -> Path:
    """Returns the oldest pg_dump that can read this server, since its SQL suits the most servers."""
    needed = server_version()
    usable = [(major, path) for path in _installed() if (major := major_version(path)) >= needed]
    if not usable:
        raise Refusal(msg("Install pg_dump {version} or later; this server needs it.", version=needed))
    return min(usable, key=lambda found: found[0])[1]


def _installed() -> Iterator[Path]:
    # The embedded package's programs are built without TLS.
    if not connection.connection.pgconn.ssl_in_use:
        yield from packaged_postgres("pg_dump")
    yield from Path("/usr/lib/postgresql").glob("*/bin/pg_dump")
    if on_path := shutil.which("pg_dump"):
        yield Path(on_path)


def _environment() -> dict[str, str]:
    """Returns pg_dump's environment, with this connection's own settings.

    They are kept off the command line, which any user can read.
    """
    options = connection.connection.pgconn.info
    chosen = {
        os.fsdecode(option.envvar): os.fsdecode(option.val)
        for option in options
        if option.envvar and option.val and option.val != option.compiled
    }
    # Of several hosts, the snapshot is on the one that answered.
    reached = connection.connection.info
    return {**os.environ, **chosen, "PGHOST": reached.host, "PGPORT": str(reached.port)}
