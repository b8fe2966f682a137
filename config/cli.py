"""The `kenshin` command: starts what a command needs, then hands over to it."""

import importlib.metadata
import os
import signal
import sys
from pathlib import Path

USAGE = """\
usage: kenshin COMMAND [options]        (in a checkout: ./run COMMAND)

Try it
  demo               Serve a fictional retailer with a year of bills
  quote              Price JSON Lines requests, with no database

Bill
  init               Create or migrate the database
  createsuperuser    Add a staff sign-in
  import_contracts   Load customers, supply points and contracts
  import_prices      Load fuel, levy and subsidy prices
  import_readings    Load the transmission operator's readings
  fetch_readings     Download and import the operators' new files
  run_billing        Issue every invoice that can be issued
  send_notices       Send the mail that waits in the outbox
  export_invoices    Write the invoices in force as CSV
  check_books        Verify the stored data

Get paid
  request_debits     Make the direct debit request for a debit day
  import_payments    Load a bank's or an agent's payment file
  export_balances    Write what each customer owes as CSV
  export_report      Write ageing, sales, levy or the journal as CSV
  export_pint        Write invoices as JP PINT XML

Operate
  serve              Run the portal and the admin
  worker             Run a Celery worker
  scheduler          Run the Celery schedule
  backup             Write the whole database to one file
  restore            Load a backup into an empty database
  resume_collecting  Collect money again, once a restore is reconciled
  invite             Mail an invitation to the portal
  reset_two_factor   Let in someone who has lost their second factor
  reencrypt_secrets  Move stored secrets to the newest key

Prove it (checkout only)
  test               Run the test suite
  simulate           Play a seeded retailer, and check the books every day
  benchmark          Measure speed against baselines

`kenshin COMMAND --help` explains one. Django's own commands work too."""

_CHECKOUT = Path(__file__).resolve().parent.parent
_WITHOUT_SERVICES = {"check", "compilemessages", "makemessages", "translations"}


def main() -> None:
    # Ending by exception runs the clean-up that stops child processes and embedded servers.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        status = _dispatch(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    except Exception as error:
        if "--traceback" in sys.argv:
            raise
        print(f"kenshin: {_describe(error)}", file=sys.stderr)
        status = 1
    sys.exit(status)


def _dispatch(arguments: list[str]) -> int:
    match arguments:
        case []:
            print(USAGE, file=sys.stderr)
            return 2
        case ["help" | "--help" | "-h"]:
            print(USAGE)
            return 0
        case ["--version"]:
            print(version())
            return 0
        case ["test", *rest]:
            return _test(rest)
        case ["benchmark", *rest]:
            return _from_checkout("benchmark", "benchmarks", rest)
        case ["simulate", *rest]:
            return _from_checkout("simulate", "simulation", rest)
        case ["help", "test" | "benchmark" | "simulate" as name]:
            return _dispatch([name, "--help"])
        case ["quote", *rest] if "--database" not in rest:
            from billing.projections.quotes import command

            return command.main(rest)
        case ["help", name]:
            return _manage(name, ["--help"])
    return _manage(arguments[0], arguments[1:])


def _manage(name: str, arguments: list[str]) -> int:
    import django
    from django.core.management import execute_from_command_line, get_commands
    from django.utils import translation

    from config import memory, services

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    with memory.starting_up():
        django.setup()
    if name not in get_commands():
        print(f"kenshin: there is no command {name!r}.\n\n{USAGE}", file=sys.stderr)
        return 2
    if name not in _WITHOUT_SERVICES and not {"-h", "--help"} & set(arguments):
        services.start()
    locale = os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG", "")
    with translation.override("ja" if locale.startswith("ja") else "en"):
        execute_from_command_line(["kenshin", name, *arguments])
    return 0


def _test(arguments: list[str]) -> int:
    if "TZ" in os.environ:
        # Django overwrites TZ as it starts; the tests put this one back.
        os.environ["KENSHIN_TEST_TZ"] = os.environ["TZ"]
    return _from_checkout("test", "pytest", arguments or ["-n", "auto"])


def _from_checkout(name: str, module: str, arguments: list[str]) -> int:
    if not (_CHECKOUT / "manage.py").exists():
        print(f"kenshin: {name} runs from a checkout, with ./run {name}.", file=sys.stderr)
        return 2
    os.chdir(_CHECKOUT)
    return os.execv(sys.executable, [sys.executable, "-m", module, *arguments])


def version() -> str:
    try:
        return importlib.metadata.version("kenshin")
    except importlib.metadata.PackageNotFoundError:
        import tomllib

        return str(tomllib.loads((_CHECKOUT / "pyproject.toml").read_text())["project"]["version"])


def _describe(error: Exception) -> str:
    from django.core.exceptions import ImproperlyConfigured
    from django.db import OperationalError
    from kombu.exceptions import OperationalError as BrokerError
    from redis import RedisError

    from config.services import ServiceError

    if isinstance(error, OperationalError):
        return f"PostgreSQL could not be used; check DATABASE_URL and the server. {error}"
    if isinstance(error, RedisError | BrokerError):
        return f"Redis could not be used; check REDIS_URL and the server. {error}"
    if isinstance(error, ServiceError | OSError | ImproperlyConfigured):
        return str(error)
    return f"unexpected {type(error).__name__}: {error} (--traceback shows where)"
