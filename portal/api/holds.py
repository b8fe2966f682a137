"""Contracts that are due but have no invoice, the decisions that end their holds, and agreeing again."""

from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.utils import timezone
from django_filters import filters
from django_filters.filterset import FilterSet
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.invoicing.estimates import _agreeing_again, operations
from billing.invoicing.estimates.evidence import likely_closing_date
from billing.invoicing.estimates.methods import Choice, Method
from billing.models import Hold, Invoice
from billing.models.checks import Estimate
from core.language import localize
from core.messages import Refusal, msg
from portal.api.fields import DayField, Given, WordingField
from portal.api.idempotency import idempotent
from portal.api.listing import by_id, one_of, whether
from portal.api.resources import Resource
from portal.auth._callers import staff_user

REASONS = Hold.Reason.values
METHODS = Method.values
_MOST = 10**9


class HoldSerializer(serializers.Serializer[Hold]):
    id = serializers.IntegerField()
    contract_id = serializers.IntegerField()
    customer_number = serializers.CharField(source="contract.customer.number")
    supply_point = serializers.CharField(source="contract.supply_point.number")
    start_date = serializers.DateField(help_text="The first day that is not billed.")
    reason = serializers.ChoiceField(REASONS)
    cause = WordingField()
    next_step = serializers.CharField()
    may_be_accepted = serializers.BooleanField()
    may_be_estimated = serializers.BooleanField()
    opened_date = serializers.DateField()
    checked_date = serializers.DateField(help_text="When a run last tried it.")
    resolved_date = serializers.DateField(allow_null=True)


class AcceptanceSerializer(Given):
    note = serializers.CharField(max_length=500, help_text="Why the usage is right, and who confirmed it.")


