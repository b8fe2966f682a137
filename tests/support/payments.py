"""Steps for payment scenarios. Each checks the books afterwards.

The default customer's invoices, from `steps.billed_customer` and `march`:
February is 12,048 yen, due on 3 April. Without its levy of 1,488 it is 10,560, whose tax is 960: base 9,600.
March is 28 days × 12 = 336 kWh: 963.42 + 120 × 21.20 + 180 × 25.67 + 36 × 28.62 + 336 = 9,494.34, and a levy
of 1,344: 10,838 yen, due on 7 May, after Golden Week.
"""

import uuid
from datetime import date

from billing.invoicing.corrections import operations as corrections
from billing.models import Account, Invoice, LedgerEntry
from billing.models._payment_settings import PaymentSettings
from billing.models.corrections import Correction
from billing.models.payments import Allocation, Method, Payment
from billing.receivables import queries
from billing.receivables.ledger.payment_postings import post
from billing.receivables.ledger.queries import balance
from billing.receivables.operations import Receipt, record_payment
from contracts.models import OneOffCharge
from tests.support import files, steps

day = date.fromisoformat


def checked(result=None):
    assert steps.breaches() == []
    return result


def receipt(invoice, amount, paid, /, **more):
    """From the invoice's customer; with no invoice, from nobody known."""
    given = {"source": uuid.uuid4().hex, "method": Method.BANK_TRANSFER} | more
    return Receipt(amount=amount, paid_date=day(paid), customer_id=invoice and invoice.customer_id, **given)


def pay(invoice, amount, paid, **more):
    return checked(record_payment(receipt(invoice, amount, paid, **more), on=day(paid)))


def march(on="2026-03-12"):
    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))
    (invoice,) = steps.bill(on)
    return checked(invoice)


def rebill_february(kwh, on, update=1):
    """The operator corrects every half hour, and staff reissue. Returns the replacement."""
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", kwh=kwh), update=update, received=on)
    corrections.find_corrections(on=day(on))
    corrections.reissue(list(Correction.objects.open().values_list("pk", flat=True)), on=day(on))
    return checked(Invoice.objects.in_force().get(start_date="2026-01-10"))


def standing(invoice, on="2026-04-01"):
    found = queries.with_state(Invoice.objects.filter(pk=invoice.pk), on=day(on)).get()
    return found.state, found.outstanding


def booked(account=Account.RECEIVABLE):
    return balance(LedgerEntry.objects.all(), account)


def interest_charges():
    charges = OneOffCharge.objects.filter(kind=OneOffCharge.Kind.LATE_INTEREST, is_taxable=False)
    return list(charges.order_by("pk").values_list("amount", flat=True))


CHUGOKU_POINT = "0700000000000000000001"


def two_sites(basic="400", **cells):
    """One customer's February bills: the older is due later.

    Chubu, read on the 5th, is 12,048 yen and due on 3 April. Chugoku, read on the 10th, is 6 kVA × 400
    + 372 × (30 + fuel 1 + levy 4) = 15,420 yen, and due on 12 March.
    """
    shop = {"supply_point": CHUGOKU_POINT, "plan": "chugoku-agreed-lighting", "amperes": "", "kva": "6"}
    steps.add_contracts(
        files.contract_row(reading_day="5", billed_until="2026-01-05", **cells),
        files.contract_row(**shop, prices=f"basic={basic} energy=30", **cells),
    )
    steps.add_plain_prices("chubu-home-1", "chugoku-agreed-lighting")
    steps.deliver("2026-02-05", files.point("2026-01-05", "2026-02-05"))
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", number=CHUGOKU_POINT))
    home, shop = steps.bill("2026-02-12")
    return home, shop


def pay_for(invoice, amount, paid, on=None, **more):
    """Money that names the invoice."""
    named = receipt(invoice, amount, paid, invoice=invoice, **more)
    return checked(record_payment(named, on=day(on or paid)))


def owed(*invoices):
    return [queries.outstanding_on(invoice) for invoice in invoices]


def tolerate(yen):
    PaymentSettings(fee_tolerance=yen).save()


def as_released(payment_for, applied_to, paid):
    """A payment as 0.2.0 stored it: sent for one invoice, and applied to an older one."""
    named = receipt(payment_for, payment_for.total, paid, invoice=payment_for)
    payment = Payment.objects.create(**vars(named), recorded_date=day(paid))
    post(payment)
    fields = {"customer": payment.customer, "kind": "paid", "allocation_date": day(paid)}
    Allocation.objects.create(payment=payment, invoice=applied_to, amount=payment.amount, **fields)
    return checked(payment)
