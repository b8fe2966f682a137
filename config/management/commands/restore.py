from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from config.backups.operations import restore
from core.commands import KenshinCommand
from core.messages import Refusal, msg
from core.reencryption import count_unopened


class Command(KenshinCommand):
    help = "Load a backup into a database that holds no data, and migrate it to this release."
    needs_tables = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="what the backup command wrote")

    def run(self, **options: Any) -> int:
        with self.progress(msg("Restoring")):
            manifest = restore(options["file"], now=timezone.now())
        self.say(
            msg(
                "Restored the backup of {time}: {books}. The books agree with its manifest.",
                time=f"{timezone.localtime(manifest.created_at):%Y-%m-%d %H:%M:%S %Z}",
                books=manifest.books.summary,
            )
        )
        self.tell(
            msg("New invoice and receipt numbers skip those that may have been used since."),
            msg(
                "Collecting is paused. Run check_books, enter what was paid since the backup, "
                "and then run resume_collecting; see docs/operator/operations.md."
            ),
        )
        if unopened := count_unopened():
            raise Refusal(
                msg("But the keys here do not open its secrets (unopened: {count}).", count=unopened),
                msg(
                    "Add the key that it was made under to KENSHIN_ENCRYPTION_KEYS, and run check_books. "
                    "Until then direct debits, fetching and two-factor sign-in fail; the data is in place."
                ),
            )
        return 0
