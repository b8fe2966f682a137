"""A contract's usage. Only its own days are read, so no tenant of a site sees another's."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from billing.invoicing._past_usage import as_corrected
from billing.models import Invoice
from contracts.models import Contract
from contracts.queries import Tariffs
from core.periods import DAY, Period
from metering.half_hours import WH_DECIMALS
from portal.api.access import is_staff_token
from portal.api.bills import MonthFilters
from portal.api.fields import DayField, ExactField, Given, MonthField
from portal.api.listing import Pages, check_parameters
from portal.api.resources import Resource
from portal.customer.queries import has_usage
from portal.customer.usage.queries import NO_BAND, HalfHours, Sum, with_preliminary

STATUSES = ["confirmed", "preliminary", "estimated", "partial", "missing", "unmetered"]
_HALF_HOUR = timedelta(minutes=30)


class PeriodSerializer(Given):
    start_date = DayField(required=False, help_text="One page before the end, if left out.")
    end_date = DayField(required=False, help_text="Excluded. Tomorrow or the move-out day, if left out.")

    def validate(self, attrs: dict[str, date]) -> dict[str, date]:
        if attrs.get("start_date", date.min) >= attrs.get("end_date", date.max):
            raise serializers.ValidationError({"end_date": _("It must be after start_date.")})
        return attrs


class HalfHourUsageSerializer(serializers.Serializer[Any]):
    start_at = serializers.DateTimeField()
    kwh = ExactField(allow_null=True, help_text="Null where it is missing.")
    status = serializers.ChoiceField(STATUSES)
    band = serializers.CharField(allow_null=True, help_text="The plan's time band, if it has any.")


class BandUsageSerializer(serializers.Serializer[Any]):
    band = serializers.CharField()
    kwh = ExactField()


class DayUsageSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    kwh = ExactField(allow_null=True, help_text="Of the half hours that have a value; null if none has.")
    status = serializers.ChoiceField(STATUSES)
    missing_half_hours = serializers.IntegerField()
    bands = BandUsageSerializer(many=True)


class _PeriodPage(serializers.Serializer[Any]):
    next = serializers.URLField(allow_null=True)


class HalfHourUsagePageSerializer(_PeriodPage):
    results = HalfHourUsageSerializer(many=True)


class DayUsagePageSerializer(_PeriodPage):
    results = DayUsageSerializer(many=True)


class MonthUsageSerializer(serializers.Serializer[Invoice]):
    bill_month = MonthField()
    bill_number = serializers.CharField(source="number")
    start_date = serializers.DateField()
    end_date = serializers.DateField(help_text="The day after the last day of use.")
    kwh = serializers.SerializerMethodField(
        help_text="As billed, or as corrected since. Null for unmetered supply."
    )
    max_demand_kw = serializers.IntegerField(allow_null=True)
    status = serializers.SerializerMethodField()

    def get_kwh(self, invoice: Invoice) -> int | None:
        return invoice.kwh if has_usage(invoice) else None

    @extend_schema_field(serializers.ChoiceField(STATUSES))
    def get_status(self, invoice: Invoice) -> str:
        if not has_usage(invoice):
            return "unmetered"
        return "estimated" if invoice.is_estimated else "confirmed"


class _UsageResource(Resource):
    queryset = Contract.objects.all()
    owner = "customer__user"


class _MeteredUsage(_UsageResource):
    to_read = ["contracts.view_contract", "metering.view_reading"]
    longest: timedelta

    def days(self) -> tuple[HalfHours | None, str | None]:
        """This page's part of what was asked for, if the contract has any, and the next page's address."""
        contract = self.get_object()
        check_parameters(self.request, ["start_date", "end_date"])
        asked = PeriodSerializer.read(self.request.query_params)
        end = min(asked.get("end_date", timezone.localdate() + DAY), contract.end_date or date.max)
        start = max(asked.get("start_date", end - self.longest), contract.start_date)
        if start >= end:
            return None, None
        period = Period(start, min(end, start + self.longest))
        following = replace_query_param(self.request.build_absolute_uri(), "start_date", str(period.end))
        usage = with_preliminary(contract, period, tariffs=Tariffs(), as_billed=True)
        return usage, following if period.end < end else None


class UsageByHalfHour(_MeteredUsage):
    serializer_class = HalfHourUsagePageSerializer
    longest = timedelta(days=31)

    @extend_schema(operation_id="list_half_hours", tags=["usage"], parameters=[PeriodSerializer])
    def get(self, request: Request, id: int) -> Response:
        """Usage by half hour. Oldest first, 31 days a page."""
        usage, following = self.days()
        results = [_half_hour(usage, index) for index in range(len(usage.wh))] if usage else []
        return Response(self.get_serializer({"next": following, "results": results}).data)


class UsageByDay(_MeteredUsage):
    serializer_class = DayUsagePageSerializer
    longest = timedelta(days=366)

    @extend_schema(operation_id="list_days", tags=["usage"], parameters=[PeriodSerializer])
    def get(self, request: Request, id: int) -> Response:
        """Usage by day. Oldest first, 366 days a page."""
        usage, following = self.days()
        results = [_day(usage, day) for day in usage.period.dates()] if usage else []
        return Response(self.get_serializer({"next": following, "results": results}).data)


class _InOrderOfTime(Pages):
    ordering = "start_date"


class UsageByMonth(_UsageResource):
    to_read = ["contracts.view_contract", "billing.view_invoice"]
    serializer_class = MonthUsageSerializer
    filterset_class = MonthFilters
    pagination_class = _InOrderOfTime

    @extend_schema(operation_id="list_months", tags=["usage"], responses=MonthUsageSerializer(many=True))
    def get(self, request: Request, id: int) -> Response:
        """Usage by bill month. One row for each bill in force, oldest first."""
        invoices = Invoice.objects.in_force().with_days().filter(contract=self.get_object())
        if not is_staff_token(request):
            invoices = invoices.filter(**{self.owner: request.user})
        rows = self.filter_queryset(invoices.defer("inputs").prefetch_related("plan_version"))
        shown = as_corrected(self.paginate_queryset(rows) or ())
        return self.get_paginated_response(self.get_serializer(shown, many=True).data)


def _kwh(wh: int | None) -> Decimal | None:
    return None if wh is None else Decimal(wh).scaleb(-WH_DECIMALS)


def _status(total: Sum) -> str:
    """Returns the status of a sum of half hours, which is that of the least certain of them."""
    if total.missing:
        return "partial" if total.wh_by_band else "missing"
    if total.is_preliminary:
        return "preliminary"
    return "estimated" if total.is_estimate else "confirmed"


def _half_hour(usage: HalfHours, index: int) -> dict[str, object]:
    total = usage.sum(slice(index, index + 1))
    midnight = datetime.combine(usage.period.start, time(), timezone.get_default_timezone())
    return {
        "start_at": midnight + index * _HALF_HOUR,
        "kwh": _kwh(total.wh),
        "status": _status(total),
        "band": usage.bands[usage.band_indexes[index]] or None,
    }


def _day(usage: HalfHours, day: date) -> dict[str, object]:
    total = usage.sum_of_days(Period(day, day + DAY))
    return {
        "date": day,
        "kwh": _kwh(total.wh),
        "status": _status(total),
        "missing_half_hours": total.missing,
        "bands": [
            {"band": band, "kwh": _kwh(wh)} for band, wh in total.wh_by_band.items() if band != NO_BAND
        ],
    }
