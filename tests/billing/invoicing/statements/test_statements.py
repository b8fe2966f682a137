import io

import pytest
from django.urls import reverse
from django.utils import translation
from pypdf import PdfReader

from billing.invoicing.corrections import operations as corrections
from billing.invoicing.runs.operations import preview_run
from billing.invoicing.runs.queries import open_holds
from billing.invoicing.statements import pdf, queries
from billing.models import BillRun
from billing.models.billing_together import CombinedSite, Statement
from billing.models.corrections import Correction
from contracts.models import Customer
from core.messages import Message, Refusal
from core.models import User
from tests.support import steps
from tests.support.admin import signed_in
from tests.support.files import POINT, contract_row, point
from tests.support.statements import EARLY, LATE, all_ids, bill, choose, day, read, two_sites

pytestmark = pytest.mark.usefixtures("retailer")


def summary():
    statement = Statement.objects.get()
    return queries.summaries([statement])[statement.pk]


def test_a_site_waits_for_the_other_and_both_take_the_latest_due_date(settings):
    settings.KENSHIN_BATCH_SIZE = 1
    two_sites()
    read(EARLY)

    assert bill("2026-02-12") == []
    assert "whose bill for 2026-02 is not ready" in str(Message.from_json(open_holds().get().cause))

    read(LATE, received="2026-02-24")
    previewed = [draft.due.date for outcome in preview_run(on=day("2026-02-24")) for draft in outcome.drafts]
    invoices = bill("2026-02-24")

    # The last readings arrived on 24 February; 30 days on is Thursday 26 March. Alone, 12 March.
    assert [invoice.due_date for invoice in invoices] == previewed == [day("2026-03-26")] * 2
    assert (summary().invoices, summary().total) == (invoices, 2 * 2_080_000)
    assert not open_holds().exists()


def test_only_the_months_that_every_site_has_ready_are_issued():
    two_sites()
    read(EARLY)
    read(LATE)
    read(EARLY, month=3)

    assert [invoice.bill_month for invoice in bill("2026-03-12")] == [day("2026-02-01")] * 2
    assert open_holds().get().start_date == day("2026-02-10")


def test_taking_the_sites_off_the_statement_ends_the_wait():
    two_sites()
    read(EARLY)
    bill("2026-02-12")

    choose(on_statement=[])

    # 10 February + 30 days.
    assert [invoice.due_date for invoice in bill("2026-02-13")] == [day("2026-03-12")]
    assert not Statement.objects.exists()


def test_a_final_bill_stands_alone_and_nobody_waits_for_it():
    two_sites(end="2026-02-10")
    read(LATE)
    assert [invoice.is_final for invoice in bill("2026-02-20")] == [False]

    read(EARLY)

    assert [invoice.due_date for invoice in bill("2026-02-21")] == [day("2026-03-12")]
    assert not Statement.objects.exists()


def test_terms_without_a_shared_due_date_keep_each_sites_own():
    other = POINT[:-1] + "2"
    steps.add_contracts(contract_row(), contract_row(supply_point=other))
    steps.add_plain_prices()
    choose(on_statement=all_ids())
    steps.deliver("2026-02-10", point("2026-01-10", "2026-02-10"))
    steps.deliver("2026-02-10", point("2026-01-10", "2026-02-10", number=other), received="2026-03-09")

    # The billing day, 4 March, + 30 days; and the readings' arrival + 30 days.
    assert [invoice.due_date for invoice in bill("2026-03-09")] == [day("2026-04-03"), day("2026-04-08")]
    assert (summary().total, summary().due_date) == (2 * 12_048, None)


def test_a_reissued_invoice_keeps_the_shared_due_date_and_its_place_on_the_pdf():
    two_sites(site_address="#panic() 見本工場")
    read(EARLY)
    read(LATE)
    old, other = bill("2026-02-20")

    read(EARLY, kwh="40", update=1, received="2026-02-10")
    corrections.find_corrections(on=day("2026-02-25"))
    corrections.reissue([Correction.objects.get().pk], on=day("2026-02-25"))
    new = summary().invoices[0]
    with translation.override("en"):
        (page,) = PdfReader(io.BytesIO(pdf.render(queries.statement_with(new)))).pages
    text = page.extract_text()

    # 20 February + 30 days is Sunday 22 March. 80 × 2,200 + 59,520 × 25 = 1,664,000, and 2,080,000.
    assert (new.replaces, summary().due_date) == (old, day("2026-03-23"))
    for shown in (new.number, other.number, "¥3,744,000", "23 Mar 2026", "#panic()"):
        assert shown in text
    assert old.number not in text
    assert steps.breaches() == []


def test_a_statement_needs_two_of_the_customers_own_sites():
    two_sites()
    first, second = all_ids()

    with pytest.raises(Refusal, match="at least two"):
        choose(on_statement=[first])
    with pytest.raises(Refusal, match="own contracts"):
        choose(on_statement=[first, second + 1])


def test_staff_choose_the_sites_and_download_the_statement():
    two_sites()
    choose(on_statement=[])
    boss = signed_in(User.objects.create_superuser("boss@example.com"))
    url = reverse("admin:billing_combinedbilling_choose", args=[Customer.objects.get().pk])

    assert "together with gas." in boss.post(url, {"with_gas": all_ids()}).text
    assert boss.post(url, {"on_statement": all_ids()}, follow=True).status_code == 200
    assert CombinedSite.objects.filter(is_on_statement=True).count() == 2
    read(EARLY)
    read(LATE)
    result = steps.command("run_billing", "--date", "2026-02-20")

    assert "Usage warnings: 0." in result.out
    assert BillRun.objects.get().invoices.count() == 2
    download = reverse("admin:billing_statement_download_pdf", args=[Statement.objects.get().pk])
    assert boss.get(download).content.startswith(b"%PDF")
    clerk = signed_in(User.objects.create_user("clerk@example.com", is_staff=True))
    assert [clerk.get(each).status_code for each in (url, download)] == [403, 403]
