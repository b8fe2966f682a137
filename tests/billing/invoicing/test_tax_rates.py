"""A dated rate, from the prices file to everything that shows it."""

import csv
import io
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import translation

from billing.accounting.reports import catalogue
from billing.invoicing import receipts
from billing.invoicing.corrections.operations import find_corrections, reissue
from billing.invoicing.drafting.prices import PriceLookup
from billing.models import Account, Invoice
from billing.models.corrections import Correction
from billing.projections.forecast.prices import LatestPrices
from billing.projections.previews.effect import effect_of
from billing.receivables import operations, write_offs
from contracts.lifecycle.extras import pass_on_construction
from contracts.models import Contract, Customer, OneOffCharge, Price
from contracts.prices.operations import import_prices
from portal.staff.base.markup import list_url, record_url
from tests.support import api, files, market, portal, steps
from tests.support.admin import signed_in, submit, text_of
from tests.support.corrections import add_charge, pending
from tests.support.payments import booked, checked, day, march, pay, rebill_february
from tests.support.slips import add_agent, first_slip
from tests.support.tax import by_rate, carry_lower_february, raise_rate

pytestmark = pytest.mark.usefixtures("retailer")

FEBRUARYS_SUPPLY = "2026年1月10日～2026年2月9日の電気料金"


def squeezed(text):
    """Without spaces, whose places are the PDF reader's guess, and with the Japanese punctuation back."""
    return "".join(text.split()).translate(str.maketrans("()~:", "（）～："))


def opened(path):
    return signed_in(Customer.objects.get().user, "ja").get(path)


def printed(invoice):
    return squeezed(portal.printed(opened(f"/bills/{invoice.number}/pdf/")))


def report(name, month):
    with translation.override("en"):
        sheet = catalogue.make(name, day(f"{month}-01"))
    assert sheet.agrees, sheet.checks
    return sheet


def taxed_rows(month):
    """The journal's rows that have a tax class: negative for a debit."""
    sides = [(row[2:6], -1) for row in report("journal", month).rows]
    sides += [(row[6:10], 1) for row in report("journal", month).rows]
    return {(sub or name, tax): sign * yen for (name, sub, tax, yen), sign in sides if "%" in tax}


def charge(boss, contract, amount, **more):
    url = record_url(contract, "charge")
    submit(boss, url, label="お詫びの値引き", amount=amount, reason="停電のため", **more)
    return OneOffCharge.objects.latest("pk")


@pytest.fixture
def in_march(time_machine):
    time_machine.move_to("2026-03-05T12:00+09:00")


def test_an_invoice_takes_its_bill_months_rate_and_shows_it_everywhere(february, boss):
    raise_rate()

    invoice = march()

    # Without its levy it is 9,494 yen, of which 1,017 is tax.
    assert (invoice.total, invoice.tax, invoice.interest_base) == (10_838, 1_161, 8_477)
    assert [booked(account) for account in (Account.LEVY, Account.TAX)] == [-1_353 - 1_200, -1_095 - 1_161]
    assert "12%対象合計（税込）10,838円うち消費税等（12%）1,161円" in printed(invoice)
    assert "10%対象合計（税込）12,048円うち消費税等（10%）1,095円" in printed(february)
    assert "(12%)" in portal.text(portal.signed_in().get(f"/bills/{invoice.number}/"))
    assert "Consumption tax included (12%) ¥1,161" in text_of(boss.get(record_url(invoice)))
    assert sorted(api.rows(api.customer(), "bills/", "tax_rate", "tax")) == [("10", 1_095), ("12", 1_161)]
    exported = csv.DictReader(io.StringIO(steps.command("export_invoices").out))
    assert [(row["tax_rate"], row["other_rates"]) for row in exported] == [("10", ""), ("12", "")]
    assert taxed_rows("2026-03") == {
        ("電気料金", "課税売上12%（税別）"): 8_477,
        ("再エネ賦課金", "課税売上12%（税別）"): 1_200,
    }
    assert report("sales", "2026-03").totals[0][1:] == ["Taxed at 12%", 10_838, 0, 10_838, 1_161, 9_677]
    assert report("levy", "2026-03").totals[1][-1] == 144
    with translation.override("en"):
        receipt = receipts.response(receipts.issue(pay(invoice, 22_886, "2026-03-20"), on=day("2026-03-20")))
    assert "（10%）¥1,095" in squeezed(portal.printed(receipt))
    assert "（12%）¥1,161" in squeezed(portal.printed(receipt))


