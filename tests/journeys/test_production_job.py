"""The main job as a retailer runs it, starting from a schedule that has missed two reading days."""

import contextlib
import io
import json
import os
import re
import secrets

import httpx
import psycopg
import pytest
from django.utils import timezone
from pypdf import PdfReader

from config.celery import app
from core.periods import Period, add_months, month_of
from tests.support import debian, files
from tests.support.mail import MailServer
from tests.support.processes import eventually, kenshin, on_its_own, started

pytestmark = pytest.mark.slow

SITE = "https://denki.example"
POINTS = [f"04{number:020}" for number in range(1, 4)]
ISSUE_TOKEN = """
from django.utils import timezone
from portal.api import tokens
boss = User.objects.create_superuser("boss@denki.example")
print(tokens.issue(user=boss, name="test", by=boss, now=timezone.now())[1])
"""


class TlsProxy(httpx.HTTPTransport):
    """Hands every request to gunicorn on loopback, as the proxy in front of it would."""

    def __init__(self, port):
        super().__init__()
        self.port = port

    def handle_request(self, request):
        url = request.url.copy_with(scheme="http", host="127.0.0.1", port=self.port)
        headers = {**request.headers, "X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.1"}
        return super().handle_request(
            httpx.Request(request.method, url, headers=headers, stream=request.stream)
        )


def run(env, *arguments):
    result = kenshin(env, *arguments)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def answers(client, address):
    with contextlib.suppress(httpx.TransportError):
        return client.get(address).is_success


def tasks_that_succeeded(probe):
    return set(re.findall(r'task_last_success_timestamp_seconds\{task="(.+)"', probe.get("/metrics").text))


def submit(browser, address, **typed):
    page = browser.get(address)
    typed["csrfmiddlewaretoken"] = browser.cookies["csrftoken"]
    return browser.post(page.url, data=typed, headers={"Origin": SITE}).raise_for_status()


def deliver(inbox, start, end):
    """372 kWh however long the month is, and so 12,048 yen: the working is at `steps.billed_customer`."""
    used = {(str(day), code): "0.5" for day in list(Period(start, end).dates())[:24] for code in range(1, 32)}
    records = [files.point(str(start), str(end), number=point, kwh="0", at=used) for point in POINTS]
    path = inbox / f"{end}.zip"
    path.write_bytes(files.zipped({files.monthly_name(str(end)): files.monthly_xml(*records)}))
    os.utime(path, (0, 0))


def books(url):
    with psycopg.connect(url) as database:
        names = ("invoice", "invoiceline", "ledgerentry", "payment", "allocation")
        return [database.execute(f"SELECT * FROM billing_{name} ORDER BY id").fetchall() for name in names]


@pytest.fixture
def surroundings(tmp_path):
    """Production's settings, a second and empty database, and the mail server."""
    mail = MailServer()
    with (
        debian.redis_server(tmp_path) as redis_url,
        debian.postgresql(tmp_path / "server", ["kenshin", "spare"]) as (database_url, spare_url),
    ):
        env = on_its_own(tmp_path / "home") | {
            "DATABASE_URL": database_url,
            "REDIS_URL": redis_url,
            "EMAIL_URL": f"smtp://127.0.0.1:{mail.port}",
            "KENSHIN_URL": SITE,
            "KENSHIN_INBOX": str(tmp_path / "inbox"),
            "KENSHIN_BATCH_SIZE": "2",
        }
        env |= {name: secrets.token_hex(32) for name in ("SECRET_KEY", "KENSHIN_METRICS_TOKEN")}
        mail.start()
        yield env, spare_url, mail
        mail.stop()


