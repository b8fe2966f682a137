"""What `check_books` verifies of debits and transfers."""

from collections.abc import Iterator

from django.db.models import CharField, Count, Exists, F, OuterRef, Q, Sum, Value
from django.db.models.functions import Concat

from billing.models.collections import Collection
from billing.models.debits import CancelledTransfer, Debit, DebitRequest
from billing.models.payments import Payment
from core.messages import Message, msg


def check_bank_files() -> Iterator[Message]:
    in_file = Q(debits__dropped_date=None)
    requests = DebitRequest.objects.defer("encrypted_content").annotate(
        rows=Count("debits", filter=in_file), yen=Sum("debits__collection__amount", filter=in_file, default=0)
    )
    for request in requests.exclude(count=F("rows"), total=F("yen")):
        yield msg("Debit request {name} does not add up to its debits.", name=request)

    source = Concat(Value("debit:"), OuterRef("collection"), output_field=CharField())
    has_payment = Exists(Payment.objects.filter(source=source, amount=OuterRef("collection__amount")))
    debits = Debit.objects.filter(Q(collection__outcome=Collection.Outcome.PAID) ^ Q(has_payment))
    for number in debits.values_list("collection__invoice__number", flat=True):
        yield msg("The debit of invoice {number} disagrees with its payment.", number=number)

    standing = CancelledTransfer.objects.filter(transfer__payment__reversal=None)
    for name in standing.values_list("transfer__source", flat=True):
        yield msg("The bank cancelled {source}, but its payment stands.", source=name)
