"""The working of a rounding line, from the invoice's own lines and terms. It is never stored."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.models import Invoice, InvoiceLine
from contracts.tariffs._line_kinds import TREATMENTS
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.terms import Total
from core import formats
from core.language import localize
from core.money import floor

# These follow the rounding lines of their contract.
_PASSED_ON = (LineKind.LEVY, LineKind.FEE)


def workings(invoice: Invoice, lines: Sequence[InvoiceLine]) -> dict[int, str]:
    """Returns the working of each rounding line of a yen or more, by the line's position."""
    large = [line for line in lines if line.kind == LineKind.ROUNDING and abs(line.amount) >= 1]
    if not large:
        return {}
    rule = invoice.terms_version.rules.total
    return {
        line.position: working
        for account in _accounts(lines, rule)
        for line in large
        if line in account and (working := _working(line, account, rule))
    }


def _accounts(lines: Sequence[InvoiceLine], rule: Total) -> Iterator[list[InvoiceLine]]:
    """Yields the rated lines that were rounded together: all of them, or each contract's."""
    account: list[InvoiceLine] = []
    closing = (LineKind.ROUNDING, *_PASSED_ON)
    for line in (each for each in lines if each.charge_id is None):
        if account and rule.companions_apart:
            follows_close = account[-1].kind in closing and line.kind not in closing
            if follows_close or _companion(line) != _companion(account[-1]):
                yield account
                account = []
        account.append(line)
    yield account


def _companion(line: InvoiceLine) -> str:
    """Returns the label prefix that marks a backup or reserve line, or an empty string for any other.

    Rating starts the label of each such line with its plan's name in brackets.
    """
    return line.label_ja.partition("】")[0] if line.label_ja.startswith("【") else ""


def _working(rounding: InvoiceLine, account: Sequence[InvoiceLine], rule: Total) -> str:
    """Returns the steps behind a rounding line. It is empty unless they come to the stored amount exactly."""
    group_of = {kind: group for group in rule.groups for kind in group}
    groups = defaultdict(list)
    for line in account:
        if (kind := LineKind(line.kind)) is not LineKind.ROUNDING:
            groups[group_of.get(kind, (kind,))].append(line)
    steps, moved = [], Decimal(0)
    for group, members in groups.items():
        exact = sum((line.amount for line in members), Decimal(0))
        is_raised = exact < 0 and rule.never_negative and group in rule.groups
        whole = 0 if is_raised else floor(exact)
        if whole != exact and is_raised == (rounding.amount > 0):
            kinds = dict.fromkeys(LineKind(line.kind) for line in members)
            names = " + ".join(localize(TREATMENTS[kind].heading) for kind in kinds)
            steps.append(
                f"{names} {formats.yen(exact)} → {formats.yen(whole)} ({formats.yen(whole - exact)})"
            )
            moved += whole - exact
    if moved != rounding.amount:
        return ""
    if rounding.amount > 0:
        return "; ".join(steps)
    return _("Each of these sums is rounded down on its own: %(steps)s") % {"steps": "; ".join(steps)}
