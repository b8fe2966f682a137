"""A period's ledger entries, summed by day, event, accounts and tax rate."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import BigIntegerField, Case, Count, F, OuterRef, Q, Subquery, Sum, Value, When
from django.db.models.functions import Coalesce, Greatest, Least, TruncMonth

from billing.accounting.reports import posted
from billing.models import Account, Invoice
from billing.receivables.ledger import invoice_postings
from contracts.models import Price
from contracts.prices.series import TAX_RATE
from core._tax import USUAL_RATE
from core.db import ExactDecimalField
from core.periods import Period

_SALES = (Account.SALES, Account.LEVY)
_LOSSES = (Account.BAD_DEBT, Account.RECOVERED)
_KEY = ("entry_date", "event", "debit", "credit")


class Group(NamedTuple):
    day: date
    event: str
    debit: str
    credit: str
    rate: Decimal | None
    """None for the part of a bad debt that is outside tax."""


class _Part(NamedTuple):
    group: Group
    entries: int
    yen: int


def sums(period: Period) -> list[tuple[Group, int, int]]:
    """Returns the period's groups of ledger entries in order, each with its number of entries and its yen."""
    counts: Counter[Group] = Counter()
    amounts: Counter[Group] = Counter()
    for group, entries, yen in (
        *_at_one_rate(period),
        *_sales_at_several(period),
        *_losses_at_several(period),
    ):
        counts[group] += entries
        amounts[group] += yen
    in_order = sorted(amounts, key=lambda group: (*group[:4], group.rate is None, -(group.rate or 0)))
    return [(group, counts[group], amounts[group]) for group in in_order if amounts[group]]


def _touches(*accounts: str) -> Q:
    return Q(debit__in=accounts) | Q(credit__in=accounts)


def _of_invoice(value: object) -> Subquery:
    """Returns a subquery for a value of the entry's invoice.

    A join would read the invoice of every other entry too.
    """
    return Subquery(Invoice.objects.filter(pk=OuterRef("invoice")).values(value=value))


def _untaxed_share() -> Case:
    """Returns SQL for the part of a bad debt that gives back no tax, in its invoice's proportions."""
    own = F("total") - Greatest("gas", 0)
    untaxed = Least(Greatest(F("untaxed") - Greatest("gas", 0), 0), own)
    share = When(_touches(*_LOSSES), then=_of_invoice(untaxed * OuterRef("amount") / own))
    return Case(share, default=0, output_field=BigIntegerField())


def _rate() -> Coalesce:
    """Returns an expression for a ledger entry's tax rate.

    An invoice's entries have its rate. A fee has its month's, as that stood when the fee was recorded.
    """
    entered = Price.objects.filter(
        series=TAX_RATE,
        first_month__lte=OuterRef("entry_date"),
        last_month__gte=OuterRef("month"),
        created_at__lte=OuterRef("created_at"),
    )
    in_force = entered.order_by("-pk").values(rate=Case(When(is_withdrawal=False, then="value")))
    rate = Case(
        When(_touches(*_SALES, *_LOSSES), then=_of_invoice(F("tax_rate"))),
        When(_touches(Account.FEES), then=Subquery(in_force[:1])),
        output_field=ExactDecimalField(),
    )
    return Coalesce(rate, Value(USUAL_RATE), output_field=ExactDecimalField())


def _at_one_rate(period: Period) -> Iterator[_Part]:
    """Yields the entries' sums, each at one tax rate, except the sales of invoices that have several."""
    mixed = {invoice.pk for _, invoice in posted._with_several_rates(period)}
    groups = (
        posted.entries(period)
        .exclude(_touches(*_SALES), invoice__in=mixed)
        .annotate(month=TruncMonth("entry_date"))
        .values_list(*_KEY, _rate())
        .annotate(Count("pk"), Sum("amount"), outside=Sum(_untaxed_share()))
    )
    for day, event, debit, credit, rate, count, amount, outside in groups:
        yield _Part(Group(day, event, debit, credit, rate), count, amount - outside)
        yield _Part(Group(day, event, debit, credit, None), count, outside)


def _sales_at_several(period: Period) -> Iterator[_Part]:
    """Yields the sales and levy at each tax rate of the invoices that have several rates.

    The ledger holds one net sum for such an invoice, whose parts can even differ in sign.
    """
    for sign, invoice in posted._with_several_rates(period):
        day, event = invoice.issue_date, invoice_postings.INVOICE
        if sign == posted.CANCELLED:
            day, event = invoice.cancellation.cancelled_date, invoice_postings.CANCELLATION
        for taxed in invoice.totals_by_rate:
            for account, yen in ((Account.SALES, taxed.net_sales), (Account.LEVY, taxed.net_levy)):
                debit, credit = (
                    (Account.RECEIVABLE, account) if sign * yen > 0 else (account, Account.RECEIVABLE)
                )
                if yen:
                    yield _Part(Group(day, event, debit, credit, taxed.rate), 1, abs(yen))


def _losses_at_several(period: Period) -> Iterator[_Part]:
    """Moves each other rate's share of a bad debt out of the invoice's own rate. A credit has no share."""
    entries = posted.entries(period).filter(_touches(*_LOSSES), invoice__isnull=False)
    for entry in (
        entries.exclude(invoice__other_rates=[]).select_related("invoice").annotate(outside=_untaxed_share())
    ):
        assert entry.invoice
        own, *others = entry.invoice.totals_by_rate
        owed = sum(max(each.total, 0) for each in (own, *others))
        group = Group(entry.entry_date, entry.event, entry.debit, entry.credit, own.rate)
        for other in others:
            if other.total > 0:
                yen = (entry.amount - entry.outside) * other.total // owed
                yield _Part(group, 0, -yen)
                yield _Part(group._replace(rate=other.rate), 1, yen)
