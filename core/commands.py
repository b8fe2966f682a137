"""What every command shares: results on standard output, progress and messages on standard error."""

import argparse
import contextlib
import io
import itertools
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

from django.core.management.base import BaseCommand
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from core.imports import Report, Upload
from core.language import localize
from core.messages import Message, Refusal, msg
from core.models import Retailer
from core.tables import cells

T = TypeVar("T")

ShowProgress = Callable[[int, int], None]
"""Takes how much is done, and how much there is."""


class KenshinCommand(BaseCommand):
    requires_system_checks: list[str] = []
    needs_tables = True

    def run(self, **options: Any) -> int:
        """Does the work and returns the exit status."""
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            if self.needs_tables:
                _require_tables()
            status = self.run(**options)
        except Refusal as refusal:
            self.tell(*refusal.messages)
            status = 1
        if status:
            sys.exit(status)

    def say(self, *messages: Message) -> None:
        for message in messages:
            self.stdout.write(localize(message))

    def write_utf8(self, texts: Iterable[str]) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        for text in texts:
            self.stdout.write(text, ending="")

    def tell(self, *messages: Message) -> None:
        for message in messages:
            self.stderr.write(localize(message), style_func=str)

    @contextlib.contextmanager
    def progress(self, title: Message) -> Iterator[ShowProgress]:
        """Shows a progress bar on a terminal, and nothing in a log."""
        console = Console(stderr=True)
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        with Progress(
            *columns, console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
        ) as bars:
            task = bars.add_task(localize(title), total=None)
            yield lambda done, total: bars.update(task, completed=done, total=total)


class CsvCommand(KenshinCommand):
    """Writes UTF-8 CSV to standard output, whatever the locale."""

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "--excel", action="store_true", help="start with the byte-order mark that Excel needs"
        )

    def write_csv(self, lines: Iterable[str], *, excel: bool) -> None:
        self.write_utf8(itertools.chain(["\ufeff"] if excel else [], lines))


class ImportCommand(KenshinCommand):
    def take(
        self, path: Path, take: Callable[[Upload, ShowProgress], Report], received: date | None = None
    ) -> str:
        """Imports one file, reports on it, and returns its status."""
        try:
            with _seekable(path) as content, self.progress(msg("Importing {file}", file=path.name)) as show:
                report = take(Upload(path.name, content, received or timezone.localdate()), show)
        except OSError as error:
            self.tell(msg("{file}: It cannot be opened: {cause}.", file=path, cause=error.strerror or error))
            return "refused"
        placed = [msg("{place}: {cause}", place=path, cause=message) for message in report.messages]
        if report.status == "refused":
            self.tell(*placed, msg("{file}: Nothing was imported from this file.", file=path))
        else:
            self.say(*placed)
        return report.status

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options)
        if Retailer.objects.filter(is_demo=True).exists():
            self.tell(msg("This database holds the demo. Keep real data under another KENSHIN_HOME."))


@contextlib.contextmanager
def _seekable(path: Path) -> Iterator[BinaryIO]:
    with path.open("rb") as source:
        if source.seekable():
            yield source
            return
        with tempfile.TemporaryFile() as spooled:
            shutil.copyfileobj(source, spooled)
            yield cast(BinaryIO, spooled)


def parsed_by(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Turns a cell parser into an argparse argument type."""

    def argument(text: str) -> T:
        try:
            return parse(text)
        except Refusal as refusal:
            raise argparse.ArgumentTypeError(localize(refusal.message)) from None

    return argument


date_argument = parsed_by(cells.day)
month_argument = parsed_by(cells.month)


def _require_tables() -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise Refusal(msg("The database is not set up for this release. Run the init command first."))
