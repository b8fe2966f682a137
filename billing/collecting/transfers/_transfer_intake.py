"""Records the rows of a transfer notice or a statement: each transfer once, less what the bank cancelled."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from django.db.models import Exists, OuterRef, Q

from billing.collecting.bank.records import Tally
from billing.collecting.transfers._cancellations import pair_cancellations
from billing.collecting.transfers._duplicates import SIGHTED, Known, find_repeats, is_doubtful
from billing.collecting.transfers._lines import Line
from billing.collecting.transfers._senders import Sender, find_senders, recorded_by_hand
from billing.models._payment_settings import PaymentSettings
from billing.models._transfers import Layout, TransferSighting
from billing.models.debits import CancelledTransfer, Transfer
from billing.models.payments import Method, Payment
from billing.receivables.locks import lock_customers
from billing.receivables.operations import Receipt, assign, record_payments, reverse_payment
from core.language import localize
from core.messages import Message, msg, quoted
from core.models import ImportedFile

_MOST_REMARKS = 50
_PASSED_OVER = msg("It is interest or a lump sum for debits, and was not recorded.")
_TAKEN_FOR_A_REPEAT = msg(
    "It was taken for a transfer that is already recorded, though a detail differs. "
    "If it is another, record it by hand."
)


def take(lines: Sequence[Line], file: ImportedFile) -> list[Message]:
    on, by = file.received_date, file.imported_by
    repeats = find_repeats(lines)
    doubtful = [line for line, known in repeats.items() if is_doubtful(line, known)]
    unplaced = _still_in_suspense(repeats)
    unseen = [line for line in lines if line not in repeats]
    money_in = [line for line in unseen if not line.is_cancellation]
    senders = find_senders([*money_in, *unplaced], tolerance=PaymentSettings.current().fee_tolerance)
    passed_over = {line for line in money_in if not senders[line].is_payment}
    by_hand = recorded_by_hand({line: senders[line] for line in money_in if line not in passed_over})

    new = _new_transfers([line for line in unseen if line not in passed_over], file)
    for line, payment in by_hand.items():
        new[line].transfer.payment = payment
    sightings = [*((known, known.lines[0]) for known in new.values()), *_add_rows(repeats)]
    pairs = list(pair_cancellations([*repeats.values(), *new.values()]))
    holders = _holders([*(each for _, each in pairs), *(repeats[line] for line in unplaced)])
    lock_customers([*(each.customer_id for each in senders.values()), *holders])

    to_pay = [line for line in money_in if line in new and line not in by_hand]
    receipts = [_receipt(new[line].lines[0], senders[line]) for line in to_pay]
    payments = record_payments(receipts, on=on, file=file, by=by)
    for line, payment in zip(to_pay, payments, strict=True):
        new[line].transfer.payment = payment
    Transfer.objects.bulk_create(known.transfer for known in new.values())
    TransferSighting.objects.bulk_create(
        TransferSighting(
            transfer=known.transfer, file=file, **{name: getattr(line, name) for name in SIGHTED}
        )
        for known, line in sightings
    )
    cancelled = _reverse(pairs, file)
    placed = _place({line: repeats[line] for line in unplaced}, senders, file)

    said = [
        msg(
            "New transfers: {new}. Of those, in suspense: {waiting}.",
            new=_tally(payments),
            waiting=_tally([each for each in payments if not each.customer_id]),
        )
    ]
    counts = (
        (repeats, msg("Rows that an earlier file had: {count}.", count=len(repeats))),
        (by_hand, msg("Rows that were already entered as payments: {count}.", count=len(by_hand))),
        (placed, msg("Found their customer, and left suspense: {placed}.", placed=_tally(placed))),
        (cancelled, msg("Cancelled by the bank: {cancelled}.", cancelled=_tally(cancelled))),
    )
    said += [message for counted, message in counts if counted]
    remarks = [
        *_unpaired(new),
        *(_remark(line, doubt) for line in to_pay if (doubt := senders[line].doubt)),
        *(_remark(line, _TAKEN_FOR_A_REPEAT) for line in doubtful),
        *(_remark(line, _PASSED_OVER) for line in money_in if line in passed_over),
    ]
    if (more := len(remarks) - _MOST_REMARKS) > 0:
        remarks[_MOST_REMARKS:] = [msg("There are {count} more remarks.", count=more)]
    return said + remarks


def _tally(payments: Sequence[Payment]) -> Message:
    return Tally.of(each.amount for each in payments).message


def _remark(line: Line, remark: Message) -> Message:
    return msg(
        "{place} ({date}, {payer}, {yen} yen): {remark}",
        place=line.place,
        date=line.booked_date,
        payer=quoted(line.payer),
        yen=f"{line.amount:,}",
        remark=remark,
    )


def _untouched(payment_ids: Sequence[int | None]) -> set[int]:
    """Returns those of the payments in suspense that staff have not dealt with, and no doubt keeps there."""
    assigned = Exists(Payment.objects.filter(assigned_from=OuterRef("pk")))
    waiting = Payment.objects.filter(
        ~assigned, pk__in=list(filter(None, payment_ids)), customer=None, reversal=None, note=""
    )
    return set(waiting.values_list("pk", flat=True))


def _still_in_suspense(repeats: Mapping[Line, Known]) -> list[Line]:
    """Returns the rows that repeat, in another layout, a transfer that is still in suspense.

    They may give the code or the whole name that the first row lacked.
    """
    fresh = {
        line: known.transfer.payment_id
        for line, known in repeats.items()
        if all(line.layout != other.layout for other in known.lines)
    }
    waiting = _untouched(list(fresh.values()))
    return [line for line, pk in fresh.items() if pk in waiting]


def _place(
    repeats: Mapping[Line, Known], senders: Mapping[Line, Sender], file: ImportedFile
) -> list[Payment]:
    waiting = _untouched([known.transfer.payment_id for known in repeats.values()])
    return [
        assign(
            payment,
            customer_id=customer_id,
            amount=payment.amount,
            source=f"{payment.source}:assigned",
            on=file.received_date,
            by=file.imported_by,
        )
        for line, known in repeats.items()
        if (payment := known.transfer.payment)
        and payment.pk in waiting
        and (customer_id := senders[line].customer_id)
    ]


def _new_transfers(lines: Sequence[Line], file: ImportedFile) -> dict[Line, Known]:
    """Returns an unsaved transfer for each row."""
    # Where a bank numbers each file afresh, another transfer may have come under a row's source.
    used = Transfer.objects.filter(source__in=[line.source for line in lines])
    sources = set(used.values_list("source", flat=True))
    new = {}
    for line in lines:
        own = replace(line, source=f"{line.source}:{file.pk}") if line.source in sources else line
        kept = ("source", "likeness", "booked_date", "value_date", "payer_code")
        reference = line.reference if line.layout == Layout.NOTICE else ""
        new[line] = Known(Transfer(reference=reference, **{name: getattr(own, name) for name in kept}), [own])
    return new


def _add_rows(repeats: Mapping[Line, Known]) -> Iterator[tuple[Known, Line]]:
    """Adds to each transfer a row that says something new of it, and yields the two."""
    for line, known in repeats.items():
        if all(line.source != other.source for other in known.lines):
            known.lines.append(line)
            yield known, line


def _holders(transfers: Sequence[Known]) -> list[int | None]:
    """Returns the ids of the customers who hold the money of these transfers; None stands for suspense."""
    payment_ids = [each.transfer.payment_id for each in transfers]
    payments = Payment.objects.filter(Q(pk__in=payment_ids) | Q(assigned_from__in=payment_ids))
    return list(payments.values_list("customer", flat=True))


def _receipt(line: Line, sender: Sender) -> Receipt:
    return Receipt(
        source=line.source,
        method=Method.BANK_TRANSFER,
        amount=line.amount,
        paid_date=line.value_date,
        customer_id=sender.customer_id,
        payer=line.payer,
        note=localize(sender.doubt) if sender.doubt else "",
    )


def _reverse(pairs: Sequence[tuple[Known, Known]], file: ImportedFile) -> list[Payment]:
    CancelledTransfer.objects.bulk_create(
        CancelledTransfer(cancellation=cancellation.transfer, transfer=known.transfer)
        for cancellation, known in pairs
    )
    payments = [payment for _, known in pairs if (payment := known.transfer.payment)]
    reason = localize(msg("The bank cancelled the transfer."))
    for payment in payments:
        reverse_payment(payment, reason=reason, on=file.received_date, by=file.imported_by)
    return payments


def _unpaired(new: Mapping[Line, Known]) -> Iterator[Message]:
    for line, known in new.items():
        if line.is_cancellation and not known.is_paired:
            cause = msg(
                "It cancels a transfer of {yen} yen that is not recorded, and takes effect if that arrives.",
                yen=f"{line.amount:,}",
            )
            yield msg("{place}: {cause}", place=line.place, cause=cause)
