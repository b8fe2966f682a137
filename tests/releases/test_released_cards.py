"""Programs and data from before there was more than one card provider."""

import subprocess
import sys
from types import SimpleNamespace
from unittest import mock

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from billing.accounting.books import seals
from billing.collecting.cards import registration
from billing.models.cards import Card, CardAccountFault, CardCharge, CardDispute, CardHolder
from billing.models.payments import Payment
from tests.support import steps
from tests.support.admin import submit, text_of
from tests.support.cards import at, collect, intent, register
from tests.support.memory_provider import Account, Least
from tests.support.operations import columns, contents, execute
from tests.support.payments import day, pay
from tests.support.shared import ROOT


@pytest.fixture
def invoice(retailer):
    """12,048 yen, due on 3 April 2026."""
    return steps.billed_customer(payment_method="card")


@pytest.mark.parametrize("patched", ["connection.connect", "stripe_gateway.StripeGateway"])
def test_a_programs_own_gateway_stands_in_for_stripe(stripe, invoice, boss, patched):
    from billing.payments.cards.gateway import Gateway, ReadsDisputes

    calls = Least()
    calls.account = Account()
    own = SimpleNamespace(**{name: getattr(calls, name) for name in vars(Gateway) if name[0] != "_"})
    build = (lambda: own) if patched == "connection.connect" else (lambda **settings: own)

    with mock.patch(f"billing.payments.cards.{patched}", build):
        with at("2026-03-05"):
            back = registration.begin_registration(
                invoice.customer, done_url="/", back_url="/", language="ja"
            )
            registration.finish_registration(back.partition("=")[2], on=day("2026-03-05"))
        assert collect(stripe) == ["paid"]
        charge = CardCharge.objects.get()
        assert "up to date" in text_of(submit(boss, f"/admin/billing/cardcharge/{charge.pk}/look-up/"))

    assert not isinstance(own, ReadsDisputes)
    assert (calls.account.taken(), stripe.calls) == ([12_048], [])
    assert (charge.provider, Payment.objects.get().source) == ("stripe", f"card:{charge.reference}")


def test_credit_of_is_the_customers_credit(invoice):
    from billing.payments.cards.queries import credit_of

    assert credit_of(invoice.customer_id) == 0
    pay(invoice, 13_000, "2026-04-01")
    assert credit_of(invoice.customer_id) == 13_000 - 12_048


def test_starting_does_not_load_stripes_sdk():
    program = "import sys, django; django.setup(); sys.exit('stripe' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


def test_old_rows_become_stripes_and_keep_their_values_and_seal(stripe, invoice, monkeypatch):
    register(stripe, invoice)
    collect(stripe)
    stripe.close_dispute(stripe.open_dispute(intent(stripe)), "lost")
    collect(stripe, "2026-04-05")
    seen = dict.fromkeys(("first_seen_at", "last_seen_at"), "2026-04-05T00:00Z")
    for work in ("charging", "refunds"):
        CardAccountFault.objects.create(work=work, cause={}, **seen)
    execute("SET CONSTRAINTS ALL IMMEDIATE")
    loader = MigrationExecutor(connection).loader
    step = loader.get_migration("billing", "0015_card_providers")
    former = loader.project_state(("billing", "0014_debit_days_and_mandate_numbers"))
    with connection.schema_editor() as editor:
        step.unapply(former.clone(), editor)
    with monkeypatch.context() as patch:
        disputes = {"billing_carddispute": former.apps.get_model("billing", "CardDispute")}
        patch.setattr(seals, "_sealed", lambda: disputes)
        seal = [line.encode() for line in seals.write_seal()]
    old_columns, before = columns(), contents()

    with connection.schema_editor() as editor:
        step.apply(former, editor)

    assert (len(seal), b"provider" in seal[0]) == (2, False)
    assert (list(seals.check_seal(seal)), steps.breaches()) == ([], [])
    assert contents(old_columns) == before
    for model in (Card, CardHolder, CardCharge, CardDispute, CardAccountFault):
        assert set(model.objects.values_list("provider", flat=True)) == {"stripe"}