def _figure(least: int, most: int, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(13, 3, min_value=Decimal(least), max_value=Decimal(most), **options)


class EquipmentSerializer(Given):
    kw = _figure(0, _MOST)
    hours = _figure(0, _MOST, help_text="Of use in the period.")


class EstimateChoiceSerializer(Given):
    method = serializers.ChoiceField(METHODS)
    closing_date = DayField(
        required=False, help_text="The day after the last of use; by default, the likeliest."
    )
    kwh = _figure(0, _MOST, required=False, help_text="Where the method cannot take it from the readings.")
    keep_measured = serializers.BooleanField(default=True, help_text="Estimate only the other half hours.")
    equipment = serializers.ListField(child=EquipmentSerializer(), required=False, max_length=200)
    exchange_date = DayField(required=False, help_text="The replacement meter's first whole day.")
    error_percent = _figure(-99, 1000, required=False, help_text="Positive if the meter measured too much.")
    power_factor = _figure(0, 100, required=False, help_text="Percent, where the readings lack it.")
    max_demand_kw = _figure(0, _MOST, required=False, help_text="Where the readings lack it.")


class EstimateApprovalSerializer(EstimateChoiceSerializer):
    digest = serializers.CharField(max_length=64, help_text="From the preview of the same figures.")
    note = serializers.CharField(max_length=500, help_text="What went wrong, and who agreed and when.")


class EstimateSerializer(serializers.Serializer[Any]):
    start_date = serializers.DateField()
    end_date = serializers.DateField()
    method = serializers.ChoiceField(METHODS)
    article = serializers.CharField(help_text="Of the terms of supply.")
    kwh = serializers.IntegerField()
    working = serializers.ListField(child=WordingField())


class EstimatePreviewSerializer(EstimateSerializer):
    start_date = serializers.DateField(source="days.start")
    end_date = serializers.DateField(source="days.end")
    total = serializers.SerializerMethodField(help_text="The bill in yen; null if it would still be held.")
    still_held = serializers.SerializerMethodField(help_text="What else must be mended first.")
    warnings = serializers.SerializerMethodField(help_text="What the usage checks found.")
    digest = serializers.CharField()

    def get_warnings(self, proposal: operations.Proposal) -> list[str]:
        return [localize(cause) for cause in proposal.doubts.values()]

    def get_total(self, proposal: operations.Proposal) -> int | None:
        return proposal.outcome.drafts[0].bill.total if proposal.outcome.drafts else None

    def get_still_held(self, proposal: operations.Proposal) -> str | None:
        outcome = proposal.outcome
        return localize(outcome.held.message) if outcome.held and not outcome.drafts else None


@extend_schema_serializer(component_name="EstimateAgainPreview")
class _RevisionPreviewSerializer(serializers.Serializer[_agreeing_again.Revision]):
    kwh = serializers.IntegerField(source="proposal.kwh")
    working = serializers.ListField(source="proposal.working", child=WordingField())
    warnings = serializers.SerializerMethodField(help_text="What the usage checks found.")
    charged_total = serializers.IntegerField(help_text="Yen charged so far for the bill's days.")
    total = serializers.IntegerField(help_text="What they would cost. Both leave out one-off charges.")
    digest = serializers.CharField()

    def get_warnings(self, revision: _agreeing_again.Revision) -> list[str]:
        return [localize(cause) for cause in revision.proposal.doubts.values()]


@extend_schema_serializer(component_name="EstimateAgain")
class _RevisionSerializer(EstimateSerializer):
    bill_number = serializers.SerializerMethodField(help_text="The bill now in force for these days.")

    def get_bill_number(self, estimate: Estimate) -> str:
        return str(_agreeing_again.invoice_of(estimate))


class HoldFilters(FilterSet):
    is_open = whether(Q(resolved_date__isnull=True))
    reason = one_of(REASONS)
    customer_number = filters.CharFilter("contract__customer__number")
    contract_id = by_id("contract")


class _HoldResource(Resource):
    queryset = Hold.objects.select_related("contract__customer", "contract__supply_point")
    to_read = ["billing.view_hold"]
    serializer_class = HoldSerializer


class Holds(_HoldResource):
    filterset_class = HoldFilters

    @extend_schema(operation_id="list_holds", responses=HoldSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Holds, open and resolved."""
        return self.page()


class OneHold(_HoldResource):
    @extend_schema(operation_id="get_hold")
    def get(self, request: Request, id: int) -> Response:
        """One hold."""
        return self.one()


class Accept(_HoldResource):
    to_write = ["billing.add_acceptedusage"]

    @extend_schema(operation_id="accept_usage", request=AcceptanceSerializer)
    @idempotent(required=False)
    def post(self, request: Request, id: int) -> Response:
        """Accepts doubtful usage. The next run bills the readings as they are, and ends the hold."""
        hold, given = self.get_object(), AcceptanceSerializer.read(request.data)
        operations.accept_usage(hold, **given, user=staff_user(request), on=timezone.localdate())
        return self.one()


class PreviewEstimate(_HoldResource):
    to_write = ["billing.approve_estimate"]

    @extend_schema(
        operation_id="preview_estimate", request=EstimateChoiceSerializer, responses=EstimatePreviewSerializer
    )
    def post(self, request: Request, id: int) -> Response:
        """Works out agreed usage and its bill. Nothing is stored."""
        hold, given = self.get_object(), EstimateChoiceSerializer.read(request.data)
        proposal = operations.propose(hold, _choice(hold, given), on=timezone.localdate())
        return Response(EstimatePreviewSerializer(proposal).data)


class ApproveEstimate(_HoldResource):
    to_write = ["billing.approve_estimate"]

    @extend_schema(
        operation_id="approve_estimate",
        request=EstimateApprovalSerializer,
        responses={201: EstimateSerializer},
    )
    @idempotent(required=False)
    def post(self, request: Request, id: int) -> Response:
        """Approves the agreed usage of a preview. The next run checks it and bills it."""
        hold, given = self.get_object(), EstimateApprovalSerializer.read(request.data)
        digest, note, by = given.pop("digest"), given.pop("note"), staff_user(request)
        estimate = operations.approve(
            hold, _choice(hold, given), seen_digest=digest, note=note, user=by, on=timezone.localdate()
        )
        return Response(EstimateSerializer(estimate).data, status=201)


class _BillResource(Resource):
    queryset = Invoice.objects.all()
    lookup_field = "number"
    to_read = ["billing.view_invoice"]


class _PreviewRevision(_BillResource):
    to_write = ["billing.approve_estimate"]
    serializer_class = _RevisionPreviewSerializer

    @extend_schema(operation_id="preview_estimate_again", request=EstimateChoiceSerializer)
    def post(self, request: Request, number: str) -> Response:
        """Works out a bill's agreed usage again, and what its days then cost. Nothing is stored."""
        invoice, given = self.get_object(), EstimateChoiceSerializer.read(request.data)
        revision = _agreeing_again.propose(invoice, _choice_again(invoice, given), on=timezone.localdate())
        return Response(self.get_serializer(revision).data)


class _ApproveRevision(_BillResource):
    to_write = ["billing.approve_estimate", "billing.change_correction"]
    serializer_class = _RevisionSerializer

    @extend_schema(
        operation_id="approve_estimate_again",
        request=EstimateApprovalSerializer,
        responses={201: _RevisionSerializer},
    )
    @idempotent(required=False)
    def post(self, request: Request, number: str) -> Response:
        """Approves the agreed usage of a preview. If the amount changes, the bill is reissued."""
        invoice, given = self.get_object(), EstimateApprovalSerializer.read(request.data)
        digest, note, by = given.pop("digest"), given.pop("note"), staff_user(request)
        choice, on = _choice_again(invoice, given), timezone.localdate()
        estimate, _ = _agreeing_again.approve(
            invoice, choice, seen_digest=digest, note=note, user=by, on=on, reissue=True
        )
        return Response(self.get_serializer(estimate).data, status=201)


def _choice_again(invoice: Invoice, given: dict[str, Any]) -> Choice:
    if given.get("closing_date", invoice.end_date) != invoice.end_date:
        raise Refusal(msg("The invoice closes on {date}, and its days cannot change.", date=invoice.end_date))
    return _choice(invoice, given | {"closing_date": invoice.end_date})


def _choice(record: Hold | Invoice, given: dict[str, Any]) -> Choice:
    converted: dict[str, Any] = {
        "method": Method(given["method"]),
        "closing_date": given.get("closing_date")
        or likely_closing_date(record.contract, on=timezone.localdate()),
        "equipment": [(item["kw"], item["hours"]) for item in given.get("equipment", ())],
    }
    return Choice(**given | converted)
