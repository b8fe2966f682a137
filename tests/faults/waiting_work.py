"""For each task, by its name: gives it work, yields its arguments, and then checks that it was done once."""

import os
import uuid
from collections import Counter
from datetime import datetime, timedelta

from django.contrib.sessions.models import Session

from billing.collecting.cards import charging, refunds
from billing.collecting.dunning import operations as dunning
from billing.invoicing.runs.operations import start_run
from billing.models.cards import CardCharge
from billing.models.collections import Collection
from billing.models.corrections import Correction
from billing.models.debits import DebitRequest
from billing.models.dunning import DunningStep
from billing.models.paper import PaperBill
from billing.models.payments import Payment, Refund
from billing.models.slips import Slip
from billing.receivables.operations import record_payment
from contracts.lifecycle import applications
from contracts.models import Application, Contract, Customer, Plan
from contracts.operations import save_customer
from contracts.tariffs.particulars import Particulars
from metering.fetching.models import Operator
from metering.models import Reading
from portal.models.sign_ins import SignInEvent
from tests.faults.installation import NOW
from tests.faults.retailer import APRIL, FEBRUARY, MARCH, billed, each_got, february, month
from tests.support import files, steps
from tests.support.fetching import OperatorServer, add_operator
from tests.support.payments import day, receipt

TODAY = day("2026-04-10")
WORK = {}


def work(function):
    WORK[function.__name__] = function
    return function


def assert_billed_and_mailed(site, *totals):
    assert billed() == [[FEBRUARY, *totals]] * 4
    assert Counter(site.mail.recipients) == each_got(len(totals))


def _april():
    xml = files.monthly_xml(*month("2026-03-10", "2026-04-10"))
    return files.monthly_name("2026-04-10", suffix=".zip"), files.zipped(
        {files.monthly_name("2026-04-10"): xml}
    )


@work
def collect_inbox(site):
    name, content = _april()
    path = site.home / "inbox" / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    os.utime(path, (0, 0))
    yield ()
    assert Reading.objects.filter(end_date=TODAY).count() == 4
    assert not path.exists()
    assert_billed_and_mailed(site, MARCH, APRIL)


@work
def fetch_from_operator(site, *, is_named=True):
    with OperatorServer() as server:
        name = server.offer(*_april())
        operator = add_operator(server.url)
        yield (operator.pk,) if is_named else ()
    assert server.asked.count(name) == 1
    assert_billed_and_mailed(site, MARCH, APRIL)


@work
def fetch_readings(site):
    yield from fetch_from_operator(site, is_named=False)


@work
def start_bill_run(site):
    yield ()
    assert_billed_and_mailed(site, MARCH)


@work
def bill_batch(site):
    start_run(on=TODAY)
    yield ()
    assert_billed_and_mailed(site, MARCH)


@work
def find_corrections(site):
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", kwh="0.5"), update=1)
    yield ()
    # 744 kWh: 963.42 + 120 × 21.20 + 180 × 25.67 + 444 × 28.62 + 744 = 21,579.30, and a levy of 2,976.
    assert list(Correction.objects.values_list("old_total", "new_total")) == [(FEBRUARY, 24_555)]


@work
def send_notices(site):
    steps.bill("2026-04-10")
    yield ()
    assert_billed_and_mailed(site, MARCH)


@work
def find_bills_to_post(site):
    Customer.objects.filter(number="C4").update(email="", user=None)
    yield ()
    assert PaperBill.objects.get().invoice == february("bank_transfer")


@work
def make_debit_request(site):
    yield ()
    assert list(DebitRequest.objects.values_list("count", "total")) == [(1, FEBRUARY)]
    assert Collection.objects.filter(method="direct_debit").count() == 1


@work
def charge_cards(site):
    yield ()
    assert site.stripe.taken() == [FEBRUARY]
    assert list(Collection.objects.filter(method="card").values_list("outcome", flat=True)) == ["paid"]
    assert list(Payment.objects.values_list("amount", flat=True)) == [FEBRUARY]


@work
def issue_slips(site):
    yield ()
    # Also for the card, which is overdue and which nothing has drawn. The debit is still to come.
    assert list(Slip.objects.values_list("amount", flat=True)) == [FEBRUARY] * 2
    assert Counter(site.mail.recipients) == Counter(["convenience_store@example.com", "card@example.com"])


@work
def collect_payments(site):
    parts = [part(site) for part in (make_debit_request, charge_cards)]
    for part in parts:
        next(part)
    yield ()
    for part in parts:
        next(part, None)
    assert Slip.objects.get().invoice == february("convenience_store")
    # The slip and two reminders. Nobody is reminded of what a debit or a card is paying.
    assert Counter(site.mail.recipients) == {
        "convenience_store@example.com": 2,
        "bank_transfer@example.com": 1,
    }


@work
def advance_dunning(site):
    yield ()
    assert list(DunningStep.objects.values_list("kind", "delivered_date")) == [("reminder", TODAY)] * 2
    # Nobody is reminded of a bill that waits for its debit or charge.
    assert Counter(site.mail.recipients) == {
        "convenience_store@example.com": 1,
        "bank_transfer@example.com": 1,
    }


@work
def send_dunning_letters(site):
    dunning.advance(on=TODAY)
    yield from advance_dunning(site)


@work
def send_card_refunds(site):
    charging.charge_due(on=TODAY)
    record_payment(receipt(february("card"), 5_000, "2026-04-10"), on=TODAY)
    refunds.request_refund(CardCharge.objects.get(), amount=2_000, token=uuid.uuid4(), on=TODAY)
    yield ()
    assert [each["amount"] for each in site.stripe.all("refund")] == [2_000]
    assert list(Refund.objects.values_list("amount", flat=True)) == [2_000]


def _accept_an_application():
    customer = Customer(number="C5", name="見本 五郎", email="goro@example.com", address="見本県見本市5-5")
    save_customer(customer)
    application = Application(
        customer=customer,
        plan=Plan.objects.get(code="chubu-home-1"),
        kind="move_in",
        applied_date=day("2026-04-01"),
        start_date=TODAY,
        reading_day=10,
        payment_method="bank_transfer",
    )
    application = applications.submit(
        application, supply_point=f"04{5:020}", particulars=Particulars.model_validate({"amperes": 30})
    )
    return applications.accept(application, start_date=TODAY, on=day("2026-04-01"), by=None)


@work
def advance_contracts(site):
    customer = _accept_an_application().customer
    yield ()
    assert list(Contract.objects.filter(customer=customer).values_list("start_date", flat=True)) == [TODAY]


@work
def invite_applicants(site):
    customer = _accept_an_application().customer
    yield ()
    assert list(SignInEvent.objects.values_list("kind", "email")) == [("invited", customer.email)]


@work
def warn_of_expiring_certificates(site):
    with OperatorServer() as server:
        add_operator(server.url)
    Operator.objects.update(certificate_expires_at=datetime.fromisoformat(NOW) + timedelta(days=20))
    yield ()
    assert site.mail.recipients == ["support@example.com"]


@work
def clear_sessions(site):
    for key, days in (("expired", -1), ("current", 1)):
        Session.objects.create(session_key=key, expire_date=datetime.fromisoformat(NOW) + timedelta(days))
    yield ()
    assert list(Session.objects.values_list("session_key", flat=True)) == ["current"]
