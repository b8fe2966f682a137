import io
import json
import logging
import re
import socket
import subprocess

import pytest
from celery import shared_task
from django.db import transaction
from django.test import Client

from config import logs, processes
from contracts.models import Customer
from core.messages import Refusal, msg
from core.models import User
from tests.support.portal import EMAIL
from tests.support.processes import on_the_test_servers
from tests.support.shared import ROOT
from tests.support.sign_in import (
    LOGIN,
    as_in_production,  # noqa: F401
    customer,  # noqa: F401
    device,
    imported,  # noqa: F401
    sign_in,
)

NAME = "Hanako Takahashi"


@pytest.fixture
def log():
    stream = io.StringIO()
    handler = logging.StreamHandler(stream)
    handler.setFormatter(logs.Formatter("json"))
    logging.getLogger().addHandler(handler)
    yield lambda: [json.loads(line) for line in stream.getvalue().splitlines()]
    logging.getLogger().removeHandler(handler)


@shared_task
def add_twin(number):
    with transaction.atomic():
        Customer.objects.create(number=number, name=NAME, language=None)


def test_a_failed_task_logs_where_and_which_column_but_not_the_row(db, log):
    failure = add_twin.apply(["C1"]).result

    (line,) = log()
    assert NAME in str(failure)
    assert NAME not in str(line)
    assert "in add_twin" in line["traceback"]
    assert "NotNullViolation: 23502 contracts_customer language" in line["traceback"]


def test_security_events_name_people_by_id_and_refusals_lose_their_values(customer, log):  # noqa: F811
    user = User.objects.get()

    device().post(LOGIN, {"login": EMAIL, "password": "wrong"})
    client = sign_in()
    client.get("/admin/login/")
    client.post("/accounts/password/change/", {"oldpassword": "wrong"})
    Client(enforce_csrf_checks=True).post("/accounts/invitation/token/", headers={"Origin": "https://hanako"})
    refusal = Refusal(msg("{name} has {count} bills.", name=NAME, count=2))
    logging.getLogger("billing").warning("%s Ask %s, 髙橋 or 090-1234-5678.", refusal, EMAIL)
    logging.getLogger("billing").warning("電話090-1234-5678, 地点%s, 09012345678", f"04{1:020}")

    assert [(line["message"], line.get("user")) for line in log()] == [
        ("password_refused", user.pk),
        ("signed_in", user.pk),
        ("forbidden", user.pk),
        ("password_refused", user.pk),
        ("POST /accounts/invitation/<str:token>/ 403", None),
        ("forbidden", None),
        ("[hidden] has 2 bills. Ask [hidden] [hidden] or [hidden].", None),
        ("[hidden][hidden], [hidden][hidden], [hidden]", None),
    ]


def test_gunicorn_logs_json_without_addresses_searches_or_tokens(db, tmp_path):
    env = on_the_test_servers(tmp_path) | {"KENSHIN_LOG_FORMAT": "json"}
    env["DATABASE_URL"] += "_missing"
    requests = [
        "GET /accounts/invitation/1.hanako/?q=hanako HTTP/1.0\r\nHost: localhost",
        "GET /hanako HTTP/1.0\r\nHost: hanako.example",
        "hanako",
    ]
    command = [*processes.web("127.0.0.1:0", 1), "--access-logfile", "-"]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}

    with subprocess.Popen(command, env=env, cwd=ROOT, **output) as server:
        try:
            port = next(found[1] for line in server.stdout if (found := re.search(r"127.0.0.1:(\d+)", line)))
            for request in requests:
                with socket.create_connection(("127.0.0.1", int(port)), timeout=120) as client:
                    client.sendall(f"{request}\r\n\r\n".encode())
                    client.makefile("rb").read()
        finally:
            server.terminate()
        written = server.stdout.read()

    messages = {json.loads(line)["message"] for line in written.splitlines()}
    assert "hanako" not in written
    assert {"GET /accounts/invitation/<str:token>/ 500", "GET 400", "Invalid request"} < messages
