"""A name that is also markup stays text. `test_walk.py` looks for the same name in every page."""

import csv
import email
import email.policy
import io
from datetime import date

import pytest
from django.utils import timezone
from lxml import etree

from billing.accounting.reports.catalogue import REPORTS
from billing.collecting.dunning import handovers
from billing.collecting.post.operations import make_print_run
from billing.collecting.slips.operations import issue_slip
from billing.invoicing.statements.operations import choose_sites
from billing.models.billing_together import Statement
from billing.models.paper import PaperBill
from contracts.lifecycle.applications import start_due_supplies
from contracts.models import Application, Contract, Customer, Notice
from contracts.notices import send_waiting
from core.messages import Refusal
from core.models import Retailer, User
from portal.auth import events
from portal.staff.base.markup import record_url
from tests.portal.access.visitors import AS_MARKUP, NAME, Visitor, content_of, squeezed
from tests.support import bank, dunning, files, steps
from tests.support.admin import signed_in, submit
from tests.support.downloads import csv_rows
from tests.support.payments import pay
from tests.support.portal import EMAIL, on, text
from tests.support.service import APPLICANT, take, trusted
from tests.support.shared import ROOT
from tests.support.sign_in import link_in
from tests.support.slips import add_agent

ONE_LINE = NAME.replace("\n", " ")
POINTS = [files.POINT, "0400000000000000000002"]
HEADERS = {"Subject", "From", "To", "Reply-To", "Date", "Message-ID", "Auto-Submitted"}
HEADERS |= {"Content-Type", "MIME-Version", "Content-Transfer-Encoding"}


@pytest.fixture
def boss(retailer, settings):
    settings.KENSHIN_EMAIL_URL = "memorymail://"
    return signed_in(User.objects.create_superuser("boss@example.com"))


def import_two_sites():
    named = dict.fromkeys(("name", "kana", "address", "site_address"), NAME)
    steps.add_contracts(*(files.contract_row(**named, supply_point=point) for point in POINTS))
    return Customer.objects.get()


def check_cells(rows):
    """Says whether the name is among them."""
    cells = [cell for row in rows for cell in row if "panic" in cell]
    assert all(cell.startswith("'=") and NAME in cell for cell in cells), cells
    return bool(cells)


def test_an_application_form_keeps_the_name_as_one_line_of_text(boss, client, mailoutbox):
    answers = APPLICANT | {"name": NAME, "site_address": NAME}
    with on("2026-02-20"):
        refused = client.post("/apply/?plan=chubu-home-1", answers | {"kana": NAME})
        review = take(client, "/apply/?plan=chubu-home-1", answers)
        confirmed = client.post(link_in(*mailoutbox))
        application = Application.objects.get()
        for_staff = boss.get(record_url(application))
        boss.post(record_url(application, "accept"), {"start_date": "2026-03-01"})
        start_due_supplies(on=date(2026, 3, 1))

    assert "カナでご入力ください" in text(refused)
    assert ONE_LINE in review
    assert ONE_LINE in text(for_staff)
    assert not [each for each in AS_MARKUP for page in (refused, confirmed, for_staff) if each in page.text]
    assert Contract.objects.values_list("customer__name", "site_address").get() == (ONE_LINE, ONE_LINE)


def test_the_admin_keeps_the_name_as_an_import_does_and_refuses_what_no_file_could_hold(boss):
    steps.add_contracts()
    page, fields = record_url(Customer.objects.get()), ("name", "kana", "address")

    submit(boss, page, **dict.fromkeys(fields, NAME))
    refused = submit(boss, page, **dict.fromkeys(fields, "見本\x0b花子"))

    assert text(refused).count("has a damaged character") == len(fields)
    assert Customer.objects.values_list(*fields).get() == (NAME, NAME, NAME)


