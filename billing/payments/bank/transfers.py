"""Takes the bank's notice of transfers, and of those that it has cancelled."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import chain

from django.db.models import Q

from billing.models.debits import CancelledTransfer, Transfer
from billing.models.payments import Method, Payment
from billing.payments.bank import payers, records, transfer_files
from billing.payments.bank.records import Tally
from billing.payments.bank.transfer_files import TransferRow
from billing.payments.locks import lock_customers
from billing.payments.operations import Receipt, record_payments, reverse_payment
from core.language import localize
from core.messages import Message, msg
from core.models import ImportedFile

# Short enough that a cancellation never takes last month's equal transfer for its own.
_CANCELLED_WITHIN = timedelta(days=10)


def recognises(content: bytes) -> bool:
    return records.is_of_type(content, transfer_files.TYPE)


def load(content: bytes, file: ImportedFile) -> list[Message]:
    on, by = file.received_date, file.imported_by
    listed = transfer_files.read_transfers(content, on=on)
    known = Transfer.objects.filter(source__in=[row.source for row in listed])
    sources = set(known.values_list("source", flat=True))
    rows = [row for row in listed if row.source not in sources]
    receipts = list(_receipts([row for row in rows if not row.is_cancellation]))
    lock_customers([*(each.customer_id for each in receipts), *_open_to_cancellation(rows)])
    payments = record_payments(receipts, on=on, file=file, by=by)
    _keep(rows, payments)
    cancelled = list(_pair_cancellations(rows))
    for payment in cancelled:
        reverse_payment(payment, reason=localize(msg("The bank cancelled the transfer.")), on=on, by=by)
    said = [
        msg(
            "New transfers: {new}. Of those, in suspense: {waiting}.",
            new=Tally.of(each.amount for each in payments).message,
            waiting=Tally.of(each.amount for each in payments if not each.customer_id).message,
        )
    ]
    if sources:
        said.append(msg("Rows that an earlier file had: {count}.", count=len(sources)))
    if cancelled:
        tally = Tally.of(each.amount for each in cancelled)
        said.append(msg("Cancelled by the bank: {cancelled}.", cancelled=tally.message))
    return [*said, *_unpaired(rows)]


def _receipts(rows: Sequence[TransferRow]) -> Iterator[Receipt]:
    coded = payers.by_code(row.payer_code for row in rows)
    named = payers.by_name(row.payer for row in rows if not payers.only(coded[row.payer_code]))
    amounts = payers.expected_amounts(set(chain(*named.values())))
    for row in rows:
        yield Receipt(
            source=row.source,
            method=Method.BANK_TRANSFER,
            amount=row.amount,
            paid_date=row.value_date,
            customer_id=payers.only(coded[row.payer_code])
            or payers.only([pk for pk in named[row.payer] if row.amount in amounts[pk]]),
            payer=row.payer,
        )


def _open_to_cancellation(rows: Sequence[TransferRow]) -> list[int | None]:
    """The customers who hold money that these rows may take back."""
    likenesses = [row.likeness for row in rows if row.is_cancellation]
    payments = Payment.objects.filter(
        Q(transfer__likeness__in=likenesses) | Q(assigned_from__transfer__likeness__in=likenesses)
    )
    return list(payments.values_list("customer", flat=True))


def _keep(rows: Sequence[TransferRow], payments: Sequence[Payment]) -> None:
    by_source = {payment.source: payment for payment in payments}
    kept = ("source", "likeness", "reference", "booked_date", "value_date", "payer_code")
    Transfer.objects.bulk_create(
        Transfer(payment=by_source.get(row.source), **{name: getattr(row, name) for name in kept})
        for row in rows
    )


def _pair_cancellations(rows: Sequence[TransferRow]) -> Iterator[Payment]:
    """Yields the payments to reverse. A cancellation that came before its transfer has waited for it."""
    waiting = Transfer.objects.filter(likeness__in={row.likeness for row in rows}, payment=None, applied=None)
    for cancellation in waiting.order_by("booked_date", "pk"):
        if (transfer := _cancelled_by(cancellation)) and transfer.payment:
            CancelledTransfer.objects.create(transfer=transfer, cancellation=cancellation)
            yield transfer.payment


def _cancelled_by(cancellation: Transfer) -> Transfer | None:
    candidates = Transfer.objects.select_related("payment").filter(
        Q(value_date=cancellation.value_date)
        | Q(booked_date__gte=cancellation.booked_date - _CANCELLED_WITHIN),
        likeness=cancellation.likeness,
        booked_date__lte=cancellation.booked_date,
        payment__isnull=False,
        cancelled=None,
    )
    return max(
        candidates,
        key=lambda each: (
            each.reference == cancellation.reference,
            each.value_date == cancellation.value_date,
            each.booked_date,
            each.pk,
        ),
        default=None,
    )


def _unpaired(rows: Sequence[TransferRow]) -> Iterator[Message]:
    cancellations = {row.source: row for row in rows if row.is_cancellation}
    for each in Transfer.objects.filter(source__in=cancellations, applied=None).order_by("pk"):
        row = cancellations[each.source]
        yield row.record.placed(
            msg(
                "It cancels a transfer of {yen} yen that is not recorded, and takes effect if that arrives.",
                yen=f"{row.amount:,}",
            )
        )
