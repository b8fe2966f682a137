from datetime import date

from contracts.lifecycle import applications, moving_out
from contracts.models import Application, Contract
from portal.models.service import CustomerStep, OperatorMessage
from portal.staff.base.markup import list_url, record_url
from tests.support.admin import form_values, main_of, submit, text_of
from tests.support.portal import signed_in, text
from tests.support.service import APPLICANT, KYUSHU, NEW_POINT, contract_of, take, trusted, url
from tests.support.slips import add_agent

STAFF = {"on": date(2026, 2, 20), "by": None}


def queue(boss):
    """What, the supply point and the day."""
    rows = main_of(boss.get(list_url(CustomerStep, state="to_tell"))).xpath(".//tbody/tr")
    cells = " | ".join(f".//*[contains(@class, 'field-{name}')]" for name in ("news", "point", "day"))
    return [tuple(cell.text_content().strip() for cell in row.xpath(cells)) for row in rows]


def tick_page():
    return record_url(OperatorMessage.objects.latest("pk").step, "mark_told")


def test_a_change_of_amperes_and_a_move_out_wait_until_told_and_so_do_their_withdrawals(february, boss):
    client, pk, point = signed_in(), february.contract_id, february.contract.supply_point.number
    change, more = url(pk, "plan/?plan=chubu-home-1"), {"size": "40", "day": "2026-03-10"}
    take(client, change, more)
    take(client, url(pk, "plan/withdraw/"))
    assert queue(boss) == []

    take(client, change, more)
    assert queue(boss) == [("Change of size to 40A", point, "March 10, 2026")]
    opened = form_values(boss, tick_page())
    take(client, url(pk, "plan/withdraw/"))
    boss.post(tick_page(), opened)
    assert queue(boss) == [("Withdrawn: Change of size to 40A", point, "March 10, 2026")]
    submit(boss, tick_page())
    assert "nothing more to tell" in text_of(boss.get(tick_page(), follow=True))
    assert OperatorMessage.objects.latest("pk").told_by.email == "boss@example.com"

    take(client, url(pk, "move-out/"), {"day": "2026-03-10"})
    submit(boss, tick_page())
    assert queue(boss) == []
    moving_out.withdraw_notice(Contract.objects.get(), **STAFF)
    take(client, url(pk, "move-out/"), {"day": "2026-03-20"})
    assert queue(boss) == [
        ("Withdrawn: End of supply (move-out)", point, "March 10, 2026"),
        ("End of supply (move-out)", point, "March 20, 2026"),
    ]
    assert "To tell the operator" in boss.get("/admin/today/surveys/operator/").text


def test_a_start_of_supply_waits_once_it_is_accepted_and_again_when_it_moves(client, boss):
    take(client, "/apply/?plan=chubu-home-1", APPLICANT)
    application = Application.objects.get()
    assert queue(boss) == []

    applications.accept(application, start_date=date(2026, 3, 2), exception="Phoned", **STAFF)
    assert queue(boss) == [("Start of supply", NEW_POINT, "March 2, 2026")]
    submit(boss, tick_page())
    applications.start_supply(application, start_date=date(2026, 3, 4), **STAFF)
    assert queue(boss) == [("Moved from March 2, 2026: Start of supply", NEW_POINT, "March 4, 2026")]


def test_kyushu_sends_whoever_would_pay_at_a_store_to_us():
    # 24(1)ハ.
    contract = contract_of(**KYUSHU)
    add_agent()
    client, store = trusted(), url(contract.pk, "payment-method/store/")

    assert "Needs our consent" in text(client.get(url(contract.pk, "payment-method/")))
    assert "needs our consent. Please contact us." in text(client.post(store), 409)
    for plan, is_offered in (("kyushu-tiered", False), ("chubu-home-1", True)):
        page = client.get(f"/apply/?plan={plan}")
        assert ('value="convenience_store"' in page.text) == is_offered
        assert ("needs our consent" in text(page)) != is_offered