def test_every_pdf_and_export_has_the_name_as_text(boss):
    customer, staff = import_two_sites(), User.objects.get(is_superuser=True)
    ids = list(Contract.objects.values_list("pk", flat=True))
    choose_sites(customer, on_statement=ids, with_gas=[], on=date(2026, 2, 1))
    steps.add_plain_prices()
    steps.deliver("2026-02-10", *(files.point("2026-01-10", "2026-02-10", number=each) for each in POINTS))
    invoice, _ = steps.bill("2026-02-12")
    bank.set_up_bank()
    with pytest.raises(Refusal):
        bank.register(invoice, holder=NAME)
    bank.register(invoice)
    zengin = bank.sent(bank.request())
    bank.take(bank.result(bank.debit(result="1"), bank.debit(result="1")))
    add_agent()
    payment = pay(invoice, 1000, "2026-04-08")
    issue_slip(invoice, on=date(2026, 4, 8))
    dunning.run("2026-04-10", posted_by=staff)
    PaperBill.objects.create(invoice=invoice, is_requested=True)
    print_run = make_print_run(on=date(2026, 4, 12), by=staff)

    with on("2026-04-12"):
        owner = Visitor.of(customer.user)
        pdfs = {
            "invoice": owner.get(f"/bills/{invoice.number}/pdf/"),
            "statement": owner.get(f"/statements/{Statement.objects.get().pk}/pdf/"),
            "slip": owner.get(f"/bills/{invoice.number}/slip/pdf/"),
            "letter": owner.get(f"/letters/{dunning.latest().pk}/pdf/"),
            "receipt": owner.post(f"/payments/{payment.pk}/receipt/"),
            "covers": boss.get(f"/admin/billing/printrun/{print_run.pk}/pdf/"),
        }
        usage = [f"/contracts/{ids[0]}/usage/{unit}csv/" for unit in ("", "days/", "half-hours/")]
        sheets = {address: csv_rows(owner.get(address)) for address in ["/sites/csv/", *usage]}
        chosen = {"action": "export_csv", "index": 0, "_selected_action": invoice.pk}
        collector = {"kind": "agency", "collector": NAME, "contact": NAME}
        handover = handovers.hand_over(customer.pk, **collector, on=date(2026, 4, 12), by=staff)
        reports = {
            name: ["--month", "2026-02"] if report.is_monthly else [] for name, report in REPORTS.items()
        }
        exports = {
            "chosen": boss.post("/admin/billing/invoice/", chosen).getvalue().decode("utf-8-sig"),
            "handover": boss.get(f"/admin/billing/handover/{handover.pk}/csv/")
            .getvalue()
            .decode("utf-8-sig"),
            **{name: steps.command(f"export_{name}").out for name in ("invoices", "balances")},
            **{name: steps.command("export_report", name, *when).out for name, when in reports.items()},
        }
    sheets |= {name: list(csv.reader(io.StringIO(content, newline=""))) for name, content in exports.items()}
    ids = ("--seller", "0188:1234567890123", "--buyer", "0188:3210987654321")
    pint = etree.fromstring(steps.command("export_pint", invoice.number, *ids).out.encode())

    assert set(pdfs) == {path.stem for path in ROOT.glob("templates/**/*.typ")} - {"layout"}
    assert [name for name, pdf in pdfs.items() if squeezed(NAME) not in squeezed(content_of(pdf))] == []
    assert all(len(rows) > 1 for rows in sheets.values())
    with_the_name = {name for name, rows in sheets.items() if check_cells(rows)}
    assert with_the_name == {"/sites/csv/", "chosen", "handover", "invoices", "balances", "ageing"}
    commands = {path.stem for path in ROOT.glob("*/management/commands/export_*.py")}
    assert commands == {"export_invoices", "export_balances", "export_report", "export_pint"}
    assert pint.findtext("{*}AccountingCustomerParty//{*}RegistrationName").split() == NAME.split()
    # A header, two debits, a trailer and the end.
    assert [len(record) for record in zengin.split(b"\r\n")] == [120] * 5 + [0]
    assert b"panic" not in zengin.lower()


def test_no_kind_of_mail_lets_a_name_into_its_headers(boss, client, mailoutbox):
    customer = import_two_sites()
    Retailer.objects.update(name=NAME)
    kinds = {path.parent.name for path in ROOT.glob("templates/mail/*/subject.txt")} - {"sign_in"}
    context = {
        **dict.fromkeys(("site_address", "reason", "collector", "contact", "address", "kana", "plan"), NAME),
        **dict.fromkeys(("amount", "total", "outstanding", "old_total", "new_total", "difference"), 1),
        **dict.fromkeys(("bill_month", "start_date", "end_date", "due_date", "effective_date"), "2026-02-01"),
    }
    for kind in kinds:
        Notice.objects.create(customer=customer, kind=kind, reference="1", context=context)
    for kind in events.Kind:
        events.record(customer.user, kind, by=None, now=timezone.now(), reason=NAME)
    customer.user.sign_in_events.update(next_attempt_at=timezone.now())

    assert send_waiting(now=timezone.now()) == {"sent": len(kinds) + len(events.Kind)}
    assert all(NAME in each.body for each in mailoutbox)
    queued = len(mailoutbox)
    client.post("/accounts/password/reset/", {"email": EMAIL})
    client.post("/accounts/password/reset/", {"email": "unknown@example.com"})
    trusted().post("/accounts/email/change/", {"email": "new@example.com"})
    with on("2026-02-20"):
        take(client, "/apply/?plan=chubu-home-1", APPLICANT | {"name": NAME})

    assert len(mailoutbox) - queued == len(list(ROOT.glob("templates/**/*_subject.txt")))
    for each in mailoutbox:
        sent = email.message_from_bytes(each.message().as_bytes(), policy=email.policy.default)
        assert set(sent) <= HEADERS
        assert sent.get_content_type() == "text/plain"
        assert [squeezed(sender.display_name) for sender in sent["From"].addresses] == [squeezed(NAME)]
        assert len(sent["To"].addresses) == len(each.recipients()) == 1
        assert "thief" not in sent["To"]
