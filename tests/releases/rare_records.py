"""Records of the kinds that the demo has none of. Everyone in them is fictional."""

import io
import threading
import uuid
from datetime import timedelta
from decimal import Decimal

from django.test import override_settings
from django.utils import timezone

from billing.collecting.cards import charging, refunds
from billing.collecting.dunning import pauses
from billing.invoicing.corrections import operations as corrections
from billing.invoicing.estimates import operations as estimates
from billing.invoicing.estimates.methods import Choice
from billing.invoicing.lifecycle.succession import change_name
from billing.invoicing.runs.queries import open_holds
from billing.invoicing.statements import gas
from billing.invoicing.statements.operations import choose_sites
from billing.models import Account, Invoice
from billing.models.cards import CardCharge
from billing.models.checks import CheckSettings, Estimate
from billing.models.corrections import Correction
from billing.models.dunning import DunningPause
from billing.receivables import operations as payments
from billing.receivables import write_offs
from contracts.models import Contract
from contracts.supply import operations as supply
from core import staging
from core.periods import DAY, add_months, month_of
from metering.fetching import operations as fetching
from tests.support import cards, files, half_hour_files, steps
from tests.support.fetching import OperatorServer, add_operator
from tests.support.payments import receipt
from tests.support.stripe_stand_in import Stripe

_HIGH_VOLTAGE = {
    "customer_number": "R905",
    "plan": "tokyo-hv",
    "amperes": "",
    "payment_method": "bank_transfer",
    "prices": "basic=1800 energy_summer=22 energy_other=20",
}
_SITES = {
    files.POINT: {"customer_number": "R901", "payment_method": "card"},
    "0400000000000000000002": {"customer_number": "R902"},
    "0400000000000000000003": {"customer_number": "R903", "payment_method": "convenience_store"},
    "0400000000000000000004": {"customer_number": "R904", "payment_method": "convenience_store"},
    "0310000000000000000001": _HIGH_VOLTAGE,
    "0310000000000000000002": _HIGH_VOLTAGE,
}


def add(*, on, by):
    start, end = (add_months(month_of(on), months).replace(day=10) for months in (-4, -3))
    by_card, with_gas, warned, doubted, *works = _contracts(start, end)
    choose_sites(with_gas.customer, on_statement=[], with_gas=[with_gas.pk], on=start)
    choose_sites(works[0].customer, on_statement=[each.pk for each in works], with_gas=[], on=start)
    gas.record_gas_reading(with_gas, bill_month=month_of(end), reading_date=end, amount=4000, on=end, by=by)

    _fetch(start, end, {by_card: "0.25", with_gas: "0.25", warned: "2", works[0]: "50", works[1]: "50"}, on)
    steps.bill(str(on))
    CheckSettings(size_holds=True).save()
    steps.deliver(str(end), _usage(doubted, start, end, "2"), update=1, received=str(on))
    steps.bill(str(on))
    estimates.accept_usage(open_holds().get(contract=doubted), note="架空の工事", user=by, on=on)
    steps.bill(str(on))
    _estimate(open_holds().get(contract=by_card), add_months(end, 1).replace(day=10), on, by)

    steps.deliver(str(end), _usage(works[1], start, end, "51"), update=2, received=str(on))
    corrections.find_corrections(on=on)
    waiting = Correction.objects.open().filter(invoice__contract=works[1])
    corrections.reissue(list(waiting.values_list("pk", flat=True)), on=on, user=by)

    _money(Invoice.objects.get(contract=with_gas), Invoice.objects.get(contract=warned), on, by)
    _card(Invoice.objects.filter(contract=by_card).earliest("pk"), on, by)
    _supply_events(warned, works[0], on)
    change_name(doubted, to=warned.customer, payment_method="card", reason="架空の承継", on=on, by=by)
    day = half_hour_files.daily_file(str(on - DAY), half_hour_files.all_day(half_hour_files.meter("0.10")))
    half_hour_files.take(*day, received=str(on))
    staging.stage(io.BytesIO(b"never confirmed"), now=timezone.now())
    corrections.find_corrections(on=on)


