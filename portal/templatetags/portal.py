"""Template filters that format the portal's dates, numbers and yen."""

from django import template

from core import formats
from metering import points
from portal.customer import queries

register = template.Library()
register.filter("day", formats.day)
register.filter("weekday", formats.weekday)
register.filter("month", formats.month)
register.filter("days", formats.days)
register.filter("number", formats.number)
register.filter("has_usage", queries.has_usage)
register.filter("yen", formats.yen)
register.filter("supply_point", points.grouped)
