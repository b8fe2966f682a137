"""Checks on the bill runs."""

from collections.abc import Iterator

from django.apps import apps
from django.db.models import Count, Exists, OuterRef, Sum

from billing.invoicing.drafting.drafts import Drafter, for_billing
from billing.invoicing.runs.queries import open_holds
from billing.models import Batch, BillRun, Invoice
from contracts.models import Contract
from core.messages import Message, msg


def check_due_contracts() -> Iterator[Message]:
    """Checks that each due contract in the newest run's finished batches is billed or held.

    A contract that has been edited since the run started is left for the next run.
    """
    run = BillRun.objects.order_by("pk").last()
    if run is None:
        return
    history = apps.get_model("contracts", "ContractEvent").objects
    is_edited = Exists(history.filter(pgh_created_at__gt=run.started_at, pgh_obj=OuterRef("pk")))
    is_held = Exists(open_holds().filter(contract=OuterRef("pk")))
    for batch in run.batches.filter(finished_at__isnull=False).iterator(chunk_size=10):
        contracts = Contract.objects.filter(~is_held, ~is_edited, pk__in=batch.contract_ids)
        drafter = Drafter(list(for_billing(contracts)), on=run.run_date)
        for contract in drafter.contracts:
            closing = drafter.schedule(contract, contract.unbilled_from).closing_date()
            if closing and closing <= run.run_date:
                yield msg(
                    "The contract at {point} was due on {date}, and is neither billed nor held.",
                    point=contract.supply_point,
                    date=closing,
                )


def check_counts() -> Iterator[Message]:
    batches = Batch.objects.values_list("run").annotate(Sum("issued_count"), Sum("issued_yen"))
    counted = {run: (count, yen) for run, count, yen in batches}
    stored = Invoice.objects.exclude(run=None).values_list("run").annotate(Count("pk"), Sum("total"))
    found = {run: (count, yen) for run, count, yen in stored}
    for run in sorted(counted.keys() | found.keys()):
        count, yen = counted.get(run, (0, 0))
        if found.get(run, (0, 0)) != (count, yen):
            yield msg(
                "Run {run} issued {count} invoices for {yen} yen, which is not what is stored.",
                run=run,
                count=count,
                yen=yen,
            )
    for number in Invoice.objects.filter(run=None, replaces=None).values_list("number", flat=True):
        yield msg("Invoice {number} comes from neither a bill run nor a reissue.", number=number)
