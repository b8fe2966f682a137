from argparse import ArgumentParser
from typing import Any

from config import setup
from core.commands import KenshinCommand
from core.messages import msg
from core.models import Retailer


class Command(KenshinCommand):
    help = "Create the database, or migrate it to this release."
    needs_tables = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--plans", action="store_true", help="add the shipped plans and terms")
        parser.add_argument("--example", action="store_true", help="add those, and a fictional retailer")

    def run(self, **options: Any) -> int:
        with self.progress(msg("Setting up the database")):
            setup.migrate()
        self.say(msg("The database is ready."))
        if options["plans"] or options["example"]:
            self.say(msg("Plans added: {count}.", count=setup.add_plans()))
        if options["example"]:
            self.say(msg("Retailer: {name}", name=setup.add_example_retailer()))
        if not Retailer.objects.exists():
            self.tell(
                msg("Next: run createsuperuser and serve, and enter the retailer's details in the admin.")
            )
        return 0
