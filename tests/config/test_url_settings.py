"""The settings that are URLs, and a broker over TLS on 127.0.0.1."""

import shutil
import signal
import socket
import subprocess
import tomllib

import pytest
from django.core.exceptions import ImproperlyConfigured
from packaging.requirements import Requirement

from config import _environment
from tests.support.debian import free_port
from tests.support.processes import eventually, kenshin, on_its_own, on_the_test_servers
from tests.support.shared import ROOT
from tests.support.tls import certificate_for

READERS = {
    "DATABASE_URL": _environment.database,
    "REDIS_URL": _environment.redis_url,
    "EMAIL_URL": _environment.mail_settings,
    "KENSHIN_URL": lambda url: _environment.web_address("KENSHIN_URL", url),
}
SCHEMES = {"DATABASE_URL": "postgresql", "REDIS_URL": "redis", "EMAIL_URL": "smtp", "KENSHIN_URL": "https"}


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize(
    "url",
    [
        "me:hunter2@127.0.0.1/0",
        "mysql://me:hunter2@127.0.0.1/0",
        "{}:/me:hunter2@127.0.0.1/0",
        "{}://me:hunter2@127.0.0.1:port/0",
        "{}://me:hunter2@127.0.0.1:99999/0",
        "{}://me:hunter2@[::1/0",
        "{}://me:hunter2/x@127.0.0.1/0",
        "{}://me:12/hunter2@127.0.0.1/0",
        "{}://me:hunter2",
        "{}://",
    ],
)
def test_a_malformed_url_is_named_without_its_password(name, url):
    with pytest.raises(ImproperlyConfigured, match=f"^{name} is malformed") as raised:
        READERS[name](url.format(SCHEMES[name]))

    assert "hunter2" not in str(raised.value)
    assert raised.value.__suppress_context__ or raised.value.__context__ is None


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, f"{scheme}://me:hunter2@127.0.0.1:x/0") for name, scheme in SCHEMES.items()),
        ("STRIPE_API_URL", "127.0.0.1"),
        ("KENSHIN_BATCH_SIZE", "many"),
    ],
)
def test_a_command_says_so_in_one_line(tmp_path, name, value):
    result = kenshin(on_its_own(tmp_path) | {name: value}, "check")

    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert result.stderr.startswith(f"kenshin: {name} ")
    assert "hunter2" not in result.stderr


@pytest.mark.parametrize(
    ("url", "host", "password"),
    [
        ("postgres://me:p%2Fw@db.test:5432/books?sslmode=require", "db.test", "p/w"),
        ("postgresql://me:p@w@db.test/books\n", "db.test", "p@w"),
        ("postgresql://me@%2Frun%2Fpostgresql/books", "/run/postgresql", ""),
        ("postgresql:///books", "", ""),
        ("postgresql://me:pw@one.test:5432,two.test:5432/books", "one.test,two.test", "pw"),
    ],
)
def test_sound_database_urls_are_read(url, host, password):
    config = _environment.database(url)

    assert (config["NAME"], config["HOST"], config["PASSWORD"]) == ("books", host, password)


@pytest.mark.parametrize(
    ("url", "port", "is_tls_from_the_start"),
    [
        ("smtps://mail.test:465", 465, True),
        ("smtps://mail.test", 465, True),
        ("smtp+tls://mail.test:465", 465, True),
        ("smtps://mail.test:587", 587, False),
        ("smtp+tls://mail.test:587", 587, False),
    ],
)
def test_the_scheme_and_port_choose_the_kind_of_tls(url, port, is_tls_from_the_start):
    config = _environment.mail_settings(url)

    kinds = (config.get("EMAIL_USE_SSL", False), config["EMAIL_USE_TLS"])
    assert (config["EMAIL_PORT"], *kinds) == (port, is_tls_from_the_start, not is_tls_from_the_start)


REACH_REDIS = """
from django.core.cache import cache
from config.celery import app
from config.monitoring.readiness import impatient_redis

for attempt in (app.connection().connect, lambda: cache.set("key", 1), impatient_redis().ping):
    try:
        attempt()
        print("reached")
    except Exception as error:
        print("unverified" if "CERTIFICATE_VERIFY_FAILED" in str(error) else repr(error))
"""


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("host", "query", "outcome"),
    [
        ("127.0.0.1", "?ssl_ca_certs={}", "reached"),
        ("127.0.0.1", "", "unverified"),
        ("other.test", "?ssl_ca_certs={}", "unverified"),
        ("other.test", "?ssl_cert_reqs=CERT_NONE", "reached"),
    ],
)
def test_the_broker_the_cache_and_the_probe_verify_redis(db, tmp_path, host, query, outcome):
    program = shutil.which("redis-server") or pytest.skip("Debian's redis-server is not installed.")
    certificate, port = certificate_for(host, tmp_path), free_port()
    options = ["--bind", "127.0.0.1", "--port", "0", "--tls-port", str(port), "--tls-auth-clients", "no"]
    options += ["--tls-cert-file", certificate.with_key, "--tls-key-file", certificate.with_key, "--save", ""]
    url = f"rediss://127.0.0.1:{port}/0{query.format(certificate.authority)}"

    with subprocess.Popen([program, *options], cwd=tmp_path) as server:
        try:
            eventually(lambda: is_listening(port))
            env = on_the_test_servers(tmp_path) | {"REDIS_URL": url}
            result = kenshin(env, "shell", "-v", "0", "-c", REACH_REDIS)
        finally:
            server.send_signal(signal.SIGINT)

    assert result.stdout.splitlines() == [outcome] * 3, result.stderr


@pytest.mark.parametrize(
    ("name", "too_old"), [("gunicorn", "25.0.3"), ("django-allauth", "65.21.1"), ("zxing-cpp", "2.3.0")]
)
def test_a_release_that_lacks_an_option_we_set_cannot_be_installed(name, too_old):
    listed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])

    assert too_old not in next(each for each in listed if each.name == name).specifier
