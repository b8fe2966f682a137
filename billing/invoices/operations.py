"""Issuing invoices."""

from collections.abc import Sequence
from typing import Any

from django.db import connection

from billing.invoices import record
from billing.invoices.draft import Draft
from billing.ledger import postings
from billing.models import BilledDays, BillRun, Invoice, InvoiceLine, LedgerEntry
from contracts.models import Contract, Notice
from core import db

_SELLER_FIELDS = ("name", "registration_number", "postal_code", "address", "phone", "email", "is_fictional")


def issue(drafts: Sequence[Draft], *, run: BillRun | None) -> list[int]:
    """Stores the invoices, posts them and queues their mail. Returns their ids.

    The caller holds a transaction, and the contracts' row locks.
    """
    if not drafts:
        return []
    ids = db.next_ids(Invoice, len(drafts))
    invoices = [_invoice_row(pk, draft, run) for pk, draft in zip(ids, drafts, strict=True)]
    db.copy_into(Invoice, invoices)
    db.copy_into(
        InvoiceLine,
        [
            {"invoice_id": pk, "position": position, **record.line_columns(line)}
            for pk, draft in zip(ids, drafts, strict=True)
            for position, line in enumerate(draft.bill.lines, start=1)
        ],
    )
    db.copy_into(BilledDays, [_billed_days_row(invoice) for invoice in invoices])
    db.copy_into(LedgerEntry, [entry for invoice in invoices for entry in _ledger_rows(invoice)])
    db.copy_into(Notice, [_notice_row(invoice) for invoice in invoices])

    invoiced_until = {draft.contract.pk: draft.bill.supplied.end for draft in drafts}
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {Contract._meta.db_table} c SET invoiced_until = GREATEST(c.invoiced_until, new.day) "
            "FROM unnest(%s::bigint[], %s::date[]) AS new (id, day) WHERE c.id = new.id",
            [list(invoiced_until), list(invoiced_until.values())],
        )
    return ids


def _invoice_row(pk: int, draft: Draft, run: BillRun | None) -> dict[str, Any]:
    contract, customer, is_final = draft.contract, draft.contract.customer, draft.inputs.is_final
    return {
        "id": pk,
        "number": f"{draft.bill.bill_month:%Y%m}-{pk:08}",
        "contract_id": contract.pk,
        "customer_id": customer.pk,
        "run_id": run.pk if run else None,
        "issue_date": draft.issue_date,
        "seller": {name: getattr(draft.retailer, name) for name in _SELLER_FIELDS},
        "buyer": {
            "number": customer.number,
            "name": customer.name,
            "postal_code": customer.postal_code,
            "address": customer.address,
            "site_address": contract.site_address,
            "supply_point": contract.supply_point.number,
        },
        **record.bill_columns(draft.bill, draft.due),
        "is_final": is_final,
        "next_reading_date": draft.readings[-1].next_reading_date
        if draft.readings and not is_final
        else None,
        "payment_method": contract.payment_method,
        "plan_version_id": draft.plan_versions[-1].pk,
        "terms_version_id": draft.terms_version.pk,
        "reading_ids": [reading.pk for reading in draft.readings],
        "price_ids": draft.prices.ids,
        "market_price_ids": draft.prices.market_ids,
        "inputs": record.stored_inputs(draft),
        "has_made_up_prices": draft.prices.any_made_up,
    }


def _billed_days_row(invoice: dict[str, Any]) -> dict[str, Any]:
    days = f"[{invoice['start_date']},{invoice['end_date']})"
    return {"invoice_id": invoice["id"], "contract_id": invoice["contract_id"], "days": days}


def _ledger_rows(invoice: dict[str, Any]) -> list[dict[str, Any]]:
    common = {
        "entry_date": invoice["issue_date"],
        "customer_id": invoice["customer_id"],
        "invoice_id": invoice["id"],
        "event": postings.INVOICE,
    }
    transfers = postings.for_invoice(total=invoice["total"], tax=invoice["tax"], levy=invoice["levy"])
    return [common | {"debit": str(t.debit), "credit": str(t.credit), "amount": t.amount} for t in transfers]


def _notice_row(invoice: dict[str, Any]) -> dict[str, Any]:
    facts = {name: invoice[name] for name in ("number", "kwh", "total", "is_final")}
    dates = {name: invoice[name].isoformat() for name in ("bill_month", "start_date", "end_date", "due_date")}
    return {
        "customer_id": invoice["customer_id"],
        "kind": "bill_ready",
        "reference": invoice["number"],
        "context": facts | dates | {"site_address": invoice["buyer"]["site_address"]},
    }
