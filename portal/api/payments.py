"""Money received, as on the admin's Payments screen."""

import uuid
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django_filters import filters
from django_filters.filterset import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.models import Account, Invoice
from billing.models.payments import _ENTERED_METHODS, Method, Payment
from billing.receivables import operations, queries
from core.messages import Refusal, msg
from portal._lookups import customer_numbered, invoice_numbered
from portal.api.access import is_staff_token
from portal.api.fields import DayField, Given, as_invalid
from portal.api.idempotency import idempotent
from portal.api.listing import by_day, one_of, whether
from portal.api.resources import Resource
from portal.auth._callers import staff_user

METHODS = Method.values
RECORDED_METHODS = [method.value for method in _ENTERED_METHODS]


class PaymentBooksSerializer(serializers.Serializer[Payment]):
    reference = serializers.CharField(source="source")
    account = serializers.CharField(help_text="The ledger account that it was received into.")
    payer = serializers.CharField()
    note = serializers.CharField()
    unassigned = serializers.IntegerField(help_text="Yen of it that wait in suspense.")
    assigned_from_id = serializers.IntegerField(
        allow_null=True,
        help_text="The payment in suspense that this is a part of. Count only one of the two.",
    )
    import_id = serializers.IntegerField(source="file_id", allow_null=True)
    recorded_date = serializers.DateField()
    recorded_by = serializers.CharField(source="created_by.email", allow_null=True)
    reversal_reason = serializers.CharField(source="reversal.note", allow_null=True)


class PaymentSerializer(serializers.Serializer[Payment]):
    id = serializers.IntegerField()
    customer_number = serializers.CharField(
        source="customer.number", allow_null=True, help_text="Null for money received into suspense."
    )
    amount = serializers.IntegerField(help_text="Yen.")
    method = serializers.ChoiceField(METHODS)
    paid_date = serializers.DateField()
    bill_number = serializers.CharField(
        source="invoice.number", allow_null=True, help_text="The bill that it was sent for, if it named one."
    )
    reversal_date = serializers.DateField(source="reversal.reversal_date", allow_null=True)
    books = PaymentBooksSerializer(source="*", required=False, help_text="Only for a staff token.")

    def to_representation(self, instance: Payment) -> dict[str, Any]:
        shown = super().to_representation(instance)
        if not is_staff_token(self.context["request"]):
            del shown["books"]
        return shown


class AssignmentSerializer(Given):
    customer_number = serializers.CharField(max_length=100)
    amount = serializers.IntegerField(min_value=1, help_text="Yen.")
    bill_number = serializers.CharField(
        max_length=100, allow_null=True, default=None, help_text="The customer's bill that it pays first."
    )

    def validate_bill_number(self, number: str | None) -> Invoice | None:
        with as_invalid():
            return None if number is None else invoice_numbered(number)

    def validate_customer_number(self, number: str | None) -> int | None:
        with as_invalid():
            return None if number is None else customer_numbered(number).pk

    def validate_amount(self, amount: int) -> int:
        with as_invalid():
            operations.check_amount(amount)
        return amount


class ReceiptSerializer(AssignmentSerializer):
    customer_number = serializers.CharField(
        max_length=100, allow_null=True, help_text="Null keeps the money in suspense."
    )
    paid_date = DayField()
    method = serializers.ChoiceField(RECORDED_METHODS)
    account = serializers.ChoiceField(
        [Account.BANK.value, Account.AGENT.value, Account.CARD.value],
        default=Account.BANK.value,
        help_text="`agent` or `card` for money that has yet to reach the bank.",
    )
    payer = serializers.CharField(max_length=200, allow_blank=True, default="")
    note = serializers.CharField(max_length=300, allow_blank=True, default="")


class ReversalSerializer(Given):
    reason = serializers.CharField(max_length=300)


class PaymentFilters(FilterSet):
    customer_number = filters.CharFilter("customer__number")
    method = one_of(METHODS)
    paid_date_from = by_day("paid_date", "gte", "Paid on or after this day.")
    paid_date_to = by_day("paid_date", "lte", "Paid on or before this day.")
    in_suspense = whether(Q(customer__isnull=True, unassigned__gt=0))
    is_reversed = whether(Q(reversal__isnull=False))


class _PaymentResource(Resource):
    queryset = Payment.objects.select_related("customer", "reversal", "created_by", "invoice").defer(
        "invoice__inputs"
    )
    owner = "customer__user"
    to_read = ["billing.view_payment"]
    serializer_class = PaymentSerializer

    def get_queryset(self) -> QuerySet[Any]:
        return queries.with_unassigned(super().get_queryset())

    def created(self, payment: Payment) -> Response:
        shown = self.get_serializer(self.get_queryset().get(pk=payment.pk)).data
        return Response(shown, status=201, headers={"Location": reverse("api:payment", args=[payment.pk])})


class Payments(_PaymentResource):
    to_write = ["billing.add_payment"]
    filterset_class = PaymentFilters

    @extend_schema(operation_id="list_payments", responses=PaymentSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Payments, with those that were reversed."""
        return self.page()

    @extend_schema(
        operation_id="create_payment", request=ReceiptSerializer, responses={201: PaymentSerializer}
    )
    @idempotent(required=True)
    def post(self, request: Request) -> Response:
        """Records a payment. It pays the bill that it names or fits, and then the earliest due."""
        given = ReceiptSerializer.read(request.data)
        whose = {"customer_id": given.pop("customer_number"), "invoice": given.pop("bill_number")}
        receipt = operations.Receipt(source=_new_source(), **whose, **given)
        return self.created(
            operations.record_payment(receipt, on=timezone.localdate(), by=staff_user(request))
        )


class OnePayment(_PaymentResource):
    @extend_schema(operation_id="get_payment")
    def get(self, request: Request, id: int) -> Response:
        """One payment."""
        return self.one()


class Assign(_PaymentResource):
    to_write = ["billing.add_payment"]

    @extend_schema(
        operation_id="assign_payment", request=AssignmentSerializer, responses={201: PaymentSerializer}
    )
    @idempotent(required=True)
    def post(self, request: Request, id: int) -> Response:
        """Assigns money in suspense to a customer. It becomes a payment of theirs, of the same day."""
        payment, given = self.get_object(), AssignmentSerializer.read(request.data)
        assigned = operations.assign(
            payment,
            customer_id=given["customer_number"],
            invoice=given["bill_number"],
            amount=given["amount"],
            source=_new_source(),
            on=timezone.localdate(),
            by=staff_user(request),
        )
        return self.created(assigned)


class Reverse(_PaymentResource):
    to_write = ["billing.add_reversal"]

    @extend_schema(operation_id="reverse_payment", request=ReversalSerializer)
    @idempotent(required=True)
    def post(self, request: Request, id: int) -> Response:
        """Reverses a payment. What it paid is owed again, and an assignment goes back to suspense."""
        payment, given = self.get_object(), ReversalSerializer.read(request.data)
        if not operations.reverse_payment(payment, **given, on=timezone.localdate(), by=staff_user(request)):
            raise Refusal(msg("This payment is already reversed."))
        return self.one()


def _new_source() -> str:
    # Not from the key: one that is reused after it has been forgotten would swallow a new payment.
    return f"api:{uuid.uuid4()}"
