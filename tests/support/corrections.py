"""January is `steps.billed_customer`'s: 372 kWh for 12,048 yen.

Corrected to 400 kWh: 963.42 + 120 × 21.20 + 180 × 25.67 + 100 × 28.62 + 400 × 1.00 = 11,390.02, and a levy of
1,600: 12,990 yen. To 410 kWh: 11,390.02 + 10 × 29.62 = 11,686.22, and 1,640: 13,326 yen.
February is 336 kWh: 963.42 + 2,544 + 4,620.60 + 36 × 28.62 + 336 = 9,494.34, and 1,344: 10,838 yen.
"""

from datetime import date

from billing.invoicing.corrections.operations import find_corrections
from billing.models import LedgerEntry
from billing.models.corrections import Correction
from billing.receivables.ledger.queries import balance
from contracts import notices
from contracts.models import Notice, OneOffCharge
from core.language import localize
from core.models import Retailer
from tests.support import files, steps

JANUARY = ("2026-01-10", "2026-02-10")
FEBRUARY = ("2026-02-10", "2026-03-10")
DECIDED = date(2026, 3, 2)


def correct_january(half_hour="28.25", *, update=1, numbers=(files.POINT,)):
    """One half hour's 0.25 kWh becomes this."""
    points = (files.point(*JANUARY, number=n, at={("2026-01-15", 1): half_hour}) for n in numbers)
    steps.deliver("2026-02-10", *points, update=update, received="2026-02-20")


def bill_february():
    steps.deliver("2026-03-10", files.point(*FEBRUARY))
    (invoice,) = steps.bill("2026-03-12")
    return invoice


def pending():
    find_corrections(on=DECIDED)
    return list(Correction.objects.open().order_by("invoice__contract", "invoice__start_date"))


def amounts(corrections):
    return [(each.old_total, each.new_total) for each in corrections]


def causes(correction):
    return " ".join(map(localize, correction.causes))


def add_charge(contract, amount, *, kind="other", is_taxable=True, on="2026-02-15"):
    words = {"label_ja": "見本の料金", "label_en": "Sample charge"}
    return OneOffCharge.objects.create(
        contract=contract, kind=kind, charge_date=on, amount=amount, is_taxable=is_taxable, **words
    )


def balances(*accounts):
    return [balance(LedgerEntry.objects.all(), account) for account in accounts]


def last_mail(kind):
    notice = Notice.objects.filter(kind=kind).latest("pk")
    notice.customer.language = "en"
    return "\n".join(notices.render(notice, Retailer.require()))
