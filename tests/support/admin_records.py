"""One record for every screen, with markup wherever people's text goes."""

import uuid
from datetime import date

from django.contrib.auth.models import Group
from django.utils import timezone

from billing.collecting.post.operations import make_print_run
from billing.collecting.refunds import _refund_files, _refund_transfers
from billing.collecting.slips.operations import issue_slip
from billing.models._payment_settings import PaymentSettings
from billing.models.billing_together import Statement, StatementEntry
from billing.models.cards import Card, CardCharge
from billing.models.checks import AcceptedUsage, CheckSettings, Estimate, UsageWarning
from billing.models.collections import Collection
from billing.models.comparison import FormerPlan
from billing.models.debits import BankAccount, Mandate
from billing.models.dunning import DunningPause, DunningSettings, DunningStep, Handover
from billing.models.paper import PaperBill
from billing.models.payments import GasPayout
from billing.receivables import deposits, operations, write_offs
from billing.receivables._reversing import reverse_gas_payout, reverse_write_off
from billing.receivables.ledger.payment_postings import post
from contracts.importing.operations import import_contracts
from contracts.lifecycle.examples import add_example_applications
from contracts.models import Customer
from core.messages import msg
from core.models import User
from portal.auth import tokens
from portal.models.service import CustomerStep, Enquiry, MandateRequest, OperatorMessage
from tests.support import bank, files, steps
from tests.support.corrections import correct_january, pending
from tests.support.fetching import add_operator
from tests.support.payments import pay
from tests.support.slips import add_agent

MARKUP = "<script>alert(1)</script>"
MARCH = date(2026, 3, 1)


def add_one_of_each():
    """Returns the invoice that they are about."""
    invoice = steps.billed_customer(name=MARKUP, address=MARKUP)
    user = User.objects.create_user("program@example.com", is_staff=True)
    _add_payments(invoice)
    _add_dunning(invoice)
    _add_usage_decisions(invoice, user)
    correct_january()
    pending()
    steps.bill("2026-03-25")
    statement = Statement.objects.create(customer=invoice.customer, bill_month=MARCH, issue_date=MARCH)
    StatementEntry.objects.create(statement=statement, invoice=invoice)
    PaperBill.objects.create(invoice=invoice, is_requested=True)
    make_print_run(on=MARCH, by=user)
    add_example_applications(on=MARCH)
    import_contracts(steps.upload(files.table([files.contract_row(plan=MARKUP)]), name=MARKUP))
    _add_from_the_portal(invoice)
    FormerPlan.objects.create(area="chubu", name=MARKUP, fixed=1000, first_price=30)
    Group.objects.create(name=MARKUP)
    add_operator("https://127.0.0.1/bp", MARKUP)
    tokens.issue(user=user, name=MARKUP, by=user, now=timezone.now())
    return invoice


def _add_payments(invoice):
    pay(invoice, 1000, "2026-03-01")
    deposits.take_deposit(invoice.contract, amount=1000, monthly_charge=1000, source="deposit", on=MARCH)
    _add_what_staff_can_reverse(invoice)
    bank.set_up_bank()
    bank.register(invoice)
    bank.request()
    _add_refund_file()
    Collection.objects.update(outcome="failed", outcome_date=invoice.due_date)
    add_agent()
    issue_slip(invoice, on=invoice.due_date)
    card = Card.objects.create(
        customer=invoice.customer,
        reference="pm_1",
        brand=MARKUP[:20],
        last_digits="4242",
        expiry_month=date(2030, 8, 1),
        registered_at=timezone.now(),
    )
    attempt = {"method": "card", "amount": 100, "attempt_date": invoice.due_date, "outcome": "withdrawn"}
    collection = Collection.objects.create(invoice=invoice, **attempt)
    CardCharge.objects.create(collection=collection, card=card, reference="pi_1")


def _add_what_staff_can_reverse(invoice):
    """The invoice is left owing what it did."""
    given = {"reason": MARKUP, "on": MARCH}
    reverse_write_off(write_offs.write_off(invoice, **given), **given)
    write_offs.waive_interest(invoice, **given)
    pay(invoice, 500, "2026-03-01", account="agent")
    operations.record_remittance(account="agent", amount=500, fee=5, source="remittance", on=MARCH)
    operations.refund(
        invoice.customer_id, amount=500, source="refund", note=MARKUP, on=MARCH, reopens_bills=True
    )
    payout = GasPayout.objects.create(source="gas", amount=1, paid_date=MARCH)
    post(payout)
    reverse_gas_payout(payout, **given)
    PaymentSettings().save()


def _add_refund_file():
    other = Customer.objects.create(number="R1", name=MARKUP)
    paid = operations.Receipt(source="over", method="cash", amount=500, paid_date=MARCH, customer_id=other.pk)
    operations.record_payment(paid, on=MARCH)
    refund = operations.refund(other.pk, amount=500, source="filed", on=MARCH, note=MARKUP)
    _refund_transfers.order_transfer(refund, bank.details(), on=MARCH)
    _refund_files.make_file(date(2026, 3, 2), consignor_code="0000012345", on=MARCH)


def _add_from_the_portal(invoice):
    by_customer = {"customer": invoice.customer, "created_by": invoice.customer.user}
    step = CustomerStep.objects.create(token=uuid.uuid4(), kind="change", shown=MARKUP, **by_customer)
    point = invoice.contract.supply_point
    OperatorMessage.objects.create(step=step, supply_point=point, asked_date=MARCH, known_date=MARCH)
    Enquiry.objects.create(
        contract=invoice.contract, customer=invoice.customer, question=MARKUP, asked_date=MARCH
    )
    mandate = Mandate.objects.get()
    account = {f.name: getattr(mandate, f.name) for f in BankAccount._meta.fields}
    MandateRequest.objects.create(
        encrypted_number=mandate.encrypted_number,
        last_digits=mandate.last_digits,
        requested_date=MARCH,
        **account,
        **by_customer,
    )


def _add_dunning(invoice):
    customer, day = invoice.customer, invoice.due_date
    context = {"amount": 1, "numbers": []}
    DunningStep.objects.create(invoice=invoice, kind="reminder", step_date=day, amount=1, context=context)
    DunningSettings().save()
    DunningPause.objects.create(customer=customer, kind="dispute", reason=MARKUP, start_date=day)
    Handover.objects.create(
        customer=customer, kind="agency", collector=MARKUP, contact=MARKUP, amount=1, handed_date=day
    )


def _add_usage_decisions(invoice, user):
    cause = msg("{text}.", text=MARKUP).to_json()
    days = {"start_date": invoice.start_date, "end_date": invoice.end_date}
    decided = {"contract": invoice.contract, "note": MARKUP, "approved_by": user, **days}
    CheckSettings().save()
    UsageWarning.objects.create(invoice=invoice, reason="usage_jump", cause=cause)
    AcceptedUsage.objects.create(reading_ids=invoice.reading_ids, cause=cause, **decided)
    Estimate.objects.create(
        reading_id=invoice.reading_ids[0], method="agreed", kwh=372, working=[cause], **decided
    )
