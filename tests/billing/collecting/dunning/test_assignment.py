from billing.collecting.dunning import handovers, queries
from billing.collecting.slips.operations import issue_due_slips
from contracts import notices
from contracts.models import Notice
from tests.support import files, steps
from tests.support.dunning import run, taken
from tests.support.payments import booked, checked, day, standing
from tests.support.slips import add_agent


def test_an_assignee_takes_a_bill_that_is_not_yet_due_and_collects_it_alone(boss, retailer):
    add_agent()
    invoice = steps.billed_customer(
        supply_point=files.KYUSHU_POINT, plan="kyushu-flat", payment_method="convenience_store"
    )
    # 372 kWh × (24.70 + 1.00) = 9,560.40, and a levy of 1,488. It is due on 10 April.
    total, assignee = 11_048, {"kind": "assignee", "collector": "見本債権（架空）", "contact": "0000"}

    handover = handovers.hand_over(invoice.customer_id, **assignee, on=day("2026-02-12"), by=boss)
    run("2026-06-01")

    assert (handover.amount, booked(), taken()) == (total, total, [])
    assert (issue_due_slips(on=day("2026-06-01")), queries.cases(on=day("2026-06-01"))) == (0, {})
    letter = notices.render(Notice.objects.get(kind="debt_handed_over"), retailer)[1]
    assert all(words in letter for words in ("譲渡", "見本債権（架空）", "11,048", invoice.number))

    paid = {"amount": total, "paid_date": day("2026-04-10"), "on": day("2026-06-02")}
    handovers.record_collected(handover, source="assignee:1", **paid)

    assert checked((standing(invoice), booked())) == (("paid", 0), 0)
