"""Takes the bank's result of a debit request, ours or an earlier system's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank import records
from billing.collecting.bank.records import Tally
from billing.collecting.debits import debit_files, queries
from billing.collecting.debits.debit_files import Result, ResultRow
from billing.collecting.debits.debit_matching import Answer, answers_in, debit_date_of
from billing.collecting.transfers import payers
from billing.models import Invoice
from billing.models.collections import Collection
from billing.models.debits import Debit, Mandate
from billing.models.payments import Method
from billing.receivables._channels import transfers
from billing.receivables.locks import lock_customers
from billing.receivables.operations import Receipt, record_payments
from billing.receivables.queries import open_invoices
from contracts.models import Notice
from core import locks
from core.encryption import decrypt
from core.locks import Lock
from core.messages import Message, msg
from core.models import ImportedFile

Outcome = Collection.Outcome


def recognises(content: bytes) -> bool:
    return records.is_of_type(content, debit_files.TYPE)


def load(content: bytes, file: ImportedFile) -> list[Message]:
    on = file.received_date
    results = debit_files.read_results(content)
    locks.take(Lock.DEBIT_REQUESTS)
    news: list[Answer] = []
    receipts: list[Receipt] = []
    said: list[Message] = []
    for result in results:
        if answers := answers_in(result, on=on):
            news += [answer for answer in answers if _is_news(answer)]
            said += _summary(answers)
        else:
            debit_date = debit_date_of(result, on=on)
            receipts += _unrequested(result, debit_date)
            said.append(_unrequested_summary(result, debit_date))
    receipts += [_receipt(answer.debit) for answer in news if not answer.failure]
    lock_customers([*(each.customer_id for each in receipts), *(a.debit.mandate.customer_id for a in news)])
    payments = record_payments(receipts, on=on, file=file, by=file.imported_by)
    _close(news, file)
    failures = [answer for answer in news if answer.failure]
    retry_dates = _plan_second_attempts(failures, on=on)
    _tell_of_failures(failures, retry_dates)
    if retry_dates:
        day, count = min(retry_dates.values()), len(retry_dates)
        said.append(msg("Debits that get a second attempt on {date}: {count}.", date=day, count=count))
    said.append(
        msg(
            "New payments: {new}. Of those, in suspense: {waiting}.",
            new=Tally.of(each.amount for each in payments).message,
            waiting=Tally.of(each.amount for each in payments if not each.customer_id).message,
        )
    )
    return said


def _outcome(answer: Answer) -> Outcome:
    return Outcome.FAILED if answer.failure else Outcome.PAID


def _is_news(answer: Answer) -> bool:
    collection = answer.debit.collection
    if collection.outcome not in (Outcome.UNKNOWN, _outcome(answer)):
        cause = msg(
            "An earlier file gave the opposite result for invoice {number}.", number=collection.invoice.number
        )
        raise answer.record.refusal(cause)
    return collection.outcome == Outcome.UNKNOWN


def _summary(answers: Sequence[Answer]) -> Iterator[Message]:
    request = answers[0].debit.request
    yield msg(
        "Debits of {date}: paid, {paid}; failed, {failed}.",
        date=request.debit_date,
        paid=Tally.of(each.debit.collection.amount for each in answers if not each.failure).message,
        failed=Tally.of(each.debit.collection.amount for each in answers if each.failure).message,
    )
    awaited = request.debits.filter(collection__outcome=Outcome.UNKNOWN)
    if left := awaited.exclude(pk__in=[answer.debit.pk for answer in answers]).count():
        yield msg("Debits that it leaves out, which still await a result: {count}.", count=left)


def _receipt(debit: Debit) -> Receipt:
    collection = debit.collection
    return Receipt(
        source=debit.source,
        method=Method.DIRECT_DEBIT,
        amount=collection.amount,
        paid_date=collection.attempt_date,
        customer_id=collection.invoice.customer_id,
        invoice=collection.invoice,
        payer=debit.mandate.holder,
        is_retailers_delay=debit.is_retailers_delay,
    )


def _unrequested(result: Result, debit_date: date) -> list[Receipt]:
    paid = [row for row in result.rows if row.amount and not row.failure]
    # Without the account number: seven digits could be found again from a digest.
    sources = records.numbered(
        f"debit:{debit_date}:"
        + records.digest(result.consignor_code, row.customer_code, row.branch, row.holder, row.amount)
        for row in paid
    )
    return [
        Receipt(
            source=source,
            method=Method.DIRECT_DEBIT,
            amount=row.amount,
            paid_date=debit_date,
            customer_id=customer_id,
            payer=row.holder,
            note=row.customer_code,
        )
        for row, source, customer_id in zip(paid, sources, _payers_of(paid), strict=True)
    ]


@sensitive_variables()
def _payers_of(rows: Sequence[ResultRow]) -> Iterator[int | None]:
    """Yields each row's customer, or None if there is not exactly one.

    That is the customer whose mandate has the row's number and account, or else whom its number fits.
    """
    by_number = transfers.by_code(row.customer_code for row in rows)
    stored = {code: code.zfill(20) if code.isdigit() else code for code in by_number}
    by_account = defaultdict(set)
    holders = defaultdict(set)
    for mandate in Mandate.objects.filter(debit_id__in=stored.values()):
        by_account[mandate.debit_id, decrypt(mandate.encrypted_number).decode()].add(mandate.customer_id)
        holders[mandate.debit_id].add(mandate.customer_id)
    for row in rows:
        debit_id = stored[row.customer_code]
        yield payers.only(
            by_account[debit_id, row.account_number] or holders[debit_id] | by_number[row.customer_code]
        )


def _unrequested_summary(result: Result, debit_date: date) -> Message:
    return msg(
        "Debits of {date} match no request made here. Paid ones go by their customer number; "
        "failed ones ({failed}) change nothing.",
        date=debit_date,
        failed=Tally.of(row.amount for row in result.rows if row.failure).message,
    )


def _close(answers: Sequence[Answer], file: ImportedFile) -> None:
    for failure in {str(answer.failure): answer.failure for answer in answers}.values():
        alike = [answer.debit.collection_id for answer in answers if answer.failure == failure]
        Collection.objects.filter(pk__in=alike).update(
            outcome=Outcome.FAILED if failure else Outcome.PAID,
            outcome_date=file.received_date,
            **({"cause": failure.to_json()} if failure else {}),
        )
    Debit.objects.filter(pk__in=[answer.debit.pk for answer in answers]).update(result_file=file)


def _plan_second_attempts(answers: Sequence[Answer], *, on: date) -> dict[int, date]:
    """Sets the day of each second attempt, and returns the days by the id of the debit that failed."""
    short = [answer.debit for answer in answers if answer.failure and debit_files.may_pass(answer.failure)]
    retry_dates = queries.retry_dates_for(short, on=on)
    for day in set(retry_dates.values()):
        Debit.objects.filter(pk__in=[pk for pk in retry_dates if retry_dates[pk] == day]).update(
            retry_date=day
        )
    return retry_dates


def _tell_of_failures(answers: Sequence[Answer], retry_dates: dict[int, date]) -> None:
    """Queues a notice of each failed debit, unless its invoice has been paid or cancelled meanwhile."""
    invoices = Invoice.objects.filter(pk__in=[answer.debit.collection.invoice_id for answer in answers])
    owed = dict(open_invoices(invoices).values_list("pk", "outstanding"))
    Notice.objects.bulk_create(
        Notice(
            customer_id=collection.invoice.customer_id,
            kind="debit_failed",
            reference=answer.debit.source,
            context={
                "number": collection.invoice.number,
                "debit_date": collection.attempt_date.isoformat(),
                "outstanding": owed[collection.invoice_id],
                "account": str(answer.debit.mandate),
                "cause": answer.failure.key,
                "retry_date": str(retry_dates.get(answer.debit.pk, "")),
            },
        )
        for answer in answers
        if answer.failure and (collection := answer.debit.collection).invoice_id in owed
    )
