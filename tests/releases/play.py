"""The retailer that is stored: the demo, and a record of every other kind that a release adds."""

import uuid

from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.test import Client
from django.utils import timezone, translation

from billing.collecting.post import operations as paper
from billing.invoicing import receipts
from billing.models.comparison import FormerChoice, FormerFuel, FormerPlan
from billing.models.payments import Payment
from config import home, services, setup
from config.backups.operations import back_up
from config.demo import cast, files, history, usage
from contracts.models import Application, Contract
from contracts.models.lifecycle import Consent, ForwardingAddress
from contracts.queries import Tariffs
from core.models import Restoration, User
from portal.auth import invitations, tokens
from portal.customer.service import enquiries, mandates
from portal.models.service import CustomerStep, OperatorMessage
from tests.releases import outputs, rare_records, store
from tests.support import steps
from tests.support.bank import details


def into(path):
    services.start()
    setup.migrate()
    now, today = timezone.now(), timezone.localdate()
    # The days of a month are made alike, so that the file is small.
    files.day_of_wh = lambda placed, day: usage.day_of_wh(placed, day.replace(day=15))
    history.bring_up_to_date(today)
    staff = User.objects.get(email=cast.STAFF_EMAIL)
    _, token = tokens.issue(user=staff, name="保存用（架空）", by=staff, now=now)
    rare_records.add(on=today, by=staff)
    _add_portal_records(staff, token, now)
    _add_self_service_records(staff, now)
    Restoration.objects.create(backed_up_at=now, restored_at=now, reconciled_at=now)

    with translation.override("en"):
        assert steps.breaches() == []
        made = {"exports": outputs.exports_on(today), "secrets": outputs.secrets()}
    now = timezone.now()
    counted = back_up(home.home() / "backup.zip", now=now).books.rows
    store.pack(home.home() / "backup.zip", {"stored_at": now.isoformat(), "token": token, **made}, path)
    print("Left empty:", ", ".join(table for table, rows in counted.items() if not rows))


def _add_portal_records(staff, token, now):
    today = timezone.localdate(now)
    contract = Contract.objects.filter(customer__number="R903").earliest("pk")
    user = contract.customer.user
    invitations.invite(user, by=staff, now=now)
    TOTP.activate(user, generate_totp_secret())
    RecoveryCodes.activate(user)
    tokens.issue_customer_token(user=user, name="家計簿（架空）", now=now)
    mandates.request_mandate(contract, details(), on=today, by=user)
    receipts.issue(receipts.receiptable(Payment.objects.all()).earliest("pk"), on=today)
    paid = {"customer_number": "R904", "amount": 100, "paid_date": str(today), "method": "bank_transfer"}
    headers = {"Host": "127.0.0.1", "Authorization": f"Bearer {token}", "Idempotency-Key": uuid.uuid4().hex}
    answer = Client().post("/api/v1/payments/", paid, "application/json", headers=headers)
    assert answer.status_code == 201, answer.text


def _add_self_service_records(staff, now):
    today = timezone.localdate(now)
    contract = Contract.objects.filter(customer__number="R903").earliest("pk")
    user, tariffs = contract.customer.user, Tariffs()
    step = CustomerStep.objects.create(
        token=uuid.uuid4(), kind="change", customer=contract.customer, contract=contract, created_by=user
    )
    OperatorMessage.objects.create(
        step=step, supply_point=contract.supply_point, asked_date=today, known_date=today
    )
    enquiries.ask(contract, "契約容量の相談（架空）", on=today)
    ForwardingAddress.objects.create(contract=contract, postal_code="000-0002", address="見本県見本市2-2")
    application = Application.objects.earliest("pk")
    Consent.objects.create(
        application=application,
        plan_version=tariffs.plan_on(application.plan_id, today),
        terms_version=tariffs.terms_on(application.plan_id, today),
        text="重要事項（架空）",
        given_at=now,
    )
    former = FormerPlan.objects.get()
    FormerFuel.objects.create(plan=former, bill_month=today.replace(day=1), unit=-1)
    FormerChoice.objects.create(contract=contract, plan=former)
    paper.find_bills_to_post(on=today)
    paper.mark_posted(paper.make_print_run(most=1, on=today, by=staff), on=today, by=staff)
