"""Debian's own PostgreSQL and Redis, on loopback ports of their own, with passwords."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest
import redis
import trustme

from config.services.privileges import launcher_for
from tests.support.processes import eventually

PASSWORD = "p@ss/word 'of' the:test"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _required(found, package):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Debian's {package} is not installed.")
    return found


@contextlib.contextmanager
def postgresql(folder, databases):
    """Yields each database's URL. It takes only TLS, and the owner is no superuser, as at a provider."""
    server = _required(max(Path("/usr/lib/postgresql").glob("*/bin/postgres"), default=None), "postgresql")
    data, port = folder / "data", free_port()
    folder.mkdir()
    trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "tls.pem")
    (folder / "tls.pem").chmod(0o600)
    (folder / "password").write_text(PASSWORD)
    (folder / "hba").write_text("hostssl all all 127.0.0.1/32 scram-sha-256\n")
    launcher = launcher_for(owns=[folder], reads=server.parent)
    options = ["-U", "postgres", f"--pwfile={folder}/password", "-A", "scram-sha-256", "-E", "UTF8"]
    assert launcher.start([server.with_name("initdb"), "-N", "--locale=C.UTF-8", *options, data]).wait() == 0
    given = ["ssl=on", "fsync=off", f"hba_file={folder}/hba", "unix_socket_directories="]
    given += [f"ssl_{part}_file={folder}/tls.pem" for part in ("cert", "key")]
    command = [server, "-D", data, "-h", "127.0.0.1", "-p", str(port), *(f"--{each}" for each in given)]
    with _until_the_end(launcher.start(command)) as process:
        url = f"postgresql://{{}}:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/{{}}?sslmode=require"
        with _once_up(process, lambda: psycopg.connect(url.format("postgres", "postgres"))) as admin:
            admin.autocommit = True
            admin.execute(psycopg.sql.SQL("CREATE ROLE retailer LOGIN PASSWORD {}").format(PASSWORD))
            for name in databases:
                admin.execute(f"CREATE DATABASE {name} OWNER retailer")
        yield [url.format("retailer", name) for name in databases]


@contextlib.contextmanager
def redis_server(folder):
    program, port = _required(shutil.which("redis-server"), "redis-server"), free_port()
    options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--requirepass", PASSWORD]
    url = f"redis://:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/0"
    with _until_the_end(subprocess.Popen([program, *options], cwd=folder)) as process:
        with redis.Redis.from_url(url) as client:
            _once_up(process, client.ping)
        yield url


def _once_up(process, connect):
    def attempt():
        assert process.poll() is None, "the server stopped"
        with contextlib.suppress(psycopg.OperationalError, redis.ConnectionError):
            return connect()

    return eventually(attempt)


@contextlib.contextmanager
def _until_the_end(process):
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(timeout=60)
