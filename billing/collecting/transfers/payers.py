"""Who a payment is from, going by the code or the name that came with it."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain

import jaconv
from django.db.models import Case, F, OuterRef, Q, Subquery, When

from billing.collecting.bank.kana import NOT_ALLOWED, comparable, sure_letters
from billing.collecting.transfers._wording import has_kanji
from billing.models import Invoice
from billing.models.billing_together import StatementEntry
from billing.models.debits import Mandate, Transfer
from billing.models.payments import Payment
from billing.receivables._channels.transfers import by_code
from billing.receivables.queries import open_invoices
from contracts.models import Customer
from core.messages import Message, msg
from core.search import holds_letters

_MOST_SUGGESTED = 5
# For more names than this, reading every customer once is quicker than looking for each.
_MOST_LOOKED_UP = 50


def by_name(names: Iterable[str]) -> dict[str, set[int]]:
    """Returns, for each name, the ids of the customers who have it, or whose mandate's holder has it."""
    # People are often asked to type a number before their name.
    keys = {name: {comparable(name), comparable(name.lstrip("0123456789 "))} - {""} for name in names}
    found: dict[str, set[int]] = {key: set() for key in chain(*keys.values())}
    if found:
        for pk, name in _names_that_may_be(found):
            if (key := comparable(name)) in found:
                found[key].add(pk)
    return {name: {pk for key in spellings for pk in found[key]} for name, spellings in keys.items()}


def _names_that_may_be(keys: Collection[str]) -> Iterator[tuple[int, str]]:
    """Yields the customer id and the name for every name that may match one of the keys.

    Where it can, PostgreSQL passes over the names that lack a letter of each key.
    """
    customers = Customer.objects.exclude(kana="")
    mandates = Mandate.objects.filter(end_date=None)
    wanted = {sure_letters(key) for key in keys}
    if all(wanted) and len(wanted) <= _MOST_LOOKED_UP:
        customers = customers.filter(Q(*(holds_letters("kana", each) for each in wanted), _connector=Q.OR))
        in_holder = (Q(*(("holder__contains", letter) for letter in jaconv.z2h(each))) for each in wanted)
        mandates = mandates.filter(Q(*in_holder, ("holder__regex", NOT_ALLOWED.pattern), _connector=Q.OR))
    yield from customers.values_list("pk", "kana").iterator()
    yield from mandates.values_list("customer", "holder").iterator()
    if any(map(has_kanji, keys)):
        # Japan Post Bank's statement gives its own depositors in kanji.
        yield from Customer.objects.values_list("pk", "name").iterator()


def expected_amounts(customer_ids: Collection[int]) -> dict[int, set[int]]:
    """Returns the amounts that each customer may be expected to pay.

    They are what is left of each open invoice, of each statement, of all due on one day, and of all together.
    An open invoice's printed total counts too, since its payer may not know that credit has paid a part.
    """
    invoices = open_invoices(Invoice.objects.filter(customer__in=customer_ids))
    # By its days, since a statement shows the replacement of an invoice that was reissued.
    entries = StatementEntry.objects.filter(
        invoice__contract=OuterRef("contract"), invoice__start_date=OuterRef("start_date")
    )
    listed = invoices.annotate(
        statement=Case(When(end_date__gt=F("start_date"), then=Subquery(entries.values("statement")[:1])))
    )
    sums: dict[int, Counter[object]] = {pk: Counter({"all": 0}) for pk in customer_ids}
    columns = ("pk", "customer_id", "due_date", "statement", "outstanding", "total")
    for each in listed.values_list(*columns, named=True):
        sums[each.customer_id]["printed", each.pk] = each.total
        on_statement = [("statement", each.statement)] if each.statement else []
        for group in ("all", each.pk, each.due_date, *on_statement):
            sums[each.customer_id][group] += each.outstanding
    return {pk: set(groups.values()) for pk, groups in sums.items()}


def only(customer_ids: Collection[int]) -> int | None:
    return next(iter(customer_ids)) if len(customer_ids) == 1 else None


def suggest(payment: Payment) -> Iterator[tuple[Customer, Message]]:
    """Returns the customers whom a payment may be from, the likeliest first, each with its best reason."""
    reasons: dict[int, Message] = {}
    for customer_ids, why in _leads(payment):
        for pk in sorted(customer_ids)[:_MOST_SUGGESTED]:
            reasons.setdefault(pk, why)
    customers = Customer.objects.in_bulk(reasons)
    return ((customers[pk], why) for pk, why in reasons.items())


def _leads(payment: Payment) -> Iterator[tuple[Iterable[int], Message]]:
    named = by_name([payment.payer])[payment.payer]
    amounts = expected_amounts(named)
    yield [pk for pk in named if payment.amount in amounts[pk]], msg("The name and the amount fit.")
    codes = Transfer.objects.filter(payment=payment).values_list("payer_code", flat=True)
    coded = by_code([*codes, *re.findall("[0-9]+", payment.payer)])
    yield set(chain(*coded.values())), msg("The payer's code fits the customer number.")
    if payment.payer:
        earlier = Payment.objects.filter(payer=payment.payer, customer__isnull=False, reversal__isnull=True)
        yield set(earlier.values_list("customer", flat=True)), msg("This payer has paid for them before.")
    yield named, msg("The name fits, but not the amount.")
    same = open_invoices(Invoice.objects.filter(total=payment.amount)).values_list("customer", flat=True)
    yield same[:_MOST_SUGGESTED], msg("An unpaid invoice is for this amount.")
