"""Contracts, and customers' balances."""

from typing import Any

from django.db.models import Q, QuerySet
from django_filters import filters
from django_filters.filterset import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Account
from billing.receivables.ledger.queries import customer_balance
from contracts.models import Agreement, Contract, Customer
from contracts.models.contracts import PAYMENT_METHODS
from portal.api.fields import ExactField
from portal.api.listing import by_day, whether
from portal.api.resources import Resource

WAYS_TO_PAY = list(PAYMENT_METHODS)


class AgreementSerializer(serializers.Serializer[Agreement]):
    effective_date = serializers.DateField(help_text="It holds from this day until the next agreement.")
    plan = serializers.CharField(source="plan.code")
    amperes = ExactField(source="particulars.amperes", allow_null=True)
    kva = ExactField(source="particulars.kva", allow_null=True)
    kw = ExactField(source="particulars.kw", allow_null=True, help_text="Null too where it is measured.")


class ContractSerializer(serializers.Serializer[Contract]):
    id = serializers.IntegerField()
    customer_number = serializers.CharField(source="customer.number")
    customer_name = serializers.CharField(source="customer.name")
    supply_point = serializers.CharField(source="supply_point.number")
    site_address = serializers.SerializerMethodField()
    start_date = serializers.DateField()
    end_date = serializers.DateField(allow_null=True, help_text="The first day that is not supplied.")
    invoiced_until = serializers.DateField(allow_null=True, help_text="The day after the last billed here.")
    reading_day = serializers.IntegerField(help_text="The nominal day of the month.")
    payment_method = serializers.ChoiceField(WAYS_TO_PAY)
    paper_bill = serializers.BooleanField()
    agreements = AgreementSerializer(
        source="_agreements_before_end", many=True, help_text="Its plan and size over time, oldest first."
    )

    def get_site_address(self, contract: Contract) -> str:
        return contract.site_address or contract.customer.address


class ContractFilters(FilterSet):
    customer_number = filters.CharFilter("customer__number")
    supply_point = filters.CharFilter("supply_point__number")
    has_end_date = whether(Q(end_date__isnull=False))
    start_date_from = by_day("start_date", "gte", "Started on or after this day.")
    start_date_to = by_day("start_date", "lte", "Started on or before this day.")


class _ContractResource(Resource):
    queryset = Contract.objects.select_related("customer", "supply_point").prefetch_related(
        "agreements__plan"
    )
    owner = "customer__user"
    to_read = ["contracts.view_contract"]
    serializer_class = ContractSerializer


class Contracts(_ContractResource):
    filterset_class = ContractFilters

    @extend_schema(operation_id="list_contracts", responses=ContractSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Contracts, running or ended."""
        return self.page()


class OneContract(_ContractResource):
    @extend_schema(operation_id="get_contract")
    def get(self, request: Request, id: int) -> Response:
        """One contract."""
        return self.one()


class BalanceSerializer(serializers.Serializer[Customer]):
    customer_number = serializers.CharField(source="number")
    customer_name = serializers.CharField(source="name")
    balance = serializers.IntegerField(help_text="Yen owed. Negative is credit.")
    deposit = serializers.IntegerField(help_text="Yen held as security, which the balance leaves out.")


class BalanceFilters(FilterSet):
    customer_number = filters.CharFilter("number")


class Balances(Resource):
    queryset = Customer.objects.all()
    owner = "user"
    to_read = ["billing.view_customeraccount"]
    serializer_class = BalanceSerializer
    filterset_class = BalanceFilters

    def get_queryset(self) -> QuerySet[Any]:
        figures = {"balance": customer_balance(), "deposit": -customer_balance(Account.DEPOSITS)}
        customers: QuerySet[Any] = super().get_queryset().annotate(**figures)
        return customers

    @extend_schema(operation_id="list_balances", tags=["payments"], responses=BalanceSerializer(many=True))
    def get(self, request: Request) -> Response:
        """What each customer owes. A sign-in may hold several customers."""
        return self.page()