def _contracts(start, end):
    shared = {"start": start, "billed_until": start, "name": "見本 保存（架空）", "kana": "ミホン ホゾン"}
    steps.add_contracts(
        *(files.contract_row(supply_point=point, **shared, **cells) for point, cells in _SITES.items())
    )
    steps.add_prices(f"fuel_unit:tokyo-hv,{end:%Y-%m},{end:%Y-%m},1.00")
    return [Contract.objects.get(supply_point__number=point) for point in _SITES]


def _usage(contract, start, end, kwh):
    return files.point(str(start), str(end), number=contract.supply_point.number, kwh=kwh, JP06406=85)


def _fetch(start, end, kwh_by_contract, on):
    xml = files.monthly_xml(*(_usage(each, start, end, kwh) for each, kwh in kwh_by_contract.items()))
    with OperatorServer() as server:
        name = files.monthly_name(str(end), suffix=".zip")
        server.offer(name, files.zipped({files.monthly_name(str(end)): xml}))
        operator = add_operator(server.url, name="見本送配電（架空）", is_active=False)
        assert fetching.fetch(operator.pk, now=timezone.now()).problems == []


def _estimate(hold, closing_date, on, by):
    choice = Choice(method=Estimate.Method.PREVIOUS_MONTH, closing_date=closing_date)
    seen = estimates.propose(hold, choice, on=on).digest
    estimates.approve(hold, choice, seen_digest=seen, note="架空の協定", user=by, on=on)
    steps.bill(str(on))


def _money(with_gas, unpaid, on, by):
    payments.record_payment(receipt(with_gas, with_gas.total + 500, str(on)), on=on, by=by)
    payments.refund(with_gas.customer_id, amount=500, source="stored-refund", on=on, by=by)
    gas.pay_over_gas(amount=4000, source="stored-gas", on=on, by=by)
    mistaken = payments.record_payment(receipt(unpaid, 1000, str(on)), on=on, by=by)
    payments.reverse_payment(mistaken, reason="架空の誤入金", on=on, by=by)
    write_offs.waive_interest(unpaid, reason="架空の事情", on=on, by=by)
    payments.record_remittance(account=Account.AGENT, amount=1000, fee=110, source="stored", on=on, by=by)
    late = unpaid.due_date + DAY
    parts = [(late + timedelta(30), 1000), (late + timedelta(60), unpaid.total - 1000)]
    kind = DunningPause.Kind.INSTALMENTS
    pauses.pause(unpaid.customer_id, kind=kind, reason="架空の分割", instalments=parts, on=late, by=by)


def _card(invoice, on, by):
    keys = {"STRIPE_SECRET_KEY": "sk_test_made_up", "STRIPE_WEBHOOK_SECRET": "whsec_made_up"}
    with Stripe() as stripe, override_settings(STRIPE_API_URL=stripe.url, **keys):
        threading.Thread(target=stripe.serve_forever, args=[0.01], daemon=True).start()
        stripe.today = str(on)
        cards.register(stripe, invoice)
        charging.charge_due(on=invoice.due_date)
        payments.record_payment(receipt(invoice, 30_000, str(on)), on=on, by=by)
        charge = CardCharge.objects.filter(collection__invoice=invoice).get()
        refunds.request_refund(charge, amount=3000, token=uuid.uuid4(), on=on, by=by)
        refunds.send_refunds(now=timezone.now())
        stripe.closing.set()
        stripe.shutdown()


def _supply_events(home, works, on):
    supply.suspend(home, on=on - 2 * DAY)
    supply.resume(home, on=on)
    supply.change_equipment(works, on=on, agreed_kw=Decimal(80))
    supply.grant_levy_relief(works, applied_date=on, ratio=Decimal("0.8"))
    agreed = Contract.objects.filter(agreements__plan__code="tokyo-hv-temporary").get()
    supply.waive_excess(agreed, on=on, cause="架空の系統事故")
