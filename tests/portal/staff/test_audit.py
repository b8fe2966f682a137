from datetime import datetime
from importlib import import_module
from zoneinfo import ZoneInfo

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, connection, transaction
from django.test import Client
from django.utils import timezone

from contracts.models import Customer
from core.models import AuditEntry, User
from core.roles import Role, install_roles
from portal.auth import tokens
from portal.staff.base.markup import list_url, record_url
from portal.staff.system.audit import audited_tables
from tests.support import files, steps
from tests.support.admin import in_role, screens, signed_in, staff_with, submit, text_of

PASSWORD = "a long enough phrase"


def trail(**filters):
    entries = AuditEntry.objects.filter(**filters).order_by("pk")
    return list(entries.values_list("user__email", "channel", "kind", "changes"))


def listed(client, **filters):
    return list(client.get(list_url(AuditEntry, **filters)).context_data["cl"].result_list)


def test_a_customers_page_shows_their_account_and_who_changed_any_of_their_records(retailer):
    install_roles()
    invoice = steps.billed_customer()
    customer, support = invoice.customer, in_role(Role.SUPPORT)
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))
    assert trail(customer_id=customer.pk) == []

    submit(support, record_url(customer), phone="０３-１２３４-５６７８")
    submit(in_role(Role.BILLING), record_url(invoice.contract, "edit"), payment_method="bank_transfer")

    page = text_of(support.get(record_url(customer)))
    assert "Balance owed ¥12,048" in page
    assert "Contracts Open the list" in page
    assert "Same month last year February 2026 372 –" in page
    # The 28 days from 10 February, at 48 × 0.25 kWh.
    assert (
        "2026-02-10 – 2026-03-09 0400000000000000000001 336" in page.partition("Readings not yet billed")[2]
    )
    assert f"{invoice.number} Bill ready" in page
    for history in (page, text_of(support.get(record_url(customer, "history")))):
        assert "support@example.com Admin Customer C1 Changed Phone: – → 03-1234-5678" in history
        assert (
            f"billing@example.com Admin Contract C1 髙橋 花子 {files.POINT} Changed · Correct the contract "
            "Payment method: Direct debit → Bank transfer" in history
        )
    limited = text_of(staff_with("view_customer").get(record_url(customer)))
    assert "Phone: – →" in limited
    assert "Bank transfer" not in limited


def test_the_portal_the_api_commands_and_downloads_are_each_told_apart(retailer, boss):
    invoice = steps.billed_customer()
    customer, superuser = invoice.customer, User.objects.get(is_superuser=True)
    steps.add_contracts(files.contract_row(address="見本県見本市2-2"))
    _, secret = tokens.issue(user=superuser, name="import", by=superuser, now=timezone.now())
    customer.user.set_password(PASSWORD)
    customer.user.save()
    start = AuditEntry.objects.last().pk

    new = {"oldpassword": PASSWORD, "password1": PASSWORD * 2, "password2": PASSWORD * 2}
    signed_in(customer.user).post("/accounts/password/change/", new)
    file = SimpleUploadedFile("contracts.csv", files.table([files.contract_row(address="見本県見本市3-3")]))
    Client().post(
        "/api/v1/imports/", {"kind": "contracts", "file": file}, headers={"Authorization": f"Bearer {secret}"}
    )
    boss.get(record_url(invoice, "download_pdf"))
    boss.get("/admin/billing/accountingreport/", {"csv": ""})

    assert trail(table_name="contracts_customer") == [
        (None, "system", "update", {"address": ["見本県見本市1-1", "見本県見本市2-2"]}),
        ("boss@example.com", "api", "update", {"address": ["見本県見本市2-2", "見本県見本市3-3"]}),
    ]
    assert ("hanako@example.com", "portal", "update", {"password": ["****", "****"]}) in trail(
        customer_id=customer.pk, pk__gt=start
    )
    assert trail(record_name=invoice.number) == [("boss@example.com", "admin", "download", {})]
    assert {each.table_name for each in listed(boss, q="ﾀｶﾊｼ")} == {"contracts_customer", "core_user"}
    assert [each.kind for each in listed(boss, staff=superuser.pk, channel__exact="admin")] == [
        "download"
    ] * 2
    assert len(listed(boss, table="contracts_customer")) == 2


def test_access_is_audited_without_a_secret_and_the_trail_cannot_be_changed(boss):
    install_roles()
    new = {"email": "new@example.com", "password1": PASSWORD, "password2": PASSWORD}

    submit(boss, "/admin/core/user/add/", **new, groups=Role.AUDITOR.group().pk)
    submit(boss, "/admin/portal/apitoken/new/", name="program")

    added, joined = trail(record_name="new@example.com")
    assert added[:3] == ("boss@example.com", "admin", "insert")
    assert added[3]["password"] == [None, "****"]
    assert joined[3] == {"group_id": [None, "Kenshin: auditor"]}
    assert trail(table_name="portal_apitoken", kind="insert")[0][3]["sha256"] == [None, "****"]
    for change in (lambda: AuditEntry.objects.update(user=None), AuditEntry.objects.all().delete):
        with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
            change()


def test_the_trail_is_filtered_by_whole_days_in_japan(boss):
    times = [(1, 23, 59), (2, 0, 0), (3, 23, 59), (4, 0, 0)]
    _, first, last, _ = (
        AuditEntry.objects.create(created_at=datetime(2020, 3, *time, tzinfo=ZoneInfo("Asia/Tokyo")))
        for time in times
    )

    assert listed(boss, created_at_from="2020-03-02", created_at_to="2020-03-03") == [last, first]


def test_changes_from_before_the_trail_are_copied_into_it(db):
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE contracts_customer DISABLE TRIGGER audit_update")
    customer = Customer.objects.create(number="C1", name="旧姓")
    Customer.objects.update(name="新姓")

    import_module("config.migrations.0001_audit_triggers").copy_earlier_history(
        apps, connection.schema_editor()
    )

    assert trail(customer_id=customer.pk) == [(None, "system", "update", {"name": ["旧姓", "新姓"]})]


def test_every_table_with_a_screen_or_a_history_is_audited_unless_no_person_writes_it(db):
    tracked = {
        model.pgh_tracked_model for model in apps.get_models() if getattr(model, "pgh_tracked_model", None)
    }
    tables = {model._meta.db_table for model in [*tracked, *(model for model, _ in screens())]}

    assert tables - set(audited_tables()) == {
        # A bill run, an import or a collection writes these, and that is what is audited.
        *(
            "billing_invoice",
            "billing_ledgerentry",
            "billing_hold",
            "billing_statement",
            "billing_cardcharge",
        ),
        *("contracts_notice", "metering_reading", "metering_supplypoint", "core_auditentry"),
    }
