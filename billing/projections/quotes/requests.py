"""The quote request and its result, as docs/operator/commands.md describes them."""

from collections.abc import Callable
from datetime import date
from typing import Any

from pydantic import ValidationError

from billing import rating
from contracts.tariffs import catalogue
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.messages import Refusal, msg, quoted
from core.money import at_least_sen
from core.periods import Period
from core.schema import Amount, Day, Frozen, Number, explain

FindTariff = Callable[[str, date], tuple[Plan, Terms]]


class _Period(Frozen):
    start: Day
    end: Day


class _Usage(rating.Usage):
    half_hours: tuple[Amount, ...] | None = None


class _Prices(rating.Prices):
    fuel_unit: Number | None = None
    fuel_block: Number | None = None
    spot: tuple[Number, ...] | None = None

    def for_rating(self) -> rating.Prices:
        named = {"fuel_unit": self.fuel_unit, "fuel_block": self.fuel_block}
        return self.model_copy(
            update={"published": self.published | {k: v for k, v in named.items() if v is not None}}
        )


class _Payment(rating.Payment):
    paid_on: Day | None = None


class _Change(Frozen):
    """Whatever it leaves out stays as it was."""

    date: Day
    plan: str | None = None
    contract: Particulars | None = None
    prices: _Prices | None = None


class _Companion(Frozen):
    """Without `start` and `end`, it runs for all the supplied days."""

    plan: str
    contract: Particulars = Particulars()
    start: Day | None = None
    end: Day | None = None
    uses: tuple[rating.Use, ...] = ()


class Request(Frozen):
    id: Any = None
    plan: str
    contract: Particulars = Particulars()
    period: _Period
    supply: rating.Supply | None = None
    changes: tuple[_Change, ...] = ()
    companions: tuple[_Companion, ...] = ()
    events: rating.Events = rating.Events()
    usage: _Usage = _Usage()
    prices: _Prices
    payment: _Payment | None = None
    expect: Any = None


def in_catalogue(code: str, _day: date) -> tuple[Plan, Terms]:
    shipped = catalogue.load()
    if code not in shipped.plans:
        known = ", ".join(shipped.plans)
        raise Refusal(msg("There is no plan {plan}. The plans are: {known}.", plan=quoted(code), known=known))
    return shipped.plans[code], shipped.terms[shipped.plans[code].terms]


def quote(document: object, find_tariff: FindTariff = in_catalogue) -> dict[str, Any]:
    """Returns the result for one request, which has an `error` if the request cannot be priced."""
    if not isinstance(document, dict):
        return {"id": None, "error": "A request must be a JSON object."}
    try:
        return _price(Request.model_validate(_without_nulls(document)), find_tariff)
    except ValidationError as error:
        return {"id": document.get("id"), "error": str(explain(error))}
    except Refusal as refusal:
        return {"id": document.get("id"), "error": str(refusal)}


def _without_nulls(fields: dict[str, Any], depth: int = 3) -> dict[str, Any]:
    """Returns the fields without those that are null, since a null counts as a field left out."""
    return {
        name: _without_nulls(value, depth - 1) if isinstance(value, dict) and depth else value
        for name, value in fields.items()
        if value is not None
    }


def _price(request: Request, find_tariff: FindTariff) -> dict[str, Any]:
    inputs = _inputs(request, find_tariff)
    bill = rating.rate(inputs)
    result = {"id": request.id, "kwh": bill.kwh, "total": bill.total, "tax": bill.tax, "levy": bill.levy}
    if bill.fuel_unit is not None:
        result["fuel_unit"] = at_least_sen(bill.fuel_unit)
    result |= {"bill_month": f"{bill.bill_month:%Y-%m}", "due_date": bill.due.date.isoformat()}
    if request.payment and request.payment.paid_on:
        result["late_interest"] = rating.late_interest(
            inputs.terms.late_interest,
            base=bill.interest_base,
            due_date=bill.due.date,
            paid_date=request.payment.paid_on,
        )
    return result | {"lines": [line.to_json() for line in bill.lines]}


def _changed(before: rating.Prices, given: _Prices) -> rating.Prices:
    if "tax_rate" in given.model_fields_set and given.tax_rate != before.tax_rate:
        raise Refusal(msg("A bill has one tax rate, that of its bill month. A change cannot give another."))
    return given.for_rating().model_copy(update={"tax_rate": before.tax_rate})


def _inputs(request: Request, find_tariff: FindTariff) -> rating.Inputs:
    supply = request.supply or rating.Supply()
    start = supply.start or request.period.start
    plan, terms = find_tariff(request.plan, start)
    parts = [rating.Part(start, plan, request.contract, request.prices.for_rating())]
    for change in request.changes:
        before = parts[-1]
        plan, _ = find_tariff(change.plan or before.plan.code, change.date)
        if plan.terms != terms.code:
            raise Refusal(msg("A change must stay within the same terms."))
        prices = _changed(before.prices, change.prices) if change.prices else before.prices
        parts.append(rating.Part(change.date, plan, change.contract or before.contract, prices))
    companions = []
    for each in request.companions:
        first = each.start or start
        part = rating.Part(first, find_tariff(each.plan, first)[0], each.contract, parts[-1].prices)
        companions.append(rating.Companion((part,), each.end or supply.end or request.period.end, each.uses))
    half_hours, spot = request.usage.half_hours, request.prices.spot
    return rating.Inputs(
        terms=terms,
        period=Period(request.period.start, request.period.end),
        supply=supply,
        parts=tuple(parts),
        usage=request.usage,
        payment=request.payment or rating.Payment(),
        half_hours=None if half_hours is None else rating.Series.of(half_hours),
        spot=None if spot is None else rating.Series.of(spot),
        events=request.events,
        companions=tuple(companions),
    )
