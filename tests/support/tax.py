"""The rate rises to 12% with the March bill. The invoices are those of `tests.support.payments`.

February stays 12,048 yen with 1,095 of tax. March's 10,838 yen hold 10,838 × 12/112 = 1,161.2.
Corrected to 149 kWh, February is 963.42 + 2,544 + 29 × 25.67 + 149 = 4,400.85, and a levy of 596: 4,996 yen.
That is 7,052 less, of which 892 is levy and 7,052 × 10/110 = 641.09 is tax.
"""

from billing.invoicing.corrections import operations as corrections
from billing.models.corrections import Correction
from tests.support import files, steps
from tests.support.payments import day


def raise_rate(since="2026-03", rate="12"):
    return steps.add_prices(f"tax_rate,{since},2030-12,{rate}")


def carry_lower_february(on="2026-03-02"):
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", kwh="0.10"), update=1, received=on)
    corrections.find_corrections(on=day(on))
    assert corrections.carry([Correction.objects.open().get().pk], on=day(on)) == 1


def by_rate(invoice):
    return [(each.rate, each.total, each.tax) for each in invoice.totals_by_rate]
