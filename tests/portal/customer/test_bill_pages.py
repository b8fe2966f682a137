"""February is `steps.billed_customer`'s: 372 kWh for 12,048 yen, of which 9,225.24 is energy."""

from billing.invoicing.corrections.operations import carry
from billing.projections.comparison.difference import Cause
from contracts.lifecycle.changes import change_agreement
from contracts.models import OneOffCharge, Plan
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.particulars import Particulars
from portal.customer.explaining.changes import LABELS
from portal.customer.explaining.lines import MEANINGS
from tests.support import files, steps
from tests.support.corrections import DECIDED, add_charge, correct_january, pending
from tests.support.other_bills import bill_without_days
from tests.support.payments import day, march, rebill_february
from tests.support.portal import document, on, part, signed_in, words


def opened(invoice):
    return document(signed_in().get(f"/bills/{invoice.number}/"))


def causes(invoice, card="change"):
    rows = opened(invoice).xpath(f"//section[contains(@class, '{card}')]//li[strong]")
    return {words(row[0]): words(row[1]) for row in rows if words(row[1]) != "±¥0"}


def links(invoice, inside):
    return opened(invoice).xpath(f"//*[contains(@class, '{inside}')]//a/@href")


def test_no_kind_of_line_or_cause_lacks_its_words():
    assert set(MEANINGS) == {*LineKind, *OneOffCharge.Kind}
    assert len({str(words) for words in MEANINGS.values()}) == len(MEANINGS)
    assert set(LABELS) == set(Cause)


def test_a_change_is_split_into_usage_and_each_unit_price(february):
    steps.add_prices(
        "fuel_unit:chubu-home-1,2026-03,2026-03,2.50",
        "subsidy_low,2026-03,2026-03,4.50",
        "levy,2026-03,2026-03,4.20",
    )
    add_charge(february.contract, 550)

    invoice = march()

    # 9,158.34 + 336 × (2.50 − 4.50) = 8,486.34, a levy of 1,411, and 550: 10,447 yen.
    assert causes(invoice) == {
        "Electricity used": "-¥1,210",  # −36 × (28.62 + 1 + 4)
        "Fuel adjustment price": "+¥504",  # 336 × 1.50
        "Government subsidy": "-¥1,512",  # 336 × 4.50
        "Renewable levy price": "+¥67",  # 336 × 0.20
        "One-off charges and credits": "+¥550",
        "This bill": "¥10,447",
    }
    page = words(opened(invoice))
    for fact in ("¥1,601 less than before", "¥1.00 → ¥2.50 a kWh", "372 kWh → 336 kWh (31 days → 28 days)"):
        assert fact in page
    assert page.count("The price of the electricity that you used.") == 1
    assert "March 2026 bill 10 Feb – 9 Mar 2026" in page
    assert causes(february) == {}


def test_after_a_change_of_plan_usage_is_still_at_the_old_plans_prices(february):
    plan, start = Plan.objects.get(code="chubu-500"), day("2026-02-10")
    change_agreement(
        february.contract, plan=plan, particulars=Particulars(kva=3), effective_date=start, on=start, by=None
    )
    steps.add_plain_prices("chubu-500")

    # 336 × 25.77 = 8,658.72, where the old tiers give 8,194.92. The basic charge is the same.
    assert causes(march()) == {
        "Electricity used": "-¥1,210",
        "Change of plan": "+¥464",
        "This bill": "¥11,302",
    }


def test_a_new_size_is_named_and_is_no_change_of_price(february):
    plan, start = Plan.objects.get(code="chubu-home-1"), day("2026-02-10")
    change_agreement(
        february.contract,
        plan=plan,
        particulars=Particulars(amperes=40),
        effective_date=start,
        on=start,
        by=None,
    )

    # 1,284.56 − 963.42 = 321.14.
    assert causes(march()) == {
        "Electricity used": "-¥1,210",
        "Change of contract size": "+¥321",
        "This bill": "¥11,159",
    }


def test_a_prorated_bill_names_its_days(retailer):
    steps.billed_customer(end="2026-02-20")
    steps.deliver("2026-02-20", files.point("2026-02-10", "2026-02-20"))

    (final,) = steps.bill("2026-02-22")

    # 10/28 of a month: basic 344.07, and 43 × 21.20 + 64 × 25.67 + 13 × 28.62 = 2,926.54 for 120 kWh.
    assert causes(final) == {
        "Electricity used": "-¥7,559",  # 2,926.54 − 9,225.24 − 252 × (1 + 4)
        "Basic charge by the day": "-¥619",
        "This bill": "¥3,870",
    }


def test_a_negative_bill_without_days_is_not_said_to_use_less(retailer):
    assert causes(bill_without_days(-1_100)) == {
        "No electricity is charged on this bill": "-¥12,048",
        "One-off charges and credits": "-¥1,100",
        "This bill": "-¥1,100",
    }


def test_a_reissue_says_what_changed_and_takes_the_old_bills_place(february):
    later = march()

    reissued = rebill_february("0.50", "2026-03-20")

    # 372 more kWh × (28.62 + 1 + 4) = 12,506.64.
    assert causes(reissued, "correction") == {"Electricity used": "+¥12,507", "This bill": "¥24,555"}
    assert links(reissued, "correction") == [f"/bills/{february.number}/"]
    assert f"/bills/{reissued.number}/" in links(february, "hero")
    assert links(later, "change") == [f"/bills/{reissued.number}/"]
    assert causes(reissued) == causes(february) == {}


def test_a_carried_difference_is_shown_once_decided_and_linked_both_ways(february):
    correct_january()
    (correction,) = pending()
    assert "12,990" not in words(opened(february))

    carry([correction.pk], on=DECIDED)
    assert "+¥942 is settled on: your next bill" in words(opened(february))
    later = march()

    assert "comes to ¥12,990, not ¥12,048. The meter readings were corrected." in words(opened(february))
    assert f"/bills/{later.number}/" in links(february, "banner")
    assert links(later, "lines").count(f"/bills/{february.number}/") == 2
    assert causes(later)["Corrections of earlier bills"] == "+¥942"


def test_an_overdue_bill_leads_to_the_ways_to_pay_from_every_list(retailer, stripe):
    invoice = steps.billed_customer(payment_method="bank_transfer")
    assert part("/bills/", "late", "2026-04-03") == ""

    with on("2026-04-04"):
        client = signed_in()
        for url in ("/", "/bills/", "/payments/"):
            assert f"/bills/{invoice.number}/#pay" in document(client.get(url)).xpath("//a/@href")
        (card,) = opened(invoice).xpath("//*[@id='pay']//a[.='Pay by card now']/@href")
        assert client.get(card).status_code == 200
    march()
    assert "¥22,886 has not been paid" in part("/bills/", "late", "2026-05-08")
