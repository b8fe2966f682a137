"""Invoices, with what is left to pay."""

from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpResponse
from django.utils import timezone
from django_filters import filters
from django_filters.filterset import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.collecting.debits._coming_debits import coming_debits
from billing.invoicing.invoices import pdf
from billing.models import Invoice, InvoiceLine
from billing.models.collections import Collection
from billing.models.payments import Allocation, Method
from billing.receivables.queries import State, with_state
from portal.api.access import is_staff_token
from portal.api.contracts import WAYS_TO_PAY
from portal.api.fields import ExactField, MonthField, WordingField
from portal.api.listing import by_day, by_id, by_month, one_of
from portal.api.resources import Resource
from portal.customer.queries import has_usage

# A write-off is the retailer's bookkeeping, and forgives nothing. The portal does not name it either.
_CONTACT_US = "contact_us"
STATES = [*State.values, _CONTACT_US]


def _as_shown(state: str, request: Request) -> str:
    return _CONTACT_US if state == State.WRITTEN_OFF and not is_staff_token(request) else state


def _debit_dates(invoice_ids: list[int]) -> dict[int, date | None]:
    coming = coming_debits(invoice_ids, on=timezone.localdate())
    requested = Collection.objects.filter(
        invoice__in=invoice_ids, method=Method.DIRECT_DEBIT, outcome=Collection.Outcome.UNKNOWN
    )
    return {pk: each.debit_date for pk, each in coming.items()} | dict(
        requested.values_list("invoice", "attempt_date")
    )


class _RateTotalSerializer(serializers.Serializer[Any]):
    rate = ExactField(help_text="Percent.")
    total = serializers.IntegerField(help_text="Yen, tax included.")
    tax = serializers.IntegerField()

    class Meta:
        ref_name = "RateTotal"


class BillSerializer(serializers.Serializer[Invoice]):
    number = serializers.CharField()
    customer_number = serializers.CharField(source="buyer.number")
    contract_id = serializers.IntegerField()
    supply_point = serializers.CharField(source="buyer.supply_point")
    plan = serializers.CharField(source="plan_version.plan.code")
    plan_name = WordingField(source="plan_version.rules.name")
    bill_month = MonthField()
    start_date = serializers.DateField()
    end_date = serializers.DateField(help_text="The day after the last day of use.")
    issue_date = serializers.DateField()
    due_date = serializers.DateField()
    debit_date = serializers.SerializerMethodField(
        help_text="The day of a debit that is to come, or awaits its result. It may be after `due_date`."
    )
    payment_method = serializers.ChoiceField(WAYS_TO_PAY)
    kwh = serializers.SerializerMethodField(help_text="Null for unmetered supply, or a bill with no days.")
    is_estimated = serializers.BooleanField()
    is_final = serializers.BooleanField()
    total = serializers.IntegerField(help_text="Yen, tax included. A credit is negative.")
    tax = serializers.IntegerField()
    tax_rate = ExactField(help_text="Percent.")
    totals_by_rate = _RateTotalSerializer(
        many=True, help_text="A credit or correction keeps the rate of the bill that it is against."
    )
    levy = serializers.IntegerField()
    state = serializers.SerializerMethodField(
        help_text="A customer's token gets `contact_us` where staff get `written_off`."
    )
    paid = serializers.IntegerField()
    outstanding = serializers.IntegerField(help_text="What it adds to the customer's balance now.")
    replaces = serializers.CharField(
        source="replaces.number", allow_null=True, help_text="The cancelled bill that it corrects."
    )

    def get_kwh(self, invoice: Invoice) -> int | None:
        return invoice.kwh if has_usage(invoice) else None

    def get_debit_date(self, invoice: Invoice) -> date | None:
        return self._debit_dates_of_page.get(invoice.pk)

    @cached_property
    def _debit_dates_of_page(self) -> dict[int, date | None]:
        page: Any = self.parent.instance if self.parent else [self.instance]
        return _debit_dates([each.pk for each in page])

    @extend_schema_field(serializers.ChoiceField(STATES))
    def get_state(self, invoice: Any) -> str:
        return _as_shown(invoice.state, self.context["request"])


class FactorSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    value = serializers.CharField(help_text="Such as 10/31.")


class BillLineSerializer(serializers.Serializer[InvoiceLine]):
    kind = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    quantity = ExactField()
    unit = serializers.CharField(help_text="kWh, kW, kVA, A or yen; empty for a sum that is charged once.")
    unit_price = ExactField()
    factors = serializers.SerializerMethodField()
    amount = ExactField(help_text="Yen with sen. A bill's lines add up to its total.")
    is_taxable = serializers.BooleanField()
    tax_rate = ExactField(allow_null=True, help_text="Percent; null outside tax.")
    article = serializers.CharField(help_text="Of the terms of supply.")
    note = serializers.CharField()

    @extend_schema_field(FactorSerializer(many=True))
    def get_factors(self, line: InvoiceLine) -> list[dict[str, str]]:
        return [{"name": name, "value": value} for name, value in line.labelled_factors]


class BillWithLinesSerializer(BillSerializer):
    lines = BillLineSerializer(many=True)


class MonthFilters(FilterSet):
    bill_month_from = by_month("bill_month", "gte")
    bill_month_to = by_month("bill_month", "lte")


class BillFilters(MonthFilters):
    customer_number = filters.CharFilter("customer__number")
    contract_id = by_id("contract")
    run_id = by_id("run")
    bill_month = by_month("bill_month", "exact")
    due_date_from = by_day("due_date", "gte", "Due on or after this day.")
    due_date_to = by_day("due_date", "lte", "Due on or before this day.")
    state = one_of(STATES, method="in_state")

    def in_state(self, invoices: QuerySet[Any], name: str, shown: str) -> QuerySet[Any]:
        for state in State.values:
            if _as_shown(state, self.request) == shown:
                return invoices.filter(_could_be(state), state=state)
        return invoices.none()


def _could_be(state: str) -> Q:
    """Returns a cheap filter that every invoice in this state passes.

    It spares most rows the several sums that decide their state.
    """
    today = timezone.localdate()
    written_off = Allocation.objects.filter(invoice=OuterRef("pk"), kind=Allocation.Kind.WRITTEN_OFF)
    tests: dict[str, Q] = {
        State.CANCELLED: Q(cancellation__isnull=False),
        State.CREDIT: Q(total__lt=0),
        State.WRITTEN_OFF: Q(Exists(written_off)),
        State.OVERDUE: Q(open__due_date__lt=today),
        State.UNPAID: Q(open__due_date__gte=today, open__is_part_paid=False),
        State.PART_PAID: Q(open__due_date__gte=today, open__is_part_paid=True),
        State.PAID: Q(open__isnull=True),
    }
    return tests[state]


class _BillResource(Resource):
    queryset = Invoice.objects.all()
    owner = "customer__user"
    to_read = ["billing.view_invoice"]
    lookup_field = "number"


class _BillWithState(_BillResource):
    def get_queryset(self) -> QuerySet[Any]:
        invoices = super().get_queryset().defer("inputs").prefetch_related("plan_version__plan", "replaces")
        return with_state(invoices, on=timezone.localdate())


class Bills(_BillWithState):
    serializer_class = BillSerializer
    filterset_class = BillFilters

    @extend_schema(operation_id="list_bills", responses=BillSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Bills, with those that were cancelled."""
        return self.page()


class OneBill(_BillWithState):
    serializer_class = BillWithLinesSerializer

    @extend_schema(operation_id="get_bill")
    def get(self, request: Request, number: str) -> Response:
        """One bill, with its lines."""
        return self.one()


class BillPdf(_BillResource):
    @extend_schema(operation_id="get_bill_pdf", responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, number: str) -> HttpResponse:
        """The qualified invoice, as a PDF."""
        return pdf.response(self.get_object())
