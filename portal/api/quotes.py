"""Pricing a request, as the `quote` command does."""

from typing import Any

from drf_spectacular.utils import OpenApiResponse, PolymorphicProxySerializer, extend_schema
from rest_framework import permissions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.projections.quotes.requests import FindTariff, in_catalogue, quote
from contracts.queries import Tariffs
from portal.api.base import Endpoint
from portal.api.describing import ProblemSerializer


class QuoteSerializer(serializers.Serializer[Any]):
    id = serializers.JSONField(help_text="As it was sent, or null.")
    kwh = serializers.IntegerField()
    total = serializers.IntegerField(help_text="Yen, tax included.")
    tax = serializers.IntegerField()
    levy = serializers.IntegerField()
    fuel_unit = serializers.CharField(required=False, help_text="Yen per kWh, before any subsidy.")
    bill_month = serializers.CharField(help_text="YYYY-MM")
    due_date = serializers.DateField()
    late_interest = serializers.IntegerField(required=False)
    lines = serializers.ListField(
        child=serializers.DictField(),
        help_text="Each has kind, label, label_en, quantity, unit, unit_price, factors, amount, article, "
        "note and note_en. Decimals are strings.",
    )


class UnpricedSerializer(serializers.Serializer[Any]):
    id = serializers.JSONField(help_text="As it was sent, or null.")
    error = serializers.CharField()


_REFUSED = PolymorphicProxySerializer("QuoteRefusal", [UnpricedSerializer, ProblemSerializer], None)


class Quotes(Endpoint):
    permission_classes = [permissions.AllowAny]

    @extend_schema(
        operation_id="create_quote",
        request={"application/json": {"$ref": "#/components/schemas/QuoteRequest"}},
        responses={
            200: QuoteSerializer,
            400: OpenApiResponse(_REFUSED, "It cannot be priced, or is not JSON."),
        },
    )
    def post(self, request: Request) -> Response:
        """Prices one request with the published plans. Nothing is stored."""
        result = quote(request.data, _public_tariffs())
        return Response(result, status=400 if "error" in result else 200)


def _public_tariffs() -> FindTariff:
    tariffs = Tariffs()
    # A refusal lists the plans, and the public must not learn of one that is only a draft.
    tariffs.plans = {pk: plan for pk, plan in tariffs.plans.items() if tariffs.plan_versions[pk]}
    return tariffs.by_code if tariffs.plans else in_catalogue
