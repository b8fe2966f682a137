from django import template

from billing.invoices import display
from metering import points
from portal import formats, queries

register = template.Library()
register.filter("day", display.day)
register.filter("weekday", formats.weekday)
register.filter("month", display.month)
register.filter("days", formats.days)
register.filter("number", formats.number)
register.filter("has_usage", queries.has_usage)
register.filter("yen", display.yen)
register.filter("supply_point", points.grouped)
