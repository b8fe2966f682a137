"""Money that is on its way to an invoice is not asked for again."""

from billing.collecting.dunning.queries import unpaid
from billing.collecting.slips.operations import issue_due_slips, issue_slip
from billing.invoicing.corrections.operations import find_corrections, reissue
from billing.models.corrections import Correction
from tests.support import bank, files, steps
from tests.support import slips as store
from tests.support.corrections import FEBRUARY
from tests.support.payments import as_released, booked, day, interest_charges, march, rebill_february


def test_a_reissue_is_not_debited_while_a_store_reports_the_cancelled_invoice_paid(february):
    store.add_agent()
    bank.set_up_bank()
    bank.register(february)
    slip = issue_slip(february, on=day("2026-02-20"))
    store.send(store.row("01", slip.barcode))
    rebill_february("0.20", "2026-03-20")

    while_reported = bank.request("2026-04-20", on="2026-04-13")
    store.send(store.row("03", slip.barcode))
    once_withdrawn = bank.request("2026-04-20", on="2026-04-13")

    assert while_reported is None
    # 298 kWh: 963.42 + 120 × 21.20 + 178 × 25.67 + 298 × 1.00 = 8,374.68, and a levy of 1,192.
    assert once_withdrawn.total == 9_566


def test_a_debited_bill_gets_no_slip_or_letter_while_the_older_debit_that_will_pay_it_is_out(february):
    store.add_agent()
    bank.set_up_bank()
    bank.register(february)
    later = march()
    bank.sent(bank.request())

    # Release 0.2.0 applied March's 10,838 yen to February.
    as_released(later, february, "2026-04-03")

    assert issue_due_slips(on=day("2026-05-11")) == 0
    assert [(each.outstanding, each.is_collecting) for each in unpaid()] == [(1_210, True), (10_838, True)]
    bank.take(bank.result(bank.debit()), "2026-05-12")
    assert (booked(), interest_charges()) == (0, [])


def test_a_reissue_is_not_debited_while_the_older_debit_that_will_pay_it_is_out(february):
    bank.set_up_bank()
    bank.register(february)
    later = march()
    bank.sent(bank.request())
    as_released(later, february, "2026-04-03")
    steps.deliver("2026-03-10", files.point(*FEBRUARY, kwh="0.20"), update=1, received="2026-04-28")
    find_corrections(on=day("2026-04-28"))
    assert reissue([Correction.objects.get().pk], on=day("2026-04-28")) == 1

    assert bank.request("2026-06-01", on="2026-05-25") is None
    bank.take(bank.result(bank.debit(result="1")), "2026-05-25")
    assert bank.request("2026-06-01", on="2026-05-25").count == 1
