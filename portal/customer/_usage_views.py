"""Which views of its usage a site has, and how the one in view carries over to another site."""

from collections.abc import Sequence
from datetime import date
from urllib.parse import urlencode

from django.http import HttpRequest, QueryDict

from contracts.models import Contract
from core.periods import DAY, Period
from metering import queries as metering
from metering.models import Reading
from portal.customer.usage.queries import Span

_OF_A_DAY = ("usage_by_day", "usage_by_half_hour", "usage_heat_map")


def last_detailed_day(contract: Contract, spans: Sequence[Span]) -> date | None:
    """Returns the last day of the latest span with half hours, or None if there are only monthly totals."""
    readings = Reading.objects.filter(supply_point=contract.supply_point_id, packed_wh__isnull=False)
    detailed = [each.days for each in readings.only("start_date", "end_date") if each.days]
    detailed += [Period(day, day + DAY) for day in metering.preliminary_dates(contract.supply_point_id)]
    for span in reversed(spans):
        if any(days.start < span.days.end and span.days.start < days.end for days in detailed):
            return span.days.last_date
    return None


def switcher_context(request: HttpRequest) -> dict[str, object]:
    """Returns the template context with which the site switcher names the view and day that are shown."""
    route = request.resolver_match
    assert route
    in_view = {"view": route.url_name, "day": str(route.kwargs["day"])} if "day" in route.kwargs else {}
    return {"in_view": in_view, "in_view_query": urlencode(in_view)}


def asked_for(query: QueryDict) -> tuple[str, date] | None:
    """Returns the route and day that the site switcher sent, if it sent any that make sense."""
    try:
        day = date.fromisoformat(query.get("day", ""))
    except ValueError:
        return None
    return (f"portal:{query['view']}", day) if query.get("view") in _OF_A_DAY else None
