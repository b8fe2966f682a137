"""Checks that what each card dispute took, or gave back, is in the books."""

from collections.abc import Iterator

from django.db.models import CharField, F, OuterRef, Value
from django.db.models.functions import Concat

from billing.models.cards import CardDispute
from billing.models.payments import Payment
from billing.receivables.ledger.queries import sum_of
from core.messages import Message, msg


def check_disputes() -> Iterator[Message]:
    own = Payment.objects.filter(customer=OuterRef("charge__card__customer"))
    prefix = Concat(OuterRef("source"), Value(":"), output_field=CharField())
    reversed_yen = sum_of(own.filter(reversal__note=OuterRef("source")))
    paid_again = sum_of(own.filter(source__startswith=prefix))
    wrong = CardDispute.objects.alias(booked=reversed_yen - paid_again).exclude(booked=F("taken"))
    for number in wrong.values_list("charge__collection__invoice__number", flat=True):
        yield msg("The card dispute of invoice {number} disagrees with its payments.", number=number)
