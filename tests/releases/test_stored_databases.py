"""Each zip file here is a backup of a release's database. Never change one that has been released."""

import io
import json
import zipfile
from datetime import datetime

import pytest
import time_machine
from django.db import transaction
from django.test import Client
from pypdf import PdfReader

from billing.models import Invoice
from billing.models.debits import Debit, Mandate
from config import setup
from config.backups.operations import load
from core.models import User
from core.reencryption import count_unopened
from tests.releases import corrected, outputs, store
from tests.support import steps
from tests.support.operations import another_database, columns, contents, execute

STORED = sorted(store.FOLDER.glob("*.zip"))
# Migrating adds to these, and to no other table that was there.
GROWING = ("auth_", "django_content_type", "django_migrations", "core_auditentry")


@pytest.fixture(scope="module", params=STORED, ids=lambda path: path.stem)
def opened(request, django_db_setup, django_db_blocker):
    """What the release made of it, and its rows before and after migrating."""
    with zipfile.ZipFile(request.param) as archive:
        recorded = json.loads(archive.read(store.OUTPUTS))
    with django_db_blocker.unblock(), another_database():
        load(request.param)
        execute("ANALYZE")
        old_columns, before = columns(), contents()
        setup.migrate()
        yield recorded, before, contents(old_columns)


@pytest.fixture
def recorded(opened, settings):
    settings.KENSHIN_ENCRYPTION_KEYS = [store.KEY]
    with time_machine.travel(datetime.fromisoformat(opened[0]["stored_at"])):
        yield opened[0]


def test_the_first_release_is_among_them():
    assert "4d339e7" in [path.stem for path in STORED]


def test_migrating_keeps_every_value_of_every_row(opened):
    _, before, after = opened

    assert len(before["billing_invoice"]) > 300
    assert [table for table in before if not set(before[table]) <= set(after[table])] == []
    assert [
        table for table in before if before[table] != after[table] and not table.startswith(GROWING)
    ] == []


def test_the_books_are_sound_and_every_invoice_rates_again_to_its_lines(recorded):
    assert steps.breaches() == []


def test_the_exports_are_as_that_release_wrote_them(recorded):
    for line, rows in corrected.exports(recorded).items():
        # A later release may add columns at the end.
        assert [row[: len(rows[0])] for row in outputs.export(line)] == rows, line


def test_a_tax_rate_entered_for_its_billed_months_changes_nothing(recorded):
    with transaction.atomic():
        steps.add_prices("tax_rate,2021-01,2030-12,12")

        assert steps.breaches() == []
        for line, rows in corrected.exports(recorded).items():
            assert [row[: len(rows[0])] for row in outputs.export(line)] == rows, line
        transaction.set_rollback(True)


def test_its_secrets_open_to_the_same_values(recorded):
    assert "metering_operator" in recorded["secrets"]
    assert (outputs.secrets(), count_unopened()) == (recorded["secrets"], 0)


def test_its_mandates_keep_the_numbers_that_the_bank_has(recorded):
    assert not Mandate.objects.filter(debit_id="").exists()
    assert set(Debit.objects.values_list("mandate__debit_id")) == set(
        Debit.objects.values_list("customer_code")
    )


def test_its_token_password_pages_and_invoices_still_work(recorded, settings):
    invoice = Invoice.objects.filter(customer__email="customer@example.com").earliest("pk")
    (exported,) = (row for row in recorded["exports"]["export_invoices"] if row[0] == invoice.number)
    total, customer, staff = int(exported[6]), Client(), Client()

    answer = Client().get(
        f"/api/v1/bills/{invoice.number}/", headers={"Authorization": f"Bearer {recorded['token']}"}
    )
    customer.post("/accounts/login/", {"login": "customer@example.com", "password": "kenshin-demo"})
    staff.force_login(User.objects.get(email="staff@example.com"))

    assert answer.json()["total"] == total
    assert f"{total:,}" in customer.get(f"/bills/{invoice.number}/").text
    pdf = PdfReader(io.BytesIO(customer.get(f"/bills/{invoice.number}/pdf/").content))
    assert f"{total:,}" in pdf.pages[0].extract_text()
    for address in ("/", "/bills/", "/payments/", f"/contracts/{invoice.contract_id}/usage/"):
        assert customer.get(address).status_code == 200, address
    for address in ("", "billing/hold/", "contracts/notice/", f"billing/invoice/{invoice.pk}/change/"):
        assert staff.get(f"/admin/{address}").status_code == 200, address
