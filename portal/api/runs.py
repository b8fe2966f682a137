"""Starting bill runs, and following them."""

import logging
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django_filters.filterset import FilterSet
from drf_spectacular.utils import OpenApiResponse, extend_schema
from kombu.exceptions import OperationalError
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.invoicing.runs.operations import start_run
from billing.invoicing.runs.queries import with_progress
from billing.models import Batch, BillRun
from billing.tasks import wake_workers
from portal.api.fields import Given
from portal.api.idempotency import idempotent
from portal.api.listing import by_day, whether
from portal.api.resources import Resource
from portal.auth._callers import staff_user

logger = logging.getLogger(__name__)


class RunSerializer(serializers.Serializer[BillRun]):
    id = serializers.IntegerField()
    run_date = serializers.DateField()
    started_at = serializers.DateTimeField()
    started_by = serializers.CharField(
        source="started_by.email", allow_null=True, help_text="Null for the schedule or a command."
    )
    is_finished = serializers.SerializerMethodField()
    batch_count = serializers.IntegerField()
    finished_batch_count = serializers.IntegerField(source="finished_count")
    issued_count = serializers.IntegerField(help_text="Invoices so far.")
    issued_yen = serializers.IntegerField()
    held_count = serializers.IntegerField()

    def get_is_finished(self, run: Any) -> bool:
        return bool(run.finished_count == run.batch_count)


class RunFilters(FilterSet):
    is_finished = whether(~Q(pk__in=Batch.objects.filter(finished_at__isnull=True).values("run")))
    run_date_from = by_day("run_date", "gte", "For this day or later.")
    run_date_to = by_day("run_date", "lte", "For this day or earlier.")


class _RunResource(Resource):
    queryset = with_progress(BillRun.objects.prefetch_related("started_by"))
    to_read = ["billing.view_billrun"]
    serializer_class = RunSerializer


class Runs(_RunResource):
    to_write = ["billing.add_billrun"]
    filterset_class = RunFilters

    @extend_schema(operation_id="list_runs", responses=RunSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Bill runs, with their progress."""
        return self.page()

    @extend_schema(
        operation_id="create_run",
        request=None,
        responses={
            202: OpenApiResponse(RunSerializer, "Started. Follow it at `Location`."),
            204: OpenApiResponse(description="No contract is due today."),
        },
    )
    @idempotent(required=True)
    def post(self, request: Request) -> Response:
        """Starts a bill run. Workers issue every invoice that is due today, and try each hold again."""
        Given.read(request.data)
        run = start_run(on=timezone.localdate(), user=staff_user(request))
        if run is None:
            return Response(status=204)
        transaction.on_commit(lambda: _wake_workers(run))
        shown = self.get_serializer(self.get_queryset().get(pk=run.pk)).data
        return Response(shown, status=202, headers={"Location": reverse("api:run", args=[run.pk])})


class OneRun(_RunResource):
    @extend_schema(operation_id="get_run")
    def get(self, request: Request, id: int) -> Response:
        """One bill run's progress."""
        return self.one()


def _wake_workers(run: BillRun) -> None:
    try:
        wake_workers(run)
    except OperationalError:
        logger.warning("Run %s is saved, but the workers were not reached. The schedule will do it.", run.pk)
