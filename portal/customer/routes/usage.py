"""Routes for the home page, usage and the overview of sites."""

from datetime import date

from django.urls import path, register_converter

from portal.customer.views import home, sites, usage


class DayConverter:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date) -> str:
        return str(value)


register_converter(DayConverter, "day")

pages = [
    path("", home.home, name="home"),
    path("usage/", usage.first_site, name="usage"),
    path("contracts/<int:contract_id>/", home.home, name="contract"),
    path("contracts/<int:contract_id>/usage/", usage.by_month, name="usage_by_month"),
    path("contracts/<int:contract_id>/usage/days/<day:day>/", usage.by_day, name="usage_by_day"),
    path(
        "contracts/<int:contract_id>/usage/half-hours/<day:day>/",
        usage.by_half_hour,
        name="usage_by_half_hour",
    ),
    path("contracts/<int:contract_id>/usage/heat-map/<day:day>/", usage.as_heat_map, name="usage_heat_map"),
    path("contracts/<int:contract_id>/usage/csv/", usage.months_csv, name="usage_months_csv"),
    path("contracts/<int:contract_id>/usage/days/csv/", usage.days_csv, name="usage_days_csv"),
    path("contracts/<int:contract_id>/usage/days/<day:day>/csv/", usage.days_csv, name="usage_days_csv"),
    path(
        "contracts/<int:contract_id>/usage/half-hours/csv/", usage.half_hours_csv, name="usage_half_hours_csv"
    ),
    path(
        "contracts/<int:contract_id>/usage/half-hours/<day:day>/csv/",
        usage.half_hours_csv,
        name="usage_half_hours_csv",
    ),
    path("sites/", sites.together, name="sites"),
    path("sites/csv/", sites.as_csv, name="sites_csv"),
]