def test_the_main_job_on_debians_servers_under_gunicorn(surroundings, tmp_path):
    env, spare_url, mail = surroundings
    inbox, log = tmp_path / "inbox", tmp_path / "log"
    days = [add_months(month_of(timezone.localdate()), back).replace(day=10) for back in (-3, -2, -1)]
    dates, months = {"start": days[0], "billed_until": days[0]}, f"{days[1]:%Y-%m},{days[2]:%Y-%m}"
    uploads = {
        "contracts": files.table([files.contract_row(supply_point=point, **dates) for point in POINTS]),
        "prices": files.prices(f"levy,{months},4.00", f"fuel_unit:chubu-home-1,{months},1.00"),
    }
    inbox.mkdir()
    deliver(inbox, *days[:2])
    deliver(inbox, *days[1:])
    run(env, "init", "--example")
    token = run(env, "shell", "--verbosity=0", "-c", ISSUE_TOKEN).strip()
    port = debian.free_port()

    with contextlib.ExitStack() as running:
        output = running.enter_context(log.open("a"))
        running.callback(lambda: print(log.read_text()))

        def start(*arguments):
            running.enter_context(started(env, *arguments, stderr=output))

        def client(**options):
            return running.enter_context(httpx.Client(trust_env=False, timeout=120, **options))

        probe = client(base_url=f"http://127.0.0.1:{port}", headers={"Host": "pod.invalid"})
        browser = client(base_url=SITE, transport=TlsProxy(port), follow_redirects=True)
        api = client(base_url=f"{SITE}/api/v1/", transport=TlsProxy(port))
        api.headers["Authorization"] = f"Bearer {token}"
        start("serve", "--port", port, "--workers", "1")
        start("worker")
        eventually(lambda: answers(probe, "/ready"))
        for kind, content in uploads.items():
            api.post("imports/", data={"kind": kind}, files={"file": ("a.csv", content)}).raise_for_status()

        start("scheduler")
        eventually(lambda: len(mail.received) == 6)

        bills = api.get("bills/").json()["results"]
        assert [bill["total"] for bill in bills] == [12048] * 6
        assert len(list((inbox / "done").rglob("*.zip"))) == 2

        submit(browser, "/accounts/password/reset/", email="hanako@example.com")
        link = re.search(rf"{SITE}\S+", eventually(lambda: mail.received[6:])[0].get_content())[0]
        submit(browser, link, password1="a long passphrase", password2="a long passphrase")
        browser.cookies.clear()
        submit(browser, "/accounts/login/", login="hanako@example.com", password="a long passphrase")
        pdf = browser.get(f"/bills/{bills[0]['number']}/pdf/").content
        assert "12,048" in PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
        assert browser.get("/static/portal/base.css").is_success

        paid = {"customer_number": "C1", "amount": 5 * 12048, "method": "bank_transfer"}
        paid["paid_date"] = str(timezone.localdate())
        api.post("payments/", json=paid, headers={"Idempotency-Key": "first-payment"}).raise_for_status()
        assert [each["balance"] for each in api.get("balances/").json()["results"]] == [12048]

        run(env, "backup", tmp_path / "backup.zip")
        probe.headers["Authorization"] = f"Bearer {env['KENSHIN_METRICS_TOKEN']}"
        eventually(lambda: tasks_that_succeeded(probe) == set(app.conf.beat_schedule))
        assert "\nkenshin_backup_last_success_timestamp_seconds " in probe.get("/metrics").text

    restored = env | {"DATABASE_URL": spare_url}
    assert "invoices 6 (72,288 yen)" in run(restored, "restore", tmp_path / "backup.zip")
    assert books(spare_url) == books(env["DATABASE_URL"])
    assert "FAILED" not in run(restored, "check_books")
    assert not (tmp_path / "home" / "postgresql").exists()

    lines = [json.loads(line) for line in log.read_text().splitlines() if line.startswith("{")]
    assert [line for line in lines if line["level"] == "ERROR"] == []
    billed = [line for line in lines if line["message"] == "batch_billed"]
    assert sum(line["yen"] for line in billed) == 6 * 12048
    assert {line["task"] for line in billed} == {"billing.tasks.bill_batch"}
    imported = sorted(line["kind"] for line in lines if line["message"] == "file_imported")
    assert imported == ["contracts", "prices", "readings", "readings"]
    assert not re.search("hanako|passphrase|the(:|%3A)test", log.read_text())
