import os
import re
import socket
import time
from datetime import date, datetime

import pytest
import time_machine
from django.db import connection
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families

from billing.invoicing.runs import operations as runs
from billing.models import Hold
from config.celery import app
from config.monitoring.unbilled import count_due_and_not_held
from contracts.models import Notice
from contracts.tasks import send_notices
from core.periods import DAY
from metering.fetching.models import Operator
from portal.tasks import invite_applicants
from tests.support import files, steps
from tests.support.fetching import NOW, add_operator
from tests.support.shared import ROOT

TOKEN = "5f1c09ab7e3d48c2a6b4e07d91f3c85a"
FROM_A_PROBE = {"Host": "pod.invalid:8000"}


@pytest.fixture(autouse=True)
def _behind_a_proxy(settings, request):
    settings.SECURE_SSL_REDIRECT, settings.KENSHIN_METRICS_TOKEN = True, TOKEN
    settings.KENSHIN_REDIS_PREFIX += request.node.name


def probe(address, **headers):
    answer = Client().get(address, headers=FROM_A_PROBE | headers)
    return answer.status_code, answer.text


def scraped():
    """By name and label."""
    status, text = probe("/metrics", Authorization=f"Bearer {TOKEN}")
    assert status == 200
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]
    return {" ".join([s.name.removeprefix("kenshin_"), *s.labels.values()]): s.value for s in samples}


def test_a_probe_needs_neither_https_nor_our_host_and_only_metrics_need_the_token(db, settings):
    assert probe("/health") == probe("/ready/") == (200, "OK\n")
    assert probe("/bills/")[0] == 400
    assert Client().post("/health").status_code == 405
    assert [probe("/metrics", Authorization=given)[0] for given in ("", "Bearer ", "Bearer é")] == [401] * 3
    settings.KENSHIN_METRICS_TOKEN = ""
    assert probe("/metrics", Authorization="Bearer ")[0] == 404


@pytest.mark.parametrize("server", ["postgresql", "redis"])
def test_without_a_server_it_lives_and_is_not_ready(db, settings, monkeypatch, tmp_path, caplog, server):
    connection.ensure_connection()
    if server == "redis":
        settings.REDIS_URL = f"unix://{tmp_path}/none"
    else:
        monkeypatch.setitem(connection.settings_dict, "HOST", str(tmp_path))

    assert (probe("/health"), probe("/ready")) == ((200, "OK\n"), (503, "Service Unavailable\n"))
    assert "Not ready" in caplog.text


def test_a_redis_that_never_answers_is_given_up_on(db, settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.REDIS_URL = f"redis://127.0.0.1:{silent.getsockname()[1]}"

        assert probe("/ready")[0] == 503


def test_without_redis_its_metrics_are_absent_and_the_rest_are_there(db, settings, tmp_path):
    settings.REDIS_URL = f"unix://{tmp_path}/none"

    found = scraped()

    assert (found["source_up redis"], found["source_up postgresql"], found["work_waiting mail"]) == (0, 1, 0)
    assert "broker_messages" not in found


def test_the_metrics_follow_the_work_and_what_never_happened_is_absent(retailer, settings):
    settings.KENSHIN_EMAIL_URL = ""
    assert [name for name in scraped() if "oldest" in name or "last_success" in name] == []
    # One is billed, one is held from 12 February, and two fall due on the 20th, with no run finished since.
    steps.add_contracts(
        *(
            files.contract_row(supply_point=f"04{n:020}", reading_day=day, billed_until=f"2026-01-{day}")
            for n, day in ((2, 10), (3, 20), (4, 20), (5, 25))
        )
    )
    steps.billed_customer()
    runs.start_run(on=date(2026, 2, 12))
    add_operator("https://127.0.0.1:1/bp", name="Never")
    Operator.objects.filter(pk=add_operator("https://127.0.0.1:1/bp").pk).update(last_success_at=NOW)
    Notice.objects.update(next_attempt_at=datetime.fromisoformat("2026-02-20T05:00+09:00"))

    with time_machine.travel(datetime.fromisoformat("2026-02-20T06:00+09:00"), tick=False):
        for task in (invite_applicants, send_notices):
            task.apply()
        found, seconds = scraped(), time.time()

    assert (found["unbilled_contracts held"], found["unbilled_contracts waiting"]) == (1, 2)
    assert found["oldest_hold_age_seconds readings_awaited"] == (8 * 24 + 6) * 3600
    assert (found["open_holds readings_awaited"], found["open_holds fault"]) == (1, 0)
    assert found["fetch_last_success_timestamp_seconds Chubu"] == NOW.timestamp()
    assert "fetch_last_success_timestamp_seconds Never" not in found
    assert (found["work_waiting bill_batches"], found["work_waiting mail"]) == (1, 1)
    assert found["oldest_mail_age_seconds"] == 3600
    # With no mail server, sending could only warn.
    succeeded = {name.split()[1]: at for name, at in found.items() if name.startswith("task_last_success")}
    assert succeeded == {"portal.tasks.invite_applicants": seconds}


def test_the_brokers_queue_is_counted(db, settings):
    settings.KENSHIN_REDIS_PREFIX = os.environ["KENSHIN_REDIS_PREFIX"]
    before = scraped()["broker_messages"]

    for _ in range(3):
        app.send_task("contracts.tasks.send_notices")

    assert scraped()["broker_messages"] == before + 3


def test_a_contract_is_counted_from_the_day_that_it_falls_due(retailer):
    due_dates = {
        "2026-01-31": {"start": "2026-01-25", "billed_until": "", "reading_day": "31"},
        "2026-02-03": {"end": "2026-02-03"},
        "2026-02-10": {},
        # The operator read early, on the 8th, so January's 10th is not due again.
        "2026-02-11": {"billed_until": "2026-01-08", "reading_day": "11"},
        "2026-02-28": {"billed_until": "2026-01-31", "reading_day": "31"},
    }
    steps.add_contracts(
        files.contract_row(),
        *(
            files.contract_row(supply_point=f"04{n:020}", **cells)
            for n, cells in enumerate(due_dates.values(), start=2)
        ),
    )
    # The first is billed, and its reading announces the next for 6 March, four days before the nominal day.
    steps.add_plain_prices()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", JP06446="20260306"))
    steps.bill("2026-02-10")
    Hold.objects.update(resolved_date=date(2026, 2, 10))

    for count, day in enumerate(map(date.fromisoformat, [*due_dates, "2026-03-06"])):
        assert (count_due_and_not_held(on=day - DAY), count_due_and_not_held(on=day)) == (count, count + 1)


def test_the_example_alerts_and_the_manual_name_the_metrics_that_there_are(db):
    text = probe("/metrics", Authorization=f"Bearer {TOKEN}")[1]
    names = {family.name for family in text_string_to_metric_families(text)}
    alerts, manual = ((ROOT / "docs" / name).read_text() for name in ("alerts.yml", "operator/operations.md"))

    assert set(re.findall(r"kenshin_\w+", alerts)) <= names
    assert set(re.findall(r"`(kenshin_[a-z_]+)", manual)) == names
