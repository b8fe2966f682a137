from datetime import timedelta

import pytest
from django.utils import timezone

from billing.models import Batch, Invoice
from contracts.models import Notice
from tests.support import files
from tests.support.processes import eventually, on_the_test_servers, started
from tests.support.steps import add_contracts, add_prices, breaches

pytestmark = [pytest.mark.slow, pytest.mark.django_db(transaction=True)]


@pytest.mark.usefixtures("retailer")
def test_a_file_dropped_in_the_inbox_becomes_invoices_and_mail_with_no_command(tmp_path):
    end = timezone.localdate() - timedelta(days=2)
    start, points = end - timedelta(days=31), [f"04{number:020}" for number in range(1, 6)]
    dates = {"start": start, "billed_until": start, "reading_day": end.day}
    add_contracts(*(files.contract_row(supply_point=number, **dates) for number in points))
    add_prices(f"levy,{end:%Y-%m},{end:%Y-%m},4.00", f"fuel_unit:chubu-home-1,{end:%Y-%m},{end:%Y-%m},1.00")
    records = [files.point(str(start), str(end), number=number) for number in points]
    env = on_the_test_servers(tmp_path) | {
        "KENSHIN_INBOX_SECONDS": "1",
        "KENSHIN_BATCH_SIZE": "2",
        "EMAIL_URL": f"filemail:///{tmp_path}/mail",
    }

    with started(env, "worker"), started(env, "scheduler"):
        eventually((tmp_path / "inbox").exists)
        delivery = files.zipped({files.monthly_name(str(end)): files.monthly_xml(*records)})
        (tmp_path / "inbox" / "delivery.zip").write_bytes(delivery)
        eventually(lambda: Notice.objects.filter(sent_at__isnull=False).count() == 5)

    # The working is at `steps.billed_customer`.
    assert [invoice.total for invoice in Invoice.objects.all()] == [12048] * 5
    assert Batch.objects.filter(issued_count__gt=0).count() == 3
    assert list((tmp_path / "inbox" / "done").rglob("delivery.zip"))
    assert not (tmp_path / "postgresql").exists()
    assert breaches() == []
