"""Checks that money from a card, an account or a deposit is in the books, as the right customer's."""

from collections.abc import Iterator

from django.db.models import CharField, Exists, F, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat

from billing.accounting.books._disputes import check_disputes
from billing.models.cards import CardCharge, CardDispute, CardRefund
from billing.models.collections import Collection
from billing.models.debits import Debit
from billing.models.payments import DepositRelease, Method, Payment
from core.messages import Message, msg

_IS_PAID = Q(collection__outcome=Collection.Outcome.PAID)


def check_collections() -> Iterator[Message]:
    owner, number = "collection__invoice__customer", "collection__invoice__number"
    prefix = OuterRef("prefix")
    is_booked = Exists(_payment(prefix, "reference", amount="collection__amount", customer=owner))
    charges = CardCharge.objects.annotate(prefix=CardCharge._source_prefix())
    charges = charges.filter((_IS_PAID ^ Q(is_booked)) | ~Q(card__customer=F(owner)))
    for each in charges.values_list(number, flat=True):
        yield msg("The card charge of invoice {number} disagrees with its payment.", number=each)
    yield from _check_providers()
    yield from check_disputes()

    is_theirs = Exists(_payment(Value("debit:"), "collection", amount="collection__amount", customer=owner))
    may_draw = Q(mandate__customer=F(owner)) & (
        Q(mandate__contract=None) | Q(mandate__contract=F("collection__invoice__contract"))
    )
    debits = Debit.objects.filter((_IS_PAID & ~Q(is_theirs)) | ~may_draw)
    for each in debits.values_list(number, flat=True):
        yield msg("The debit of invoice {number} is not booked to, or drawn from, its customer.", number=each)

    is_used = Exists(_payment(Value("deposit:"), "pk", amount="used", customer="deposit__contract__customer"))
    for pk in DepositRelease.objects.filter(Q(used__gt=0) ^ Q(is_used)).values_list("deposit", flat=True):
        yield msg("What was used of deposit {id} disagrees with its payment.", id=pk)

    releases = DepositRelease.objects.alias(source=Concat(Value("deposit:"), "pk", output_field=CharField()))
    from_nowhere = ~Exists(releases.filter(source=OuterRef("source")))
    for pk in Payment.objects.filter(from_nowhere, method=Method.DEPOSIT).values_list("pk", flat=True):
        yield msg("Payment {id} is from a deposit that was never used.", id=pk)


def _check_providers() -> Iterator[Message]:
    is_mixed = ~Q(provider=F("card__provider"))
    for model in (CardRefund, CardDispute):
        is_mixed |= Q(pk__in=model.objects.exclude(provider=F("charge__provider")).values("charge"))
    for number in CardCharge.objects.filter(is_mixed).values_list("collection__invoice__number", flat=True):
        yield msg("The card charge of invoice {number} has records of more than one provider.", number=number)


def _payment(prefix: Value | OuterRef, name: str, **same: str) -> QuerySet[Payment]:
    """Returns a subquery for the payment whose source is the prefix and the outer row's `name`.

    `same` maps fields of the payment to those of the outer row that they must equal.
    """
    source = Concat(prefix, OuterRef(name), output_field=CharField())
    return Payment.objects.filter(source=source, **{own: OuterRef(other) for own, other in same.items()})
