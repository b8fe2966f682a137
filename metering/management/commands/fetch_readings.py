from argparse import ArgumentParser
from collections import Counter
from typing import Any

from django.utils import timezone

from core.commands import KenshinCommand
from core.messages import Message, Refusal, msg, quoted
from metering.fetching import operations, queries
from metering.fetching.models import Operator


class Command(KenshinCommand):
    help = "Download and import the operators' new files. An operator that fails does not stop the others."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "names", nargs="*", metavar="OPERATOR", help="names in the admin (default: all but the paused)"
        )

    def run(self, **options: Any) -> int:
        operators = [_named(name) for name in options["names"]] or list(queries.active())
        if not operators:
            self.tell(msg("There is no operator to fetch from. Add one in the admin."))
        succeeded = [self._fetch(operator) for operator in operators]
        return 0 if all(succeeded) else 1

    def _fetch(self, operator: Operator) -> bool:
        outcome = operations.fetch(operator.pk, now=timezone.now())
        if outcome is None:
            self.tell(_at(operator, msg("Another process is fetching from it.")))
            return True
        for report in outcome.reports:
            show = self.tell if report.status == "refused" else self.say
            show(*(_at(operator, _at(report.file, message)) for message in report.messages))
        self.tell(*(_at(operator, problem) for problem in outcome.problems))
        counts = Counter(report.status for report in outcome.reports)
        summary = msg(
            "Files: {imported} imported, {repeated} seen before, {refused} refused.",
            imported=counts["imported"],
            repeated=counts["repeated"],
            refused=counts["refused"],
        )
        self.say(_at(operator, summary))
        return not outcome.problems and not counts["refused"]


def _named(name: str) -> Operator:
    if operator := Operator.objects.filter(name=name).first():
        return operator
    raise Refusal(msg("There is no operator {name}.", name=quoted(name)))


def _at(place: object, message: Message) -> Message:
    return msg("{place}: {cause}", place=place, cause=message)
