"""How an invoice records its bill and what that was computed from, and how it is read back.

`Invoice.inputs` holds the rating inputs, but for the plans, terms and half hours: those are immutable rows,
and it names them by id. `billing.invoicing._stored_inputs` loads those rows and rebuilds the whole.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from billing import rating
from billing.invoicing.invoices.draft import Draft
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import PlanVersion
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.terms import Terms
from core.memo import by_identity
from core.periods import Period
from core.schema import Frozen

# Invoices of shared housing from releases up to 0.2.0 lack this mark, and were rated another way.
_FOR_ALL_DWELLINGS = "for_all_dwellings"


def source_columns(draft: Draft) -> dict[str, Any]:
    return {
        "reading_ids": [reading.pk for reading in draft.readings],
        "price_ids": draft.prices.ids,
        "market_price_ids": draft.prices.market_ids,
        "inputs": _stored_inputs(draft),
    }


def _stored_inputs(draft: Draft) -> dict[str, Any]:
    inputs = draft.inputs
    stored = {
        "period": [day.isoformat() for day in inputs.period],
        "supply": _dump_shared(inputs.supply),
        "usage": _dump(inputs.usage),
        "payment": _dump_payment(inputs.payment),
        "days_to_pay": draft.retailer.days_to_pay,
        "parts": _stored_parts(inputs.parts, draft.plan_versions),
    }
    if any(part.contract.dwellings > 1 for part in inputs.parts):
        stored[_FOR_ALL_DWELLINGS] = True
    if events := _dump_shared(inputs.events):
        stored["events"] = events
    if inputs.companions:
        stored["companions"] = [
            {
                "parts": _stored_parts(companion.parts, versions),
                "end": companion.end.isoformat(),
                "uses": [_dump(use) for use in companion.uses],
            }
            for companion, versions in zip(inputs.companions, draft.companion_versions, strict=True)
        ]
    return stored


def _stored_parts(parts: Sequence[rating.Part], versions: Sequence[PlanVersion]) -> list[dict[str, Any]]:
    return [
        {
            "start": part.start.isoformat(),
            "plan_version": version.pk,
            "contract": _dump_shared(part.contract),
            "prices": _dump_shared(part.prices),
        }
        for part, version in zip(parts, versions, strict=True)
    ]


def restored_inputs(
    rated: Invoice | Correction,
    *,
    terms: Terms,
    plan_versions: Mapping[int, PlanVersion],
    half_hours: rating.Series | None,
) -> rating.Inputs:
    stored = rated.inputs
    return rating.Inputs(
        terms=terms,
        period=Period(*map(date.fromisoformat, stored["period"])),
        supply=rating.Supply.model_validate(stored["supply"]),
        usage=rating.Usage.model_validate(stored["usage"]),
        payment=rating.Payment.model_validate(stored["payment"]),
        half_hours=half_hours,
        parts=_restored_parts(stored["parts"], plan_versions),
        events=rating.Events.model_validate(stored.get("events", {})),
        companions=tuple(
            rating.Companion(
                parts=_restored_parts(companion["parts"], plan_versions),
                end=date.fromisoformat(companion["end"]),
                uses=tuple(map(rating.Use.model_validate, companion["uses"])),
            )
            for companion in stored.get("companions", ())
        ),
    )


def _restored_parts(
    parts: list[dict[str, Any]], plan_versions: Mapping[int, PlanVersion]
) -> tuple[rating.Part, ...]:
    return tuple(
        rating.Part(
            start=date.fromisoformat(part["start"]),
            plan=plan_versions[part["plan_version"]].rules,
            contract=Particulars.model_validate(part["contract"]),
            prices=rating.Prices.model_validate(part["prices"]),
        )
        for part in parts
    )


def bill_columns(bill: rating.Bill) -> dict[str, Any]:
    return {
        "bill_month": bill.bill_month,
        "start_date": bill.supplied.start,
        "end_date": bill.supplied.end,
        "kwh": bill.kwh,
        "size": bill.size,
        "max_demand_kw": bill.max_demand_kw,
        "levy": bill.levy,
    }


def due_columns(due: rating.Due) -> dict[str, Any]:
    return {"due_date": due.date, "nominal_due_date": due.nominal_date, "due_moved_for": due.moved_for}


def line_columns(line: rating.Line) -> dict[str, Any]:
    return {
        "kind": line.kind.value,
        "label_ja": line.label.ja,
        "label_en": line.label.en,
        "article": line.article,
        "quantity": line.quantity,
        "unit": line.unit,
        "unit_price": line.unit_price,
        "factors": [[*factor.label, str(factor)] for factor in line.factors],
        "amount": line.amount,
        "note_ja": line.note.ja if line.note else "",
        "note_en": line.note.en if line.note else "",
        "is_taxable": True,
        "charge_id": None,
    }


def _dump(data: Frozen) -> dict[str, Any]:
    return data.model_dump(mode="json", exclude_defaults=True)


# Most bills of a batch have the same few prices and particulars.
_dump_shared = by_identity(_dump)


@by_identity
def _dump_payment(payment: rating.Payment) -> dict[str, Any]:
    return payment.model_dump(mode="json", exclude_none=True)
