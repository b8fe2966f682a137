from argparse import ArgumentParser
from typing import Any

from billing.projections.quotes import command
from contracts.queries import Tariffs
from core.commands import KenshinCommand


class Command(KenshinCommand):
    """Quotes a file from within Django, as --database needs.

    Without that option, `config.cli` quotes before Django starts.
    """

    help = command.HELP

    def add_arguments(self, parser: ArgumentParser) -> None:
        command.add_arguments(parser)

    def run(self, **options: Any) -> int:
        if options["database"]:
            return command.quote_file(options["file"], Tariffs().by_code)
        return command.quote_file(options["file"])
