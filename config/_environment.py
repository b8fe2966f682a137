"""Reads the settings that are URLs. An error names the variable, and never repeats a URL's password."""

import contextlib
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_EXAMPLES = {
    "KENSHIN_URL": "https://denki.example.jp",
    "DATABASE_URL": "postgresql://user:password@host:5432/name",
    "REDIS_URL": "redis://:password@host:6379/0",
    "EMAIL_URL": "smtp+tls://user:password@host:587",
    "STRIPE_API_URL": "https://api.stripe.com",
}
_BAD_HOST = "Its host or port cannot be read."
_BAD_PASSWORD = "In a user name or password, write / as %2F, ? as %3F, # as %23 and @ as %40."

_TLS_PORT, _SUBMISSION_PORT = 465, 587
_STARTTLS_PORTS = (25, _SUBMISSION_PORT, 2525, 2587)


class Environment(environ.Env):
    def get_value(self, var: str, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().get_value(var, *args, **kwargs)
        except ValueError:
            raise ImproperlyConfigured(f"{var} must be a whole number.") from None


def web_address(name: str, url: str) -> str:
    """Checks an HTTP or HTTPS URL, and returns it without a slash at its end."""
    url = url.strip().rstrip("/")
    parts = _split(name, url, ("https", "http"))
    if parts.username is not None or parts.query:
        raise _malformed(name, "It cannot have a user name, a password or a query.")
    return url


def database(url: str) -> dict[str, Any]:
    name, url = "DATABASE_URL", url.strip()
    _check_start(name, url, ("postgresql", "postgres", "psql", "pgsql"))
    with _reading(name):
        config: dict[str, Any] = environ.Env.db_url_config(url)
    if not config["NAME"] and "service" not in config.get("OPTIONS", {}):
        raise _malformed(name, "It names no database.")
    # A socket's folder is percent-encoded in a URL.
    return config | {"HOST": unquote(config.get("HOST") or "")}


def redis_url(url: str) -> str:
    """Checks and returns the Redis URL.

    With TLS, it adds options to verify the server, which Celery would otherwise not do.
    """
    name, url = "REDIS_URL", url.strip()
    parts = _split(name, url, ("redis", "rediss", "unix"), without_host=("unix",))
    if parts.scheme == "unix":
        if not parts.path:
            raise _malformed(name, "It names no socket.")
        return url
    if not re.fullmatch(r"/?[0-9]*", parts.path):
        raise _malformed(name, "Its database must be a number.")
    options = dict(parse_qsl(parts.query))
    if parts.scheme == "redis":
        if any(option.startswith("ssl_") for option in options):
            raise _malformed(name, "It has TLS options, so it must start with rediss://.")
        return url
    # Celery's manual spells it CERT_REQUIRED, which the cache's client does not read.
    checking = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if checking not in ("required", "optional", "none"):
        raise _malformed(name, "Its ssl_cert_reqs must be required, optional or none.")
    if "ssl_ca_certs" in options and not Path(options["ssl_ca_certs"]).is_file():
        raise _malformed(name, "Its ssl_ca_certs names no file.")
    options = {"ssl_check_hostname": str(checking != "none").lower()} | options | {"ssl_cert_reqs": checking}
    return f"{url.partition('?')[0]}?{urlencode(options)}"


def mail_settings(url: str) -> dict[str, Any]:
    name, url = "EMAIL_URL", url.strip()
    offline = [scheme for scheme in environ.Env.EMAIL_SCHEMES if not scheme.startswith("smtp")]
    parts = _split(name, url, ("smtp+tls", "smtps", "smtp+ssl", "smtp", *offline), without_host=offline)
    config: dict[str, Any] = environ.Env.email_url_config(url)
    if parts.scheme in offline:
        return config
    config["EMAIL_BACKEND"] = "core._email_addresses.EmailBackend"
    # Nothing answers in plain text on 465. On the ports of STARTTLS, smtps:// has always meant that.
    if (
        parts.scheme == "smtp+ssl"
        or parts.port == _TLS_PORT
        or (parts.scheme == "smtps" and parts.port not in _STARTTLS_PORTS)
    ):
        config |= {"EMAIL_USE_SSL": True, "EMAIL_USE_TLS": False, "EMAIL_PORT": parts.port or _TLS_PORT}
    if config.get("EMAIL_USE_SSL") and config.get("EMAIL_USE_TLS"):
        raise _malformed(name, "It asks for both TLS from the start and STARTTLS.")
    return config


def _split(
    name: str, url: str, schemes: Collection[str], *, without_host: Collection[str] = ()
) -> SplitResult:
    _check_start(name, url, schemes)
    with _reading(name):
        parts = urlsplit(url)
        has_host = bool(parts.hostname) and parts.port != 0 and not re.search(r"\s", parts.hostname or "")
    if parts.fragment or ("@" in parts.query and "=" not in parts.query.partition("@")[0]):
        raise _malformed(name, _BAD_PASSWORD)
    if not has_host and parts.scheme not in without_host:
        raise _malformed(name, _BAD_HOST)
    return parts


def _check_start(name: str, url: str, schemes: Collection[str]) -> None:
    scheme, separator, rest = url.partition("://")
    if not separator or scheme not in schemes:
        raise _malformed(name, f"It must start with one of {', '.join(f'{each}://' for each in schemes)}.")
    # The rest of such a password would be taken for the host or the path, and be shown in errors.
    if "/" in rest.partition("?")[0].rpartition("@")[0]:
        raise _malformed(name, _BAD_PASSWORD)


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError:
        # Its own text quotes what it took for the port, which may be part of a password.
        raise _malformed(name, f"{_BAD_HOST} {_BAD_PASSWORD}") from None


def _malformed(name: str, cause: str) -> ImproperlyConfigured:
    return ImproperlyConfigured(f"{name} is malformed. {cause} For example: {_EXAMPLES[name]}")
