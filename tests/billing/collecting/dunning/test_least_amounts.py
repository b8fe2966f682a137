"""By default, letters need 1,000 yen overdue and a termination 3,000.

March's invoice of 10,838 yen is due on 7 May, so its own ladder is 14 May, 25 May and 4 June.
"""

import pytest

from billing.collecting.importing import import_payments
from billing.models import Invoice
from billing.models.dunning import DunningSettings, DunningStep, OverdueInvoice
from billing.receivables.queries import outstanding_on
from contracts.models import Contract
from core.models import AuditEntry
from core.roles import Role, install_roles
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import in_role, signed_in, submit, text_of
from tests.support.dunning import TO_NOTICE, billed_sites, daily, latest, run, taken
from tests.support.payments import day, march, pay
from tests.support.portal import on
from tests.support.shared import shared

MARCHS_LADDER = [("reminder", "2026-05-14"), ("demand", "2026-05-25"), ("termination_notice", "2026-06-04")]
SETTINGS = "/admin/billing/dunningsettings/1/change/"


def test_the_transfer_that_is_440_yen_short_brings_no_letter(boss):
    folder = shared("inputs/transfer-fee")
    for name, importer in (("contracts", steps.import_contracts), ("prices", steps.import_prices)):
        steps.accepted(importer(steps.upload((folder / f"{name}.csv").read_bytes())))
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", number=f"04{97:020}"))
    steps.bill("2026-02-12")
    steps.accepted(
        import_payments(steps.upload((folder / "transfer.txt").read_bytes(), received="2026-04-03"))
    )

    run(*TO_NOTICE, "2026-05-20", "2026-12-01", posted_by=boss)

    assert outstanding_on(Invoice.objects.get()) <= 440
    assert taken() == []


@pytest.mark.parametrize(
    ("left", "kinds"),
    [
        (999, []),
        (1_000, ["reminder", "demand", "demand"]),
        (2_999, ["reminder", "demand", "demand"]),
        (3_000, ["reminder", "demand", "termination_notice"]),
    ],
)
def test_each_least_amount_is_itself_enough(february, boss, left, kinds):
    pay(february, 12_048 - left, "2026-04-03", method="cash")

    run(*TO_NOTICE, "2026-05-20", posted_by=boss)

    assert [kind for kind, _ in taken()] == kinds


def test_small_debts_are_dunned_once_they_add_up_and_from_that_due_date(february, boss):
    DunningSettings(least_to_dun=20_000, least_to_terminate=30_000).save()
    march()

    run("2026-04-20", "2026-05-08", "2026-05-13", "2026-05-14", posted_by=boss)

    assert (taken(), latest().amount) == (MARCHS_LADDER[:1], 12_048 + 10_838)


def test_small_debts_of_several_sites_add_up_to_letters_but_never_to_a_termination(boss):
    DunningSettings(least_to_dun=20_000, least_to_terminate=30_000).save()
    billed_sites(3)

    run(*TO_NOTICE, posted_by=boss)

    assert taken() == [("reminder", "2026-04-10")] * 3 + [("demand", "2026-04-20")] * 3
    assert latest().notice.context["amount"] == 3 * 12_048


@pytest.mark.parametrize(("left", "earlier"), [(440, 0), (1_500, 2)])
def test_a_small_old_remainder_neither_blocks_nor_hastens_a_later_debt(february, boss, left, earlier):
    pay(february, 12_048 - left, "2026-03-01", method="cash")
    following = march()
    run(*TO_NOTICE, posted_by=boss)

    daily("2026-05-07", "2026-06-04", boss)

    assert taken()[earlier:] == MARCHS_LADDER
    assert (latest().amount, latest().termination_date) == (10_838 + left, day("2026-06-24"))
    assert latest().context["numbers"] == [february.number, following.number]


def test_the_least_amount_is_checked_again_at_approval(february, boss):
    run(*TO_NOTICE, posted_by=boss)
    pay(february, 12_048 - 2_999, "2026-05-15", method="cash")

    with on("2026-05-20"):
        said = text_of(submit(signed_in(boss), record_url(OverdueInvoice.objects.get(), "terminate")))
    run("2026-05-20")

    assert "Less is overdue than the 3,000 yen" in said
    assert Contract.objects.get().end_date is None
    assert DunningStep.objects.get(kind="termination_notice").withdrawn_date == day("2026-05-20")


def test_billing_staff_set_the_amounts_and_the_ladder_follows_them(february, boss):
    pay(february, 12_048 - 600, "2026-04-03", method="cash")
    install_roles()
    with on("2026-04-10"):
        clerk = in_role(Role.BILLING)
        assert "Below the least amount for dunning" in text_of(clerk.get(list_url(OverdueInvoice)))
        assert "cannot be less than" in text_of(submit(clerk, SETTINGS, least_to_terminate=999))
        assert "greater than or equal to 1" in text_of(submit(clerk, SETTINGS, least_to_dun=0))
        assert "whole number" in text_of(submit(clerk, SETTINGS, least_to_dun="much"))
        assert not DunningSettings.objects.exists()

        submit(clerk, SETTINGS, least_to_dun=500, least_to_terminate=500)
    run(*TO_NOTICE, posted_by=boss)

    assert (latest().kind, latest().amount) == ("termination_notice", 600)
    assert AuditEntry.objects.get(table_name="billing_dunningsettings").user.email == "billing@example.com"
