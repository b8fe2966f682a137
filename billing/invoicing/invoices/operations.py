"""Issuing and cancelling invoices. The caller holds a transaction, and the contracts' row locks."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db import connection

from billing.invoicing.invoices import charges, record
from billing.invoicing.invoices.draft import ChargesDraft, Draft
from billing.models import BilledDays, BillRun, Invoice, InvoiceLine, LedgerEntry
from billing.models.invoices import BilledCharge, Cancellation
from billing.receivables.credit import possible_creditors
from billing.receivables.ledger import invoice_postings
from billing.receivables.locks import lock_customers
from billing.receivables.settlement import settle
from contracts.models import Contract, Notice
from core import db
from core.periods import month_of

SELLER_FIELDS = ("name", "registration_number", "postal_code", "address", "phone", "email", "is_fictional")
_ID_LISTS = ("reading_ids", "price_ids", "market_price_ids")


def issue(drafts: Sequence[Draft | ChargesDraft], *, run: BillRun, on: date) -> None:
    """Stores the invoices, posts them and queues their mail."""
    if drafts:
        invoices = _store(drafts, run)
        db.copy_into(Notice, [_notice_row(invoice, "bill_ready") for invoice in invoices])
        customer_ids = {invoice["customer_id"] for invoice in invoices}
        # Before looking for credit: a payment that commits beside the invoice would otherwise miss it.
        lock_customers(customer_ids)
        settle(possible_creditors(customer_ids), on=on)


def reissue(replacements: Sequence[tuple[Cancellation, Draft]], *, on: date) -> None:
    """Cancels each invoice and issues its replacement, which tells the customer why."""
    if not replacements:
        return
    cancellations, drafts = zip(*replacements, strict=True)
    _cancel(cancellations)
    notices = []
    for cancellation, invoice in zip(cancellations, _store(drafts, None), strict=True):
        notice, old = _notice_row(invoice, "bill_reissued"), cancellation.invoice
        notice["context"] |= {"old_number": old.number, "old_total": old.total}
        notice["context"] |= {"reason_ja": cancellation.reason_ja, "reason_en": cancellation.reason_en}
        notices.append(notice)
    db.copy_into(Notice, notices)
    settle({draft.contract.customer_id for draft in drafts}, on=on)


def _cancel(cancellations: Sequence[Cancellation]) -> None:
    Cancellation.objects.bulk_create(cancellations)
    ids = [cancellation.pk for cancellation in cancellations]
    BilledDays.objects.filter(invoice__in=ids).delete()
    BilledCharge.objects.filter(invoice__in=ids).delete()
    LedgerEntry.objects.bulk_create(
        LedgerEntry(
            entry_date=cancellation.cancelled_date,
            customer_id=cancellation.invoice.customer_id,
            invoice=cancellation.invoice,
            event=invoice_postings.CANCELLATION,
            **transfer._asdict(),
        )
        for cancellation in cancellations
        for transfer in invoice_postings.for_cancellation(cancellation.invoice)
    )


def _store(drafts: Sequence[Draft | ChargesDraft], run: BillRun | None) -> list[dict[str, Any]]:
    numbered = list(zip(db.next_ids(Invoice, len(drafts)), drafts, strict=True))
    invoices = [_invoice_row(pk, draft, run) for pk, draft in numbered]
    db.copy_into(Invoice, (row | {name: db.id_array(row[name]) for name in _ID_LISTS} for row in invoices))
    db.copy_into(InvoiceLine, (row for pk, draft in numbered for row in _rated_rows(pk, draft)))
    # Apart, since these few have columns that the others need not write.
    db.copy_into(
        InvoiceLine, (row for pk, draft in numbered if draft.charges for row in _charge_rows(pk, draft))
    )
    db.copy_into(
        BilledCharge,
        [{"invoice_id": pk, "charge_id": each.record.pk} for pk, draft in numbered for each in draft.charges],
    )
    with_days = [invoice for invoice in invoices if invoice["start_date"] < invoice["end_date"]]
    db.copy_into(BilledDays, [_billed_days_row(invoice) for invoice in with_days])
    db.copy_into(LedgerEntry, (entry for invoice in invoices for entry in _ledger_rows(invoice)))

    invoiced_until = {invoice["contract_id"]: invoice["end_date"] for invoice in with_days}
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {Contract._meta.db_table} c SET invoiced_until = GREATEST(c.invoiced_until, new.day) "
            "FROM unnest(%s::bigint[], %s::date[]) AS new (id, day) WHERE c.id = new.id",
            [db.id_array(invoiced_until), list(invoiced_until.values())],
        )
    return invoices


def _invoice_row(pk: int, draft: Draft | ChargesDraft, run: BillRun | None) -> dict[str, Any]:
    contract, customer = draft.contract, draft.contract.customer
    supply = _supply_columns(draft) if isinstance(draft, Draft) else _no_supply_columns(draft)
    month = supply["bill_month"]
    return {
        "id": pk,
        "number": f"{month.year}{month.month:02}-{pk:08}",
        "contract_id": contract.pk,
        "customer_id": customer.pk,
        "run_id": run.pk if run else None,
        "issue_date": draft.issue_date,
        "seller": {name: getattr(draft.retailer, name) for name in SELLER_FIELDS},
        "buyer": {
            "number": customer.number,
            "name": customer.name,
            "postal_code": customer.postal_code,
            "address": customer.address,
            "site_address": contract.site_address,
            "supply_point": contract.supply_point.number,
        },
        "payment_method": contract.payment_method,
        "terms_version_id": draft.terms_version.pk,
        **supply,
        **draft.sums._asdict(),
        **charges._rate_columns(draft.charges, draft.tax_rate),
        **record.due_columns(draft.due),
    }


def _supply_columns(draft: Draft) -> dict[str, Any]:
    is_final, readings = draft.inputs.is_final, draft.readings
    return {
        **record.bill_columns(draft.bill),
        **record.source_columns(draft),
        "is_final": is_final,
        "next_reading_date": readings[-1].next_reading_date if readings and not is_final else None,
        "plan_version_id": draft.plan_versions[-1].pk,
        "has_made_up_prices": draft.prices.any_made_up,
        "is_estimated": any(reading.is_estimate for reading in readings),
        "replaces_id": draft.replaces.pk if draft.replaces else None,
    }


def _no_supply_columns(draft: ChargesDraft) -> dict[str, Any]:
    return {
        **dict.fromkeys(("start_date", "end_date"), draft.contract.end_date),
        **dict.fromkeys(("kwh", "levy"), 0),
        **dict.fromkeys(("size", "max_demand_kw", "next_reading_date", "replaces_id")),
        **dict.fromkeys(("is_final", "is_estimated"), False),
        **{name: [] for name in _ID_LISTS},
        "price_ids": draft.prices.ids,
        "has_made_up_prices": draft.prices.any_made_up,
        "bill_month": month_of(draft.issue_date),
        "plan_version_id": draft.plan_version.pk,
        "inputs": {},
    }


def _rated_rows(pk: int, draft: Draft | ChargesDraft) -> list[dict[str, Any]]:
    rated = draft.bill.lines if isinstance(draft, Draft) else ()
    return _placed(list(map(record.line_columns, rated)), pk, first=1)


def _charge_rows(pk: int, draft: Draft | ChargesDraft) -> list[dict[str, Any]]:
    rows = [charges.line_columns(charge, draft.tax_rate) for charge in draft.charges]
    return _placed(rows, pk, first=len(draft.bill.lines) + 1 if isinstance(draft, Draft) else 1)


def _placed(rows: list[dict[str, Any]], pk: int, *, first: int) -> list[dict[str, Any]]:
    for position, row in enumerate(rows, start=first):
        row["invoice_id"], row["position"] = pk, position
    return rows


def _billed_days_row(invoice: dict[str, Any]) -> dict[str, Any]:
    days = f"[{invoice['start_date']},{invoice['end_date']})"
    return {"invoice_id": invoice["id"], "contract_id": invoice["contract_id"], "days": days}


def _ledger_rows(invoice: dict[str, Any]) -> list[dict[str, Any]]:
    common = {
        "entry_date": invoice["issue_date"],
        "customer_id": invoice["customer_id"],
        "invoice_id": invoice["id"],
        "event": invoice_postings.INVOICE,
    }
    transfers = invoice_postings.for_invoice(**{name: invoice[name] for name in invoice_postings.POSTED_SUMS})
    return [common | {"debit": str(t.debit), "credit": str(t.credit), "amount": t.amount} for t in transfers]


def _notice_row(invoice: dict[str, Any], kind: str) -> dict[str, Any]:
    facts = {name: invoice[name] for name in ("number", "kwh", "total", "is_final", "is_estimated")}
    dates = {name: invoice[name].isoformat() for name in ("bill_month", "start_date", "end_date", "due_date")}
    site = {"site_address": invoice["buyer"]["site_address"], "is_unmetered": not invoice["reading_ids"]}
    return {
        "customer_id": invoice["customer_id"],
        "kind": kind,
        "reference": invoice["number"],
        "context": facts | dates | site,
    }
