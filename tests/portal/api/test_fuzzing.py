"""Schemathesis, in this process. KENSHIN_TEST_FUZZ_EXAMPLES=100 makes a long run of it."""

import os
from collections import defaultdict

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from core.models import ImportedFile
from tests.support.api import boss_token, token_of

EXAMPLES = int(os.environ.get("KENSHIN_TEST_FUZZ_EXAMPLES", "8"))
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


@pytest.fixture
def api(books, settings):
    settings.KENSHIN_API_PUBLIC_PER_MINUTE = settings.KENSHIN_API_STAFF_PER_MINUTE = 10**6
    settings.ALLOWED_HOSTS = ["localhost"]
    # As Django's test client does, so that requests share the test's transaction.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield schemathesis.openapi.from_wsgi("/api/v1/schema/", WSGIHandler())
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def test_no_generated_request_gets_a_server_error_or_an_answer_that_the_schema_does_not_allow(api, books):
    callers = {
        "stranger": {},
        "customer": {"Authorization": f"Bearer {token_of()}"},
        "staff": {"Authorization": f"Bearer {boss_token()}"},
    }
    # Random ids and numbers would find nothing, and so reach no further than a 404.
    real = {
        "contracts": [books.hers.contract_id, books.his.contract_id],
        "bills": [books.hers.number, books.his.number],
        "payments": [books.unknown.pk, books.paid.pk],
        "holds": [books.gap.pk, books.jump.pk],
        "runs": [books.hers.run_id],
        "imports": [ImportedFile.objects.earliest("pk").pk],
    }
    believable = {"customer_number": "C1", "paid_date": "2026-03-01", "closing_date": "2026-03-10"}
    seen = defaultdict(set)

    def fuzz(operation):
        has_input = operation.query or operation.body or operation.path_parameters or operation.headers
        modes = list(GenerationMode) if has_input else [GenerationMode.POSITIVE]
        cases = st.one_of(operation.as_strategy(generation_mode=mode) for mode in modes)

        @seed(1)
        @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        @given(cases, st.integers(0, 4))
        def send(case, variant):
            if variant < 4 and case.path_parameters:
                known = real[operation.path.split("/")[3]]
                case.path_parameters = dict.fromkeys(case.path_parameters, known[variant % len(known)])
            if variant < 3 and isinstance(case.body, dict):
                case.body = case.body | {name: believable[name] for name in believable if name in case.body}
            for name, headers in callers.items():
                with transaction.atomic():
                    response = case.call_and_validate(headers=headers, checks=CHECKS)
                    transaction.set_rollback(True)
                seen[name, operation.label].add(response.status_code)

        send()

    operations = [found.ok() for found in api.get_all_operations()]
    for operation in operations:
        fuzz(operation)

    reads = [operation.label for operation in operations if operation.method.upper() == "GET"]
    assert [label for label in reads if 200 not in seen["staff", label]] == []
    assert 200 in seen["customer", "GET /api/v1/bills/{number}/"]
    open_to_all = {label for (name, label), got in seen.items() if name == "stranger" and got - {401, 404}}
    assert open_to_all == {"POST /api/v1/quotes/"}
