"""`./run benchmark`: measures, and prints a Markdown table."""

import argparse
import importlib
import importlib.metadata
import os
import platform
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
from django.db import connection

from benchmarks import installation
from benchmarks.figures import Figure, progress

# Each is a module here with `measure(*, quick)`, which starts on an empty database of its own.
_BENCHMARKS = {
    "rating": "rating alone, against PySAM",
    "xml_import": "the import of monthly XML, against a bare parse",
    "bill_run": "a whole bill run, against a bare script; two workers against one",
    "growth": "100,000 contracts against 10,000; memory; idle tasks; storage",
    "history": "a bill run with 24 months of history, against 1",
    "pages": "portal, API and admin pages at 100,000 contracts against 1,000",
    "load": "signed-in portal traffic during a bill run, against no run",
}
_REQUIREMENTS = Path(__file__).with_name("requirements.txt")
_VERDICTS = {True: "Met", False: "**Missed**", None: ""}


def main() -> int:
    options = _parse_arguments()
    names = list(dict.fromkeys(options.names or _BENCHMARKS))
    # Ending by exception stops the workers and servers, and removes the temporary home.
    signal.signal(signal.SIGTERM, lambda received, _: sys.exit(128 + received))
    if "rating" in names and not _install_requirements():
        progress(f"{_REQUIREMENTS} could not be installed. Only the benchmark `rating` needs it.")
        return 1
    installation.start()
    print(_describe_machine(), end="\n\n")
    if options.quick:
        print("A quick run: its sizes are too small for the verdicts to count.", end="\n\n")
    print("| Work | Measured | Result | Target | Verdict |\n|---|---|---|---|---|", flush=True)
    started = time.monotonic()
    for name in names:
        progress(f"Measuring {_BENCHMARKS[name]}")
        with installation.using_a_copy_of(installation.empty()):
            for figure in importlib.import_module(f"benchmarks.{name}").measure(quick=options.quick):
                print(_row(figure), flush=True)
    progress(f"Finished in {(time.monotonic() - started) / 60:.1f} minutes")
    return 0


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./run benchmark",
        description="Measure speed against baselines. docs/operator/scaling.md has the method.",
        epilog="benchmarks:\n" + "\n".join(f"  {name:12}{about}" for name, about in _BENCHMARKS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="which to run (default: all)")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that they run")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in _BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(_BENCHMARKS)}")
    return options


def _install_requirements() -> bool:
    pins = [line.split("==") for line in _REQUIREMENTS.read_text().split()]
    if all(
        version in [d.version for d in importlib.metadata.distributions(name=name)] for name, version in pins
    ):
        return True
    progress(f"Installing {_REQUIREMENTS}")
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--requirement", str(_REQUIREMENTS)]
    return subprocess.run(command, stdout=sys.stderr).returncode == 0


def _describe_machine() -> str:
    with connection.cursor() as cursor:
        cursor.execute("SHOW server_version")
        (postgresql,) = cursor.fetchone()
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{next(models, platform.machine())}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB; {platform.system()}, "
        f"Python {platform.python_version()}, embedded PostgreSQL {postgresql}. "
        f"Load average at the start: {psutil.getloadavg()[0]:.1f}."
    )


def _row(figure: Figure) -> str:
    cells = (figure.work, figure.measured, figure.result, figure.target, _VERDICTS[figure.is_met])
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
