from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.accounting import books
from billing.accounting.books import seals
from core import db
from core.commands import KenshinCommand
from core.messages import Message, Refusal, msg


class Command(KenshinCommand):
    help = "Verify every invariant on the stored data. Exits with 1 on a breach."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--seal", type=Path, metavar="FILE", help="also verify what this seal covers")
        parser.add_argument("--write-seal", type=Path, metavar="FILE", help="seal the books, if they pass")

    def run(self, **options: Any) -> int:
        old, new = options["seal"], options["write_seal"]
        if new and new.exists():
            raise Refusal(msg("{file} exists. A seal is never overwritten.", file=new))
        with db.snapshot():
            sealed = [(msg("Nothing that was sealed has changed"), _check_seal(old))] if old else []
            results = self._check() + sealed
            for name, breaches in results:
                self.say(
                    msg("FAILED  {check}", check=name) if breaches else msg("ok      {check}", check=name)
                )
                self.say(*(msg("        {breach}", breach=breach) for breach in breaches))
            if any(breaches for _, breaches in results):
                return 1
            if new:
                _write_seal(new)
                self.tell(msg("Wrote {file}. Keep it where the database's users cannot change it.", file=new))
        return 0

    def _check(self) -> list[tuple[Message, list[Message]]]:
        results = []
        with self.progress(msg("Checking the books")) as show:
            for result in books.check_books():
                results.append(result)
                show(len(results), len(books.CHECKS))
        return results


def _check_seal(path: Path) -> list[Message]:
    try:
        with path.open("rb") as lines:
            return list(seals.check_seal(lines))
    except OSError as error:
        raise _unopened(path, error) from None
    except Refusal as refusal:
        raise Refusal(msg("{place}: {cause}", place=path, cause=refusal.message)) from None


def _write_seal(path: Path) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.writelines(seals.write_seal())
    except OSError as error:
        raise _unopened(path, error) from None


def _unopened(path: Path, error: OSError) -> Refusal:
    return Refusal(msg("{file}: It cannot be opened: {cause}.", file=path, cause=error.strerror or error))