def test_a_rate_entered_for_billed_months_relabels_nothing(february):
    pay(february, 3000, "2026-02-19", account=Account.AGENT)
    operations.record_remittance(
        account=Account.AGENT, amount=3000, fee=110, source="m", on=day("2026-02-20")
    )
    before = printed(february), [report(name, "2026-02").rows for name in ("sales", "levy", "journal")]

    assert "already issued keep their tax rate" in steps.said(raise_rate(since="2026-01"))

    assert steps.breaches() == []
    assert (pending(), Correction.objects.count(), steps.breaches()) == ([], 0, [])
    after = printed(february), [report(name, "2026-02").rows for name in ("sales", "levy", "journal")]
    assert after == before


@pytest.mark.parametrize(("billed_at", "tax"), [(10, 454), (8, 370)])
def test_a_reissue_keeps_the_rate_whatever_was_entered_since(billed_at, tax):
    if billed_at != 10:
        raise_rate(since="2026-01", rate=billed_at)
    steps.billed_customer()
    raise_rate(since="2026-01")

    new = rebill_february("0.10", "2026-03-02")

    assert by_rate(new) == [(billed_at, 4_996, tax)]
    assert "tax_rate" not in new.replaces.cancellation.reason


def test_a_carried_credit_keeps_its_rate_on_an_invoice_of_another(february):
    raise_rate()
    carry_lower_february()

    invoice = march()

    assert by_rate(invoice) == [(12, 10_838, 1_161), (10, -7_052, -641)]
    # The credit without its levy is 6,160 yen, of which 560 is tax.
    assert (invoice.total, invoice.tax, invoice.interest_base) == (3_786, 520, 8_477 - 5_600)
    pdf = printed(invoice)
    assert "10%対象合計（税込）-7,052円うち消費税等（10%）-641円" in pdf
    assert "12%対象合計（税込）10,838円うち消費税等（12%）1,161円" in pdf
    page = squeezed(portal.text(opened(f"/bills/{invoice.number}/")))
    assert "-641" in page
    for shown in (pdf, page):
        assert f"{FEBRUARYS_SUPPLY}（請求書{february.number}）" in shown
    answer = api.get(api.customer(), f"bills/{invoice.number}/")
    assert answer["totals_by_rate"][1] == {"rate": "10", "total": -7_052, "tax": -641}
    assert [line["tax_rate"] for line in answer["lines"][-2:]] == ["12", "10"]
    assert ",12,10:-7052:-641," in steps.command("export_invoices").out.splitlines()[-1]
    # The levy's tax is rounded down, as on any invoice: −892 × 10/110 = −81.1.
    assert taxed_rows("2026-03") == {
        ("電気料金", "課税売上12%（税別）"): 8_477,
        ("再エネ賦課金", "課税売上12%（税別）"): 1_200,
        ("電気料金", "課税売上10%（税別）"): -7_052 + 641 + 810,
        ("再エネ賦課金", "課税売上10%（税別）"): -892 + 82,
    }
    assert [(row[1], row[4], row[5]) for row in report("sales", "2026-03").totals[:2]] == [
        ("Taxed at 12%", 10_838, 1_161),
        ("Taxed at 10%", -7_052, -641),
    ]
    assert report("levy", "2026-03").totals[1][-1] == 144 - 82


def test_an_invoice_with_two_rates_keeps_both_when_it_is_reissued(february):
    raise_rate()
    carry_lower_february()
    old = march()
    steps.add_prices("levy,2026-03,2026-03,5.00")

    find_corrections(on=day("2026-04-02"))
    reissue([Correction.objects.open().get().pk], on=day("2026-04-02"))

    # 336 yen more of levy, which holds 36 of tax.
    assert by_rate(checked(Invoice.objects.get(replaces=old))) == [(12, 11_174, 1_197), (10, -7_052, -641)]
    assert [(row[1], row[4], row[5]) for row in report("sales", "2026-04").totals[:2]] == [
        ("Taxed at 12%", 336, 36),
        ("Taxed at 10%", 0, 0),
    ]
    assert report("journal", "2026-04").rows


