"""Records an agent's payment data. The outcome does not depend on the order of rows or files."""

import io
from collections.abc import Iterable

from django.db.models import Q, QuerySet

from billing.collecting.slips import agent_rows, barcodes
from billing.collecting.slips.agent_rows import Entry, Kind
from billing.models import Account
from billing.models.payments import Method, Payment, ReportedPayment
from billing.models.slips import Slip
from billing.receivables.locks import lock_customers
from billing.receivables.operations import Receipt, record_payments, report_payments, reverse_payment
from core.language import localize
from core.messages import Message, Refusal, msg
from core.models import ImportedFile
from core.tables import Column, stream_table


def recognises(content: bytes) -> bool:
    if _error_reply(content) is not None or b"EAN91" in content:
        return True
    name = agent_rows.BARCODE
    try:
        stream_table(io.BytesIO(content), [Column(name)], lacking=lambda found: [] if found else [name])
    except Refusal:
        return False
    return True


def load(content: bytes, file: ImportedFile) -> list[Message]:
    if (error := _error_reply(content)) is not None:
        raise Refusal(msg("The agent sent an error instead of payment data: {error}", error=error))
    table, entries = agent_rows.read(content, on=file.received_date)
    receipts = _receipts(entries)
    confirmed = [entry for entry in entries if entry.kind is Kind.CONFIRMED or entry.kind.is_postal]
    stored = list(_stored_payments(confirmed))
    _check_repeats(confirmed, stored)
    table.refuse_if_unsound()

    sources = {entry.source for entry in confirmed}
    standing = _latest(sources | {payment.source for payment in stored})
    corrected = [payment for payment in stored if payment.source not in standing]
    touched = Payment.objects.filter(
        Q(pk__in=[each.pk for each in corrected]) | Q(assigned_from__in=corrected)
    )
    lock_customers(
        [*(each.customer_id for each in receipts.values()), *(each.customer_id for each in touched)]
    )

    reported = {entry.source for entry in entries if entry.kind in (Kind.PRELIMINARY, Kind.REAL_TIME)}
    withdrawn = {entry.source for entry in entries if entry.kind is Kind.WITHDRAWN}
    report_payments([receipts[source] for source in sorted(reported)])
    report_payments([receipts[source] for source in sorted(withdrawn)], withdrawn=True)
    reason = localize(msg("The agent corrected this postal payment."))
    reversed_count = sum(
        reverse_payment(payment, reason=reason, on=file.received_date, by=file.imported_by)
        for payment in corrected
    )
    due = [receipt for source, receipt in receipts.items() if source in sources and source in standing]
    due.sort(key=lambda receipt: receipt.paid_date)
    new = record_payments(due, on=file.received_date, file=file, by=file.imported_by)

    _warn_of_contradictions(entries)
    counts = (
        (msg("Already recorded: {count}.", count=len(sources) - len(new)), len(sources) - len(new)),
        (msg("Preliminary notices: {count}.", count=len(reported)), len(reported)),
        (msg("Notices withdrawn: {count}.", count=len(withdrawn)), len(withdrawn)),
        (msg("Postal payments replaced by a correction: {count}.", count=reversed_count), reversed_count),
    )
    return [*_summary(new), *(message for message, count in counts if count), *table.notes]


def _error_reply(content: bytes) -> str | None:
    """Returns the error that the agent's server sent in place of the data, or None if this is not one."""
    try:
        text = content[:4000].decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content[:4000].decode("cp932", errors="replace")
    first, colon, rest = text.partition(":")
    if not colon or first.strip().lower() != "error":
        return None
    return "".join(filter(str.isprintable, " ".join(rest.split())))[:500]


def _receipts(entries: list[Entry]) -> dict[str, Receipt]:
    candidates = Slip.objects.filter(invoice__in={barcodes.invoice_id(entry.barcode) for entry in entries})
    slips = {barcodes.slip_part(slip.barcode): slip for slip in candidates.select_related("invoice")}
    receipts = {}
    for entry in entries:
        slip = slips.get(barcodes.slip_part(entry.barcode))
        # An earlier system's slip may have the same number, but hardly the same date and amount too.
        invoice = slip.invoice if slip and (entry.kind.is_postal or slip.barcode == entry.barcode) else None
        receipts[entry.source] = Receipt(
            source=entry.source,
            method=Method.CONVENIENCE_STORE,
            account=Account.AGENT,
            amount=entry.amount,
            paid_date=entry.paid_date,
            customer_id=invoice.customer_id if invoice else None,
            invoice=invoice,
            note=entry.store,
        )
    return receipts


def _stored_payments(entries: list[Entry]) -> QuerySet[Payment]:
    """Returns every recorded version of the postal payments among these entries."""
    postal = [entry for entry in entries if entry.kind.is_postal]
    on_those_days = Payment.objects.filter(
        paid_date__in={entry.paid_date for entry in postal}, source__startswith="postal:"
    )
    identities = {entry.identity for entry in postal}
    sources = on_those_days.values_list("source", flat=True)
    return on_those_days.filter(source__in=[source for source in sources if _identity(source) in identities])


def _identity(source: str) -> str:
    return source.partition("/")[0]


def _latest(sources: Iterable[str]) -> set[str]:
    return set({_identity(source): source for source in sorted(sources)}.values())


def _check_repeats(entries: list[Entry], stored: list[Payment]) -> None:
    amounts = {payment.source: payment.amount for payment in stored}
    for entry in entries:
        if (known := amounts.setdefault(entry.source, entry.amount)) != entry.amount:
            cause = msg("The same payment came before as {amount} yen.", amount=f"{known:,}")
            entry.row.refuse(cause, agent_rows.AMOUNT)


def _warn_of_contradictions(entries: list[Entry]) -> None:
    withdrawals = ReportedPayment.objects.filter(
        source__in={entry.source for entry in entries}, is_withdrawal=True
    )
    both = set(
        Payment.objects.filter(source__in=withdrawals.values("source")).values_list("source", flat=True)
    )
    for entry in entries:
        if entry.source in both and entry.kind in (Kind.CONFIRMED, Kind.WITHDRAWN):
            both.remove(entry.source)
            entry.row.warn(msg("This payment is both confirmed and withdrawn. It counts; ask the agent."))


def _summary(new: list[Payment]) -> list[Message]:
    total = sum(payment.amount for payment in new)
    said = [msg("Payments on slips: {count}, for {total} yen.", count=len(new), total=f"{total:,}")]
    if unknown := sum(payment.customer_id is None for payment in new):
        said.append(msg("In suspense, since the barcode is unknown: {count}.", count=unknown))
    return said
