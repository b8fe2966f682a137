from datetime import date, timedelta

import pgtrigger
from django.db.models import F

from billing.collecting.post import operations, queries
from billing.invoicing.corrections.operations import reissue
from billing.invoicing.invoices import pdf as invoice_pdf
from billing.models import Invoice
from billing.models.paper import PaperBill, PaperSearch, PrintRun
from billing.models.slips import Slip
from contracts.models import Contract, Customer
from contracts.models.lifecycle import ForwardingAddress
from core.roles import Role, install_roles
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import in_role, links_of, submit, text_of
from tests.support.corrections import correct_january, pending
from tests.support.payments import pay
from tests.support.portal import on
from tests.support.post import pages
from tests.support.slips import add_agent

TODAY = date(2026, 2, 12)
MAKE = "/admin/billing/paperbill/print/"


def billed(**customers):
    """February's invoices, by customer number."""
    rows = [
        files.contract_row(
            **{"customer_number": name, "email": f"{name}@example.com", "supply_point": f"04{place:020}"}
            | cells
        )
        for place, (name, cells) in enumerate(customers.items(), start=1)
    ]
    steps.add_contracts(*rows)
    steps.add_plain_prices()
    points = (
        files.point("2026-01-10", row.get("end") or "2026-02-10", number=row["supply_point"]) for row in rows
    )
    steps.deliver("2026-02-10", *points)
    return {invoice.customer.number: invoice for invoice in steps.bill("2026-02-12")}


def waiting():
    return sorted(queries.to_print().values_list("invoice__customer__number", flat=True))


def test_paper_bills_are_printed_in_postal_order_to_todays_address_and_marked_posted(retailer):
    paper = {"paper_bill": "yes"}
    invoices = billed(
        MOVED=paper | {"payment_method": "convenience_store"},
        LEFT=paper | {"end": "2026-02-10"},
        OFFLINE={"email": "", "postal_code": "000-0005", "name": "#panic() *見本*"},
        NOWHERE={"email": ""},
        ONLINE={},
    )
    Customer.objects.filter(number="MOVED").update(postal_code="0000009", address="見本県転居市9-9")
    Customer.objects.filter(number="NOWHERE").update(address="")
    ForwardingAddress.objects.create(
        contract=invoices["LEFT"].contract, postal_code="000-0002", address="見本県転送市2-2"
    )
    # What counts is how the invoice was issued.
    Contract.objects.filter(customer__number="MOVED").update(paper_bill=False)
    Contract.objects.filter(customer__number="ONLINE").update(paper_bill=True)
    Customer.objects.update(language="en")
    add_agent()
    install_roles()
    for _ in range(2):
        operations.find_bills_to_post(on=TODAY)
    assert waiting() == ["LEFT", "MOVED", "NOWHERE", "OFFLINE"]

    with on("2026-02-12"):
        clerk = in_role(Role.BILLING)
        assert list_url(PaperBill, state="to_print") in links_of(clerk.get("/admin/")).values()
        assert "less than or equal to 100" in text_of(submit(clerk, MAKE, most=101))
        assert "Print run" in text_of(submit(clerk, MAKE))
        run = PrintRun.objects.get()
        Customer.objects.filter(number="MOVED").update(address="見本県再転居市1-1")
        printed = pages(clerk.get(record_url(run, "download")).content)
        assert "No bill with a postal address" in text_of(submit(clerk, MAKE))
        assert "NOWHERE" in text_of(clerk.get(list_url(PaperBill, state="no_address")))
        assert "Sent by post" in text_of(submit(clerk, record_url(run, "mark_posted")))
        assert "already marked" in text_of(submit(clerk, record_url(run, "mark_posted")))
        barcode = Slip.objects.get(invoice=invoices["MOVED"]).barcode
        pay(invoices["MOVED"], invoices["MOVED"].total, "2026-02-12")
        again = pages(clerk.get(record_url(run, "download")).content)

    left, left_bill, offline, _, moved, moved_bill, slip = printed
    assert "〒000-0002見本県転送市2-2" in left
    assert "〒000-0005見本県見本市1-1#panic()*見本*" in offline
    assert "〒0000009見本県転居市9-9" in moved
    assert invoices["LEFT"].number in left_bill
    assert [moved_bill] == pages(invoice_pdf.render(invoices["MOVED"]))
    assert barcode[2:8] in slip
    assert len(again) == 6
    assert PrintRun.objects.values_list("posted_date", "posted_by__email").get() == (
        TODAY,
        "billing@example.com",
    )
    assert waiting() == ["NOWHERE"]


def test_an_upgrade_queues_old_bills_only_if_unpaid_and_never_reads_them_again(retailer, admin_user):
    invoices = billed(PAID={"paper_bill": "yes"}, UNPAID={"paper_bill": "yes"}, OFFLINE={"email": ""})
    pay(invoices["PAID"], invoices["PAID"].total, "2026-03-01")

    operations.find_bills_to_post(on=date(2026, 6, 1))

    assert waiting() == ["OFFLINE", "UNPAID"]
    # They were stored a moment ago, so one with a lower id might yet commit.
    assert PaperSearch.objects.get().last_invoice_id == 0
    with pgtrigger.ignore("billing.Invoice:append_only"):
        Invoice.objects.update(created_at=F("created_at") - timedelta(days=2))
    Customer.objects.filter(number="OFFLINE").update(email="now@example.com")
    operations.find_bills_to_post(on=date(2026, 6, 2))
    assert PaperSearch.objects.get().last_invoice_id == Invoice.objects.latest("pk").pk
    assert [bill.invoice for bill in PaperBill.objects.all()] == [invoices["UNPAID"]]


def test_a_reissue_takes_the_place_of_its_cancelled_invoice(retailer):
    old = steps.billed_customer(paper_bill="yes")
    operations.find_bills_to_post(on=TODAY)
    correct_january()
    reissue([each.pk for each in pending()], on=date(2026, 3, 1))

    assert waiting() == []
    operations.find_bills_to_post(on=date(2026, 3, 1))
    assert queries.to_print().get().invoice.replaces == old
