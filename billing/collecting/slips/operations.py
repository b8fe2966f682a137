"""Issuing slips, each for what is outstanding under the customer's lock."""

from datetime import date, timedelta

from django.db import transaction

from billing.collecting.pausing import check_not_paused
from billing.collecting.slips import barcodes, queries
from billing.models import Invoice
from billing.models.slips import Slip, SlipAgent
from billing.receivables.locks import lock_customers
from billing.receivables.queries import outstanding_on
from contracts.models import Notice
from core.db import in_batches
from core.messages import Refusal
from core.models import User

_BATCH_SIZE = 500


def issue_due_slips(*, on: date) -> int:
    """Gives a first slip and a notice to each invoice that needs them. Returns how many slips."""
    agent = SlipAgent.objects.first()
    if agent is None:
        return 0
    needing = queries.needing_slip(Invoice.objects.all(), on=on).values_list("pk", "customer_id")
    return sum(_issue_batch(agent, dict(batch), on) for batch in in_batches(needing, _BATCH_SIZE))


@transaction.atomic
def _issue_batch(agent: SlipAgent, customer_ids: dict[int, int], on: date) -> int:
    lock_customers(customer_ids.values())
    slips, notices = [], []
    account = queries.account_for_large_amounts()
    for invoice in queries.needing_slip(Invoice.objects.filter(pk__in=customer_ids), on=on).defer("inputs"):
        if invoice.outstanding > barcodes.MOST_YEN:
            notices.append(_over_limit_notice(invoice, invoice.outstanding, account))
        else:
            slips.append(_slip(agent, invoice, amount=invoice.outstanding, reissue_count=0, on=on))
    Slip.objects.bulk_create(slips)
    Notice.objects.bulk_create([*notices, *map(_ready_notice, slips)])
    return len(slips)


@transaction.atomic
def issue_slip(invoice: Invoice, *, on: date, by: User | None = None) -> Slip:
    """Issues a new slip, which replaces any earlier one, and queues its notice."""
    slip = _issue(invoice, on, by)
    _ready_notice(slip).save()
    return slip


@transaction.atomic
def current_slip(invoice: Invoice, *, on: date, by: User | None = None) -> Slip:
    """Returns the slip that can be paid, or else issues a new one.

    It is for a customer who asks for a slip, so no notice is sent.
    """
    check_not_paused()
    lock_customers([invoice.customer_id])
    return queries.payable(invoice.slips.all(), on=on).first() or _issue(invoice, on, by)


def _issue(invoice: Invoice, on: date, by: User | None) -> Slip:
    lock_customers([invoice.customer_id])
    if cause := queries.obstacle(invoice):
        raise Refusal(cause)
    agent = SlipAgent.objects.get()
    slip = _slip(agent, invoice, amount=outstanding_on(invoice), reissue_count=invoice.slips.count(), on=on)
    slip.created_by = by
    slip.save()
    return slip


def _slip(agent: SlipAgent, invoice: Invoice, *, amount: int, reissue_count: int, on: date) -> Slip:
    last_date = max(invoice.due_date, on) + timedelta(days=agent.days_usable)
    tax = max(invoice.tax, 0) * amount // invoice.total
    return Slip(
        invoice=invoice,
        reissue_count=reissue_count,
        barcode=barcodes.compose(
            issuer=agent.issuer_code,
            biller=agent.biller_code,
            invoice_id=invoice.pk,
            reissue_count=reissue_count,
            last_date=last_date,
            amount=amount,
            tax=tax,
        ),
        amount=amount,
        tax=tax,
        issue_date=on,
        last_usable_date=last_date,
        agent_name=agent.name,
    )


def _ready_notice(slip: Slip) -> Notice:
    context = _facts(slip.invoice, slip.amount) | {
        "last_usable_date": slip.last_usable_date.isoformat(),
        "is_reissue": slip.reissue_count > 0,
        "is_fallback": slip.invoice.payment_method in queries.DRAWN_METHODS,
    }
    customer_id = slip.invoice.customer_id
    return Notice(customer_id=customer_id, kind="slip_ready", reference=str(slip), context=context)


def _over_limit_notice(invoice: Invoice, amount: int, account: str) -> Notice:
    return Notice(
        customer_id=invoice.customer_id,
        kind=queries.OVER_LIMIT_NOTICE,
        reference=invoice.number,
        context=_facts(invoice, amount) | {"most": barcodes.MOST_YEN, "account": account},
    )


def _facts(invoice: Invoice, amount: int) -> dict[str, object]:
    return {
        "number": invoice.number,
        "bill_month": invoice.bill_month.isoformat(),
        "due_date": invoice.due_date.isoformat(),
        "amount": amount,
    }
