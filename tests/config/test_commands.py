"""Whole commands on the embedded servers."""

import csv
import json
import os
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from urllib.request import ProxyHandler, build_opener

import pytest
from django.utils import timezone

from billing.models.dunning import DunningStep
from contracts.tariffs import catalogue
from tests.support import files, migrated
from tests.support.processes import descendants, eventually, kenshin, on_its_own, started, still_running

pytestmark = pytest.mark.slow

# Backup and reserve supply are on their main contract's invoice, and the export names only its plan.
COMPANION_PLANS = """
import json
codes = dict(PlanVersion.objects.values_list("pk", "plan__code"))
print(json.dumps({
    invoice.number: [codes[each["parts"][0]["plan_version"]] for each in invoice.inputs.get("companions", [])]
    for invoice in Invoice.objects.all()
}))
"""

# After the schedule's steps for today, which the demo's own scheduler may not have reached.
PAYMENT_STATES = """
import json
from billing.dunning import operations as dunning, queries as arrears
from billing.ledger.queries import customer_balance
from billing.payments import deposits, queries
from billing.payments.bank.payers import suggest
from config.demo.cast import CUSTOMER_EMAIL, SITES
from django.utils import timezone
on = timezone.localdate()
dunning.advance(on=on)
invoices = queries.with_state(Invoice.objects.all(), on=on)
late = "FAILED_DEBIT LATE DEPOSIT_USED WRITTEN_OFF PAUSED AWAITING_APPROVAL TERMINATED".split()
print(json.dumps({
    "invoices": [invoice.state for invoice in invoices],
    "debits": [collection.outcome for collection in Collection.objects.all()],
    "steps": [step.kind for step in DunningStep.objects.all()],
    "dunned": sorted(set(DunningStep.objects.values_list("invoice__customer__number", flat=True))),
    "late payers": sorted(site.person.number for site in SITES if site.story and site.story.name in late),
    "latest of the good payer": invoices.filter(customer__email=CUSTOMER_EMAIL).latest("end_date").state,
    "slip for a failed debit": Slip.objects.filter(invoice__collections__outcome="failed").exists(),
    "reported": queries.awaiting_confirmation().exists(),
    "interest": OneOffCharge.objects.filter(kind="late_interest").exists(),
    "credit": Customer.objects.annotate(owed=customer_balance()).filter(owed__lt=0).exists(),
    "suggestion": any(list(suggest(payment)) for payment in queries.in_suspense()),
    "deposit": deposits.held_deposits().exists(),
    "pause": arrears.standing_pauses().exists(),
    "awaiting approval": bool(arrears.awaiting_approval(on=on)),
    "hand-over": Handover.objects.exists(),
}))
"""


def test_the_demo_serves_a_year_on_every_plan_and_ctrl_c_leaves_nothing_running(tmp_path):
    env = on_its_own(migrated.copy_to(tmp_path / "a home with spaces"))

    with started(env, "demo", "--port", 0, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as demo:
        printed = "".join(iter(lambda: demo.stdout.readline().replace("Press Ctrl-C to stop.\n", ""), ""))
        assert "customer@example.com" in printed, demo.stderr.read()
        with build_opener(ProxyHandler({})).open(re.search(r"http://\S+/admin/", printed)[0]) as page:
            assert 'type="password"' in page.read().decode()
        invoices = list(csv.DictReader(kenshin(env, "export_invoices").stdout.splitlines()))
        companions = json.loads(kenshin(env, "shell", "-v0", "-c", COMPANION_PLANS).stdout)
        money = json.loads(kenshin(env, "shell", "-v0", "-c", PAYMENT_STATES).stdout)
        assert kenshin(env, "check_books").returncode == 0
        processes = descendants(demo)

        os.killpg(demo.pid, signal.SIGINT)

        assert demo.wait(timeout=60) == 0
        assert "Traceback" not in demo.stderr.read()
    billed = {plan for invoice in invoices for plan in (invoice["plan"], *companions[invoice["number"]])}
    assert billed == set(catalogue.load().plans)
    assert len({invoice["bill_month"] for invoice in invoices}) >= 12
    assert 0 <= (timezone.localdate() - date.fromisoformat(max(i["end"] for i in invoices))).days <= 1
    assert set(money.pop("invoices")) == {"unpaid", "part_paid", "overdue", "paid", "written_off"}
    assert set(money.pop("debits")) == {"unknown", "paid", "failed"}
    assert set(money.pop("steps")) == set(DunningStep.Kind.values)
    assert money.pop("dunned") == money.pop("late payers")
    assert money.pop("latest of the good payer") == "unpaid"
    assert [state for state, is_shown in money.items() if not is_shown] == []
    assert len(processes) > 5
    assert still_running(processes) == []


def test_commands_share_a_home_and_racing_runs_bill_once(tmp_path):
    env, points = on_its_own(tmp_path / "home"), [f"04{number:020}" for number in range(1, 41)]
    inputs = {
        "contracts": files.table([files.contract_row(supply_point=number) for number in points]),
        "prices": files.prices("levy,2026-02,2026-02,4.00", "fuel_unit:chubu-home-1,2026-02,2026-02,1.00"),
        "readings": files.monthly_xml(*(files.point("2026-01-10", "2026-02-10", number=n) for n in points)),
    }
    for name, content in inputs.items():
        (tmp_path / name).write_bytes(content)

    def together(*commands):
        with ThreadPoolExecutor() as pool:
            results = list(
                pool.map(lambda words: kenshin(env | {"KENSHIN_BATCH_SIZE": "3"}, *words), commands)
            )
        assert [(result.returncode, result.stderr) for result in results] == [(0, "")] * len(commands)
        return results

    too_early = kenshin(env, "export_invoices")
    together(*[("init", "--example")] * 2)
    together(
        ("import_contracts", tmp_path / "contracts"),
        ("import_prices", tmp_path / "prices"),
        ("import_readings", "--received", "2026-02-11", tmp_path / "readings"),
    )
    together(*[("run_billing", "--date", "2026-02-12")] * 2)
    export, _ = together(("export_invoices",), ("check_books",))

    assert (too_early.returncode, "Run the init command" in too_early.stderr) == (1, True)
    assert [row["total"] for row in csv.DictReader(export.stdout.splitlines())] == ["12048"] * 40
    assert not (tmp_path / "home" / "postgresql" / "postmaster.pid").exists()


def test_a_command_that_is_killed_outright_leaves_nothing_running(tmp_path):
    with started(on_its_own(migrated.copy_to(tmp_path)), "scheduler") as scheduler:
        eventually(lambda: any("beat" in words for words in still_running(descendants(scheduler))))
        processes = descendants(scheduler)

        scheduler.kill()

    assert eventually(lambda: still_running(processes) == [])


@pytest.mark.parametrize(
    "arguments", [(), ("no_such_command",), ("quote",), ("run_billing", "--date", "soon")]
)
def test_wrong_usage_exits_with_two(tmp_path, arguments):
    result = kenshin(on_its_own(tmp_path), *arguments)

    assert (result.returncode, result.stdout) == (2, "")
    assert "usage:" in result.stderr


def test_a_database_that_is_down_is_reported_in_words(tmp_path):
    env = on_its_own(tmp_path) | {"DATABASE_URL": f"postgresql:///kenshin?host={tmp_path}"}

    result = kenshin(env, "run_billing")

    assert result.returncode == 1
    assert "check DATABASE_URL" in result.stderr
    assert "Traceback" not in result.stderr
