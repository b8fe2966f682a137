"""Starting a bill run and working through its batches.

PostgreSQL holds the work list. A batch's invoices, ledger entries, notices and holds commit together with
its being finished, so a task that is lost, repeated or killed changes no money.
"""

import logging
from collections.abc import Iterator, Sequence
from datetime import date

from django.conf import settings
from django.db import DataError, IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from billing.invoicing.corrections.operations import find_corrections
from billing.invoicing.drafting import together
from billing.invoicing.drafting.drafts import Drafter, Outcome, fault, for_billing
from billing.invoicing.invoices.operations import issue
from billing.invoicing.runs.queries import candidate_ids
from billing.invoicing.statements.operations import record_statements
from billing.invoicing.statements.queries import combined_with
from billing.models import Batch, BillRun, Hold
from billing.receivables.locks import lock_customers
from contracts.models import Contract
from core import db, events, locks
from core.locks import Lock
from core.models import Retailer, User

logger = logging.getLogger(__name__)


@transaction.atomic
def start_run(*, on: date, user: User | None = None) -> BillRun | None:
    """Creates a run with batches of the contracts that may be due. Returns None if there are none."""
    Retailer.require()
    batches = list(db.in_batches(candidate_ids(on=on), settings.KENSHIN_BATCH_SIZE))
    if not batches:
        return None
    run = BillRun.objects.create(run_date=on, started_by=user)
    Batch.objects.bulk_create([Batch(run=run, contract_ids=ids) for ids in batches], batch_size=100)
    events.log("run_started", run=run.pk, date=str(on), batches=len(batches))
    return run


def preview_run(*, on: date) -> Iterator[Outcome]:
    """Yields the outcome that a run would have for each contract. Nothing is written."""
    Retailer.require()
    seen: set[int] = set()
    for ids in db.in_batches(candidate_ids(on=on), settings.KENSHIN_BATCH_SIZE):
        combined = combined_with(ids)
        contracts = Contract.objects.filter(pk__among={*ids, *combined} - seen)
        seen |= combined
        for sites in together.group(Drafter(list(for_billing(contracts)), on=on), combined):
            yield from sites


def bill_next_batch(*, run: BillRun | None = None, wait: bool = False) -> Batch | None:
    """Bills one waiting batch, of that run or of the newest. With `wait`, outwaits whoever else has one.

    It looks for corrections first, so that the bills follow a corrected demand however the run was started.
    """
    unfinished = Batch.objects.filter(finished_at__isnull=True, **({"run": run} if run else {}))
    waiting = unfinished.order_by("-run", "pk")
    run_date = waiting.values_list("run__run_date", flat=True).first()
    if run_date is None:
        return None
    # Outside the batch's transaction, since the search waits for every batch that is being billed.
    find_corrections(on=run_date)
    return _bill_first_of(waiting, wait=wait)


@transaction.atomic
def _bill_first_of(waiting: QuerySet[Batch], *, wait: bool) -> Batch | None:
    locks.share(Lock.BILLING)
    batch = waiting.select_related("run").select_for_update(skip_locked=not wait, of=["self"]).first()
    if batch is None:
        return None

    # Locked in order of id, and read after the lock: another run may just have billed them.
    # Combined sites come along from any other batch, which then finds them billed.
    contracts = Contract.objects.filter(pk__among={*batch.contract_ids, *combined_with(batch.contract_ids)})
    locks.take_rows(contracts)
    drafter = Drafter(list(for_billing(contracts)), on=batch.run.run_date)
    groups = together.group(drafter, combined_with(batch.contract_ids))
    outcomes = [outcome for sites in groups for outcome in sites]
    # All at once, since a halved batch would lock them out of order.
    lock_customers(outcome.contract.customer_id for outcome in outcomes if outcome.invoices)
    _issue_what_can_be(groups, batch.run)
    drafter.checks.record()
    _record_holds(outcomes, on=batch.run.run_date)

    drafts = [draft for outcome in outcomes for draft in outcome.invoices]
    batch.issued_count, batch.issued_yen = len(drafts), sum(draft.sums.total for draft in drafts)
    batch.held_count = len({o.contract.pk for o in outcomes if o.held}.intersection(batch.contract_ids))
    batch.finished_at = timezone.now()
    batch.save(update_fields=["issued_count", "issued_yen", "held_count", "finished_at"])
    counts = {"issued": batch.issued_count, "yen": batch.issued_yen, "held": batch.held_count}
    events.log("batch_billed", run=batch.run_id, batch=batch.pk, **counts)
    return batch


def finish_run(run: BillRun) -> Iterator[Batch]:
    """Works on a run in this process, beside any workers, until all of it is done."""
    while batch := bill_next_batch(run=run) or bill_next_batch(run=run, wait=True):
        yield batch


def _issue_what_can_be(groups: Sequence[Sequence[Outcome]], run: BillRun) -> None:
    """Issues the groups' invoices and statements.

    Should the database refuse a row, it halves the batch until only that contract's group is held.
    """
    outcomes = [outcome for sites in groups for outcome in sites]
    try:
        with transaction.atomic():
            issue([draft for outcome in outcomes for draft in outcome.invoices], run=run, on=run.run_date)
            record_statements(
                [draft for sites in groups for draft in together.listed(sites)], on=run.run_date
            )
    except (DataError, IntegrityError) as error:
        if len(groups) > 1:
            middle = len(groups) // 2
            _issue_what_can_be(groups[:middle], run)
            _issue_what_can_be(groups[middle:], run)
            return
        for outcome in outcomes:
            if outcome.invoices:
                logger.exception("The invoice of contract %s could not be stored.", outcome.contract.pk)
                outcome.drafts, outcome.after_final, outcome.held = [], None, fault(error)


def _record_holds(outcomes: Sequence[Outcome], *, on: date) -> None:
    unresolved = Hold.objects.filter(
        contract__among=[o.contract.pk for o in outcomes], resolved_date__isnull=True
    )
    open_holds = {hold.contract_id: hold for hold in unresolved}
    resolved, current = [], []
    for outcome in outcomes:
        hold = open_holds.get(outcome.contract.pk)
        # A run for an earlier date finds nothing due, which says nothing about a later run's hold.
        if hold and (
            hold.start_date != outcome.unbilled_from or (not outcome.held and hold.checked_date <= on)
        ):
            resolved.append(hold.pk)
            hold = None
        if outcome.held:
            hold = hold or Hold(contract=outcome.contract, start_date=outcome.unbilled_from, opened_date=on)
            hold.reason, hold.cause, hold.checked_date = (
                outcome.held.reason,
                outcome.held.message.to_json(),
                on,
            )
            current.append(hold)
    Hold.objects.filter(pk__in=resolved).update(resolved_date=on)
    Hold.objects.bulk_create(
        current,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["reason", "cause", "checked_date"],
    )