@pytest.mark.usefixtures("in_march")
def test_staff_name_the_invoice_that_a_credit_is_against(february, boss):
    raise_rate()
    charge(boss, february.contract, "-11000", original_invoice=february.number)
    charge(boss, february.contract, "-112")

    invoice = march()

    # The second names none, so it is a discount on March.
    assert by_rate(invoice) == [(12, 10_726, 1_149), (10, -11_000, -1_000)]
    assert f"停電のため返還の対象となる取引：{FEBRUARYS_SUPPLY}" in printed(invoice)
    assert f"Original supply: electricity, 2026-01-10 to 2026-02-09 (invoice {february.number})" in text_of(
        boss.get(record_url(invoice))
    )
    charge(boss, february.contract, "-1", original_invoice="202602-99999999")
    assert OneOffCharge.objects.count() == 2


@pytest.mark.usefixtures("in_march")
@pytest.mark.parametrize("undo", ["cancel_charge", "construction"])
def test_giving_back_a_billed_charge_names_it_and_keeps_its_rate(boss, undo):
    steps.add_contracts(files.contract_row())
    steps.add_plain_prices()
    contract = Contract.objects.get()
    work = pass_on_construction(contract, amount=22_000, reason="引込線", on=day("2026-02-01"), by=None)
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    (february,) = steps.bill("2026-02-12")
    raise_rate()

    if undo == "cancel_charge":
        submit(boss, record_url(contract, undo), charge=work.pk, reason="誤請求")
    else:
        pass_on_construction(contract, amount=-22_000, reason="精算", on=day("2026-03-05"), by=None)

    invoice = march()
    assert by_rate(invoice) == [(12, 10_838, 1_161), (10, -22_000, -2_000)]
    assert f"2026年2月1日の工事費負担金（請求書{february.number}）" in printed(invoice)


@pytest.mark.usefixtures("in_march")
def test_after_the_final_bill_a_credit_is_against_it_and_a_new_charge_is_at_the_months_rate(boss):
    final = steps.billed_customer(end="2026-02-10")
    raise_rate()
    charge(boss, final.contract, "-11000")
    (credit,) = steps.bill("2026-03-05")
    for mistake in ("500", "-700"):
        wrong = charge(boss, final.contract, mistake)
        submit(boss, record_url(final.contract, "cancel_charge"), charge=wrong.pk, reason="誤り")
    charge(boss, final.contract, "1120")
    charge(boss, final.contract, "-110")

    (both,) = steps.bill("2026-03-06")
    raise_rate(rate="15")

    assert (credit.tax_rate, by_rate(credit)) == (10, [(10, -11_000, -1_000)])
    assert f"{FEBRUARYS_SUPPLY}（請求書{final.number}）" in printed(credit)
    assert by_rate(checked(both)) == [(12, 1_120, 120), (10, -110, -10)]


@pytest.mark.usefixtures("in_march")
def test_a_credit_that_names_an_invoice_of_interest_alone_is_against_the_final_bill(boss):
    final = steps.billed_customer(end="2026-02-10")
    add_charge(final.contract, 62, kind="late_interest", is_taxable=False)
    raise_rate()
    (interest,) = steps.bill("2026-03-04")
    charge(boss, final.contract, "-11000", original_invoice=interest.number)

    (credit,) = steps.bill("2026-03-05")

    assert f"{FEBRUARYS_SUPPLY}（請求書{final.number}）" in printed(credit)
    assert by_rate(checked(credit)) == [(10, -11_000, -1_000)]


def test_a_bad_debt_has_its_invoices_rates_and_a_fee_its_months(february):
    raise_rate()
    OneOffCharge.objects.filter(pk=add_charge(february.contract, 1_100).pk).update(
        original_invoice=february.number
    )
    add_charge(february.contract, 62, kind="late_interest", is_taxable=False)

    write_offs.write_off(march(), reason="Gone", on=day("2026-08-01"))
    pay(None, 3000, "2026-08-02", account=Account.AGENT)
    operations.record_remittance(
        account=Account.AGENT, amount=3000, fee=112, source="m", on=day("2026-08-31")
    )

    assert taxed_rows("2026-08") == {
        ("貸倒損失", "課税売上貸倒12%（税込）"): -10_838,
        ("貸倒損失", "課税売上貸倒10%（税込）"): -1_100,
        ("支払手数料", "課税仕入12%（税込）"): -112,
    }


