from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from core.commands import KenshinCommand, parsed_by
from core.messages import msg
from core.tables import cells
from portal.auth import queries, two_factor


class Command(KenshinCommand):
    help = "Remove the second factor of someone who has lost their device and their recovery codes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email", help="the address that they sign in with")
        parser.add_argument(
            "--reason", required=True, type=parsed_by(cells.words(300)), help="how you checked who is asking"
        )

    def run(self, **options: Any) -> int:
        user = queries.sign_in_of(options["email"])
        two_factor.reset(user, reason=options["reason"], by=None, now=timezone.now())
        self.say(msg("Two-factor sign-in was reset."))
        return 0
