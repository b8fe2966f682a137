import contextlib
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import CommandError
from django.core.management.commands import makemessages
from django.core.management.utils import popen_wrapper

_ROOT = Path(__file__).resolve().parents[3]
_CATALOGUE = _ROOT / "config/locale/ja/LC_MESSAGES/django.po"


class Command(makemessages.Command):
    help = (
        "Update and compile the Japanese catalogue; fails while a message is untranslated. Needs GNU gettext."
    )

    xgettext_options = [*makemessages.Command.xgettext_options, "--keyword=msg"]
    # Sorted, and without guesses or dates, so that the file changes only where a message does.
    msgmerge_options = [*makemessages.Command.msgmerge_options, "--no-fuzzy-matching"]
    msgattrib_options = [*makemessages.Command.msgattrib_options, "--sort-output"]

    def handle(self, *args: Any, **options: Any) -> None:
        fixed = {"locale": ["ja"], "no_location": True, "no_wrap": True, "no_obsolete": True, "verbosity": 0}
        with contextlib.chdir(_ROOT):
            super().handle(
                *args, **options | fixed | {"ignore_patterns": ["tests", "docs", "dist", "benchmarks"]}
            )
            lines = _CATALOGUE.read_text(encoding="utf-8").splitlines(keepends=True)
            _CATALOGUE.write_text(
                "".join(x for x in lines if not x.startswith('"POT-Creation')), encoding="utf-8"
            )
            _CATALOGUE.with_suffix(".mo").unlink(missing_ok=True)
        with contextlib.chdir(_ROOT / "config"):
            call_command("compilemessages", locale=["ja"], verbosity=0)
        untranslated, _, _ = popen_wrapper(["msgattrib", "--untranslated", "--no-wrap", str(_CATALOGUE)])
        if untranslated:
            raise CommandError(f"Translate these in {_CATALOGUE}:\n{untranslated}")