def test_spot_prices_and_market_means_bear_the_rate_that_the_invoice_keeps():
    market.add_monthly_prices()
    market.add_site(market.DYNAMIC)
    market.add_site(market.FOUR_PART, number="0310000000000000000002")
    market.load(market.spot(), market.volumes())
    raise_rate(since="2026-02")

    dynamic, four_part = steps.bill("2026-03-03")
    raise_rate(since="2026-02", rate="8")
    market.load(market.spot(at={(15, 37): "11.00"}))

    # 24 ÷ 0.96 × 10,852 × 1.12, and then × 10,753 × 1.12.
    assert dynamic.total == 254_024 + 303_856

    find_corrections(on=day("2026-03-04"))
    assert dynamic.corrections.get().new_total == 254_024 + 301_084
    # (448 × 10 + 100) ÷ 448 × 1.12 and (10 + 4) ÷ 2 × 1.12.
    means = four_part.inputs["parts"][0]["prices"]["market"]
    assert (means["shortage"], means["surplus"], steps.breaches()) == ("11.45", "7.84", [])


def test_a_slips_stamp_follows_the_amount_without_tax_at_its_rate():
    add_agent()
    raise_rate(since="2026-02")
    steps.add_contracts(files.contract_row(payment_method="convenience_store"))
    steps.add_plain_prices()
    add_charge(Contract.objects.get(), 55_500 - 12_048, on="2026-02-01")
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    steps.bill("2026-02-12")

    slip = first_slip()

    # 55,500 − 5,946 is under 50,000. At 10% it would be 50,455.
    assert (slip.tax, slip.barcode[36]) == (5_946, "0")


def test_a_drafts_effect_is_priced_at_the_rate_of_each_invoice():
    market.add_monthly_prices()
    market.add_site(market.DYNAMIC)
    market.load(market.spot())
    raise_rate(since="2026-02")
    (invoice,) = steps.bill("2026-03-03")
    raise_rate(since="2026-02", rate="8")
    billed = invoice.plan_version

    draft = billed.plan.versions.create(effective_date="2026-06-01", definition=billed.definition)

    assert [(move.before, move.after) for move in effect_of(draft).moves] == [(254_024 + 303_856,) * 2]


def test_a_forecast_takes_the_months_own_rate_and_never_an_earlier_one():
    steps.add_prices("tax_rate,2026-03,2026-03,12")
    book = LatestPrices()

    months = [date(2026, 3, 1), date(2026, 4, 1)]
    found = {tuple(PriceLookup(book, month).tax_rate() for month in months) for _ in book.ever_older()}

    assert found == {(12, 10)}


def test_staff_enter_a_rate_and_a_share_is_refused(boss):
    given = {"series": "tax_rate", "first_month": "2026-03", "last_month": "2030-12"}
    url = f"{list_url(Price)}add/"

    assert "percentage from 0 to 50" in text_of(submit(boss, url, **given, value="0.12"))
    assert "12%" in text_of(submit(boss, url, **given, value="12"))
    refused = import_prices(steps.upload(files.prices("消費税率,2026-03,2026-04,1.12")))
    assert (refused.status, Price.objects.get().value) == ("refused", 12)


def test_check_books_sees_a_changed_rate(february):
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
        cursor.execute("UPDATE billing_invoice SET tax_rate = 12")
        cursor.execute("SET LOCAL session_replication_role = origin")

    assert any("Its tax_rate is 12, but rating gives 10" in breach for breach in steps.breaches())


def test_credits_against_earlier_invoices_cost_the_run_no_query_each():
    raise_rate()
    steps.add_plain_prices()

    def queries(numbers):
        points = [f"04{number:020}" for number in numbers]
        steps.add_contracts(*(files.contract_row(supply_point=each) for each in points))
        steps.deliver("2026-02-10", *(files.point("2026-01-10", "2026-02-10", number=n) for n in points))
        for invoice in steps.bill("2026-02-12"):
            credit = add_charge(invoice.contract, -110)
            OneOffCharge.objects.filter(pk=credit.pk).update(original_invoice=invoice.number)
        steps.deliver("2026-03-10", *(files.point("2026-02-10", "2026-03-10", number=n) for n in points))
        with CaptureQueriesContext(connection) as made:
            assert [len(each.other_rates) for each in steps.bill("2026-03-12")] == [1] * len(points)
        return len(made)

    assert queries(range(1, 3)) == queries(range(3, 11))
