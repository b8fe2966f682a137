from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.utils import timezone

from core.commands import KenshinCommand
from core.messages import msg
from portal.auth import invitations, queries


def _count(text: str) -> int:
    if not text.isdecimal() or len(text) > 9:
        raise ArgumentTypeError(f"{text!r} is not a number of customers")
    return int(text)


class Command(KenshinCommand):
    help = "Put invitations to set a first password in the outbox."

    def add_arguments(self, parser: ArgumentParser) -> None:
        whom = parser.add_mutually_exclusive_group(required=True)
        whom.add_argument("email", nargs="?", help="one customer or member of staff, invited before or not")
        whom.add_argument("--all", action="store_true", help="customers under contract, never invited before")
        parser.add_argument("--limit", type=_count, help="with --all, at most this many")

    def run(self, **options: Any) -> int:
        count = 1
        if options["all"]:
            users = invitations.uninvited_customers(on=timezone.localdate())[: options["limit"]]
            count = invitations.invite_all(users, by=None, now=timezone.now())
        else:
            invitations.invite(queries.sign_in_of(options["email"]), by=None, now=timezone.now())
        self.say(msg("Invitations put in the outbox: {count}.", count=count))
        return 0
