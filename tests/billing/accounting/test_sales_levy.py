"""The sales report gives one figure for the levy without tax: the ledger's."""

from billing.accounting.reports import catalogue
from billing.invoicing.corrections import operations as corrections
from billing.models.reports import AccountingReport
from portal.staff.base.markup import list_url
from tests.support import steps
from tests.support.admin import text_of
from tests.support.corrections import correct_january
from tests.support.payments import day, march


def resolve(how, on):
    corrections.find_corrections(on=day(on))
    assert how(list(corrections.Correction.objects.open().values_list("pk", flat=True)), on=day(on)) == 1


def figures(month, label):
    """Each tax class's net with tax, tax, and net without tax."""
    sheet = catalogue.make("sales", day(month))
    assert sheet.agrees
    return [row[4:] for row in sheet.rows if row[0] == label]


def test_the_page_gives_the_levy_as_the_ledger_has_it(february, boss):
    page = text_of(boss.get(list_url(AccountingReport, report="sales", when="2026-02")))

    # 1,488 holds 135 of tax. Cut at the sen, it would leave 1,352.73.
    assert "1,488.00 135.00 1,353.00" in page
    assert "1,352" not in page


def test_the_levy_in_a_carried_difference_is_on_the_levys_row_until_it_is_taken_back(february):
    correct_january()
    resolve(corrections.carry, "2026-03-02")
    march()
    correct_january("38.25", update=2)
    resolve(corrections.reissue, "2026-04-02")

    # March's own 1,344, and 28 kWh × 4 of the 942 that are carried. 1,456 ÷ 11 = 132.4.
    assert figures("2026-03-01", "Renewable energy levy") == [[1456, 132, 1324]]
    assert figures("2026-03-01", "Correction of an earlier bill")[0][0] == 942 - 112
    # 410 kWh × 4 − 112 = 1,528 with 138 of tax, less the cancelled 1,488 with 135.
    assert figures("2026-04-01", "Renewable energy levy") == [[40, 3, 37]]


def test_each_tax_rate_has_its_own_levy(february):
    steps.add_prices("tax_rate,2026-03,2026-04,12")
    correct_january()
    resolve(corrections.carry, "2026-03-02")
    march()

    # 1,344 × 12 ÷ 112 = 144, and 112 ÷ 11 = 10.2.
    assert figures("2026-03-01", "Renewable energy levy") == [[1344, 144, 1200], [112, 10, 102]]
