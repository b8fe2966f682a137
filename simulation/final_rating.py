"""The last check: what each tenancy was billed against quotes made from the world's own record."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from billing.models import Invoice
from billing.models.corrections import Correction
from billing.projections.quotes.requests import quote
from contracts.models import OneOffCharge
from contracts.prices import series
from contracts.tariffs import catalogue
from contracts.tariffs.particulars import DEMAND_MONTHS
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.periods import Period, month_of
from simulation import grid, prices
from simulation.cast import Record, Tenancy
from simulation.world import World


def check_totals(world: World) -> Iterator[str]:
    for correction in Correction.objects.filter(resolved_date=None):
        yield f"The correction of {correction.invoice} is still {correction.state}: {correction.causes}"
    for tenancy in world.tenancies:
        quoted = dict(_quotes(world, tenancy))
        invoices = (
            Invoice.objects.in_force().filter(contract__in=tenancy.holders).prefetch_related("corrections")
        )
        charged = {
            invoice.days: invoice.rated_total
            + sum(
                each.difference or 0
                for each in invoice.corrections.all()
                if each.state == Correction.State.CARRIED
            )
            for invoice in invoices
            if invoice.has_days
        }
        for days in sorted(quoted.keys() | charged.keys()):
            if quoted.get(days) != charged.get(days):
                yield f"{tenancy}, {days}: charged {charged.get(days)}, but a quote gives {quoted.get(days)}."
        # A carried difference is on a later invoice, or waits for the next one.
        waiting = OneOffCharge.objects.filter(
            contract__in=tenancy.holders, kind=OneOffCharge.Kind.CORRECTION, billed__isnull=True
        )
        billed = sum(invoice.total - invoice.late_interest for invoice in invoices)
        billed += waiting.aggregate(yen=Sum("amount", default=0))["yen"]
        if quoted == charged and billed != sum(charged.values()):
            yield f"{tenancy} was billed {billed} yen in all, not {sum(charged.values())}."
        world.counts["periods that match a fresh quote"] += len(quoted)
        world.diary.append(f"{tenancy} was billed {billed}")


def _quotes(world: World, tenancy: Tenancy) -> Iterator[tuple[Period, int | str]]:
    def find_tariff(code: str, day: date) -> tuple[Plan, Terms]:
        plan = prices.rules_on(world, code, day)
        return plan, catalogue.load().terms[plan.terms]

    demands: list[int] = []
    for record in tenancy.site.records:
        if days := tenancy.share_of(record.days):
            result = quote(_request(world, tenancy, record, days, demands[-DEMAND_MONTHS:]), find_tariff)
            yield days, result.get("error") or result["total"]
            demands.append(grid.demand_of(grid.true_wh(world, tenancy.site, days)))


def _request(
    world: World, tenancy: Tenancy, record: Record, days: Period, demands: list[int]
) -> dict[str, Any]:
    site = tenancy.site
    regular, is_high = grid.regular_period(world, site, days.start), site.market.is_high_voltage
    month = month_of(regular.last_date if is_high else regular.end)
    known = {name: value for (name, of), value in world.prices.items() if of == month}

    def terms_from(day: date) -> dict[str, Any]:
        plan, particulars = tenancy.deal_on(day)
        own = {
            "levy": known[series.LEVY],
            "subsidy": known.get("subsidy_high" if is_high else "subsidy_low"),
            "fuel": {fuel: known[fuel] for fuel in series.FUELS},
            "fuel_unit": known.get(f"fuel_unit:{plan}"),
        }
        return {"plan": plan, "contract": particulars | {"previous_demand_kw": demands}, "prices": own}

    changes = [
        {"date": day.isoformat(), **terms_from(day)}
        for day in list(days.dates())[1:]
        if day in tenancy.deals or day in world.revisions[tenancy.deal_on(day).plan]
    ]
    request: dict[str, Any] = terms_from(days.start) | {
        "period": {"start": regular.start.isoformat(), "end": regular.end.isoformat()},
        "supply": {
            "start": days.start.isoformat() if tenancy.is_move_in and days.start == tenancy.start else None,
            "end": days.end.isoformat() if days.end == tenancy.end else None,
        },
        "changes": changes,
        "usage": {
            "half_hours": [Decimal(wh).scaleb(-3) for wh in grid.true_wh(world, site, days).tolist()],
            "power_factor": record.power_factor if is_high else None,
        },
    }
    if is_high:
        sen = (each for day in days.dates() for each in prices.spot_sen(world, day))
        request["prices"]["spot"] = [Decimal(each).scaleb(-2) for each in sen]
    return request
