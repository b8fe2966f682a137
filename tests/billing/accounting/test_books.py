import pytest
from django.db import DatabaseError

from tests.support.database import execute
from tests.support.steps import bill, billed_customer, command

pytestmark = pytest.mark.usefixtures("retailer")


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("billing_invoice", "total"),
        ("billing_invoiceline", "amount"),
        ("billing_billeddays", "days"),
        ("billing_ledgerentry", "amount"),
        ("metering_reading", "total_kwh"),
        ("contracts_price", "value"),
        ("contracts_planversion", "definition"),
        ("contracts_termsversion", "definition"),
        ("core_importedfile", "name"),
        ("core_filechunk", "data"),
    ],
)
def test_the_database_refuses_to_change_the_record(table, column):
    billed_customer()

    for sql in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}"):
        with pytest.raises(DatabaseError, match="Cannot update or delete"):
            execute(sql)


@pytest.mark.parametrize(
    ("tampering", "breach"),
    [
        ("UPDATE billing_invoice SET total = total + 1", "Its total is 12049, but rating gives 12048"),
        ("UPDATE billing_invoice SET due_date = due_date + 1", "Its due_date is 2026-04-04"),
        ("UPDATE billing_invoiceline SET amount = 1 WHERE position = 2", "Its line 2 differs"),
        ("DELETE FROM billing_ledgerentry WHERE credit = 'tax'", "ledger entries do not match"),
        ("UPDATE billing_ledgerentry SET invoice_id = NULL", "has no cause on record"),
        ("DELETE FROM billing_billeddays", "not recorded as billed"),
        (
            "UPDATE contracts_contract SET invoiced_until = '2026-02-20'",
            "marked as invoiced until 2026-02-20",
        ),
        (
            "UPDATE metering_reading SET packed_wh = set_byte(packed_wh, 0, 251)",
            "closes on 2026-02-10 has changed",
        ),
        ("DELETE FROM metering_reading", "missing or unreadable"),
        ("UPDATE contracts_price SET value = 5", "prices differ from the price records"),
        ("UPDATE core_filechunk SET data = data || 'x'", "The original of file"),
        ("DELETE FROM billing_hold", "neither billed nor held"),
        ("UPDATE core_user SET email = 'other@example.com'", "sign-in with another email"),
        ("ALTER TABLE billing_invoice DISABLE TRIGGER USER", "append_only on billing_invoice"),
        ("ALTER TABLE billing_billeddays DROP CONSTRAINT no_day_billed_twice", "no_day_billed_twice"),
    ],
)
def test_check_books_names_what_was_tampered_with(tampering, breach):
    billed_customer()
    bill("2026-03-12")
    assert command("check_books").status == 0

    execute(f"SET LOCAL session_replication_role = replica; {tampering}")
    result = command("check_books")

    assert result.status == 1
    assert breach in result.out
