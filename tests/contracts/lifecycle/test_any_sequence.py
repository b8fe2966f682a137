"""A supply point's life under any sequence of steps, against a plain account of what was agreed.

Customers act in the portal, and staff through the operations. A step may be refused, and must then change
nothing. One that is taken may be withdrawn at once, which must succeed and restore all that was there.
"""

from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date, timedelta

import time_machine
from django.db import transaction
from django.utils import timezone
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.invoicing.lifecycle.succession import change_name
from billing.models import Invoice
from contracts import notices, tasks
from contracts.lifecycle import applications, changes, moving_out
from contracts.lifecycle._taking_back import withdraw_name_change
from contracts.models import Agreement, Application, Contract, Customer, Notice, Plan
from contracts.models.lifecycle import ForwardingAddress
from contracts.operations import save_customer
from contracts.tariffs.particulars import Particulars
from core.messages import Refusal
from core.models import Retailer, User
from core.periods import months_later
from portal.customer.service import operator, queries
from portal.models.service import OperatorMessage
from tests.support import files, steps
from tests.support.lifecycle import running
from tests.support.portal import document, signed_in

HOME, FIRST_DAY, NEVER = "見本県見本市1-1", date(2026, 1, 15), date.max

# Few enough that steps often fall on the same day.
days = st.sampled_from([5, 10, 20, 40])
sizes = st.sampled_from([30, 40, 50, 60])
which = st.integers(0, 2)
maybe = st.booleans()
seldom = st.sampled_from([False, False, True])


@dataclass
class Tenancy:
    start: date
    names: list[Customer]
    amperes: dict[date, int]
    application: Application | None = None
    is_started: bool = True
    notice: date | None = None
    # What customers booked in the portal and still stands: the operator's message by its subject.
    messages: dict[date | str, int] = field(default_factory=dict)
    forwarding: dict[int, str] = field(default_factory=dict)

    @property
    def contracts(self):
        return [
            each for each in Contract.objects.order_by("start_date") if each.first_start_date == self.start
        ]

    @property
    def contract(self):
        return self.contracts[-1]


class Life(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack = ExitStack()
        # Entered here, so that the watch on locks knows it for a test's own transaction.
        self.stack.push(block := transaction.atomic())
        block.__enter__()
        self.clock = self.stack.enter_context(time_machine.travel(f"{FIRST_DAY}T12:00+09:00"))
        self.staff, self.plan = User.objects.get(is_staff=True), Plan.objects.get(code="chubu-home-1")
        first = Contract.objects.get()
        self.tenancies = [Tenancy(first.start_date, [first.customer], {first.start_date: 30})]
        self.today, self.read_until = FIRST_DAY, date(2026, 1, 10)
        self.addresses = {first.customer_id: HOME}

    def teardown(self):
        with self.stack:
            try:
                assert steps.breaches() == []
                for notice in Notice.objects.exclude(kind="bill_ready"):
                    assert "None" not in notices.render(notice, Retailer.require())[1]
            finally:
                transaction.set_rollback(True)

    # What the steps share.

    @property
    def acting(self):
        return {"on": self.today, "by": self.staff}

    def end_of(self, tenancy):
        later = [each.start for each in self.tenancies if each.start > tenancy.start]
        return min([tenancy.notice or NEVER, *later])

    def started(self):
        return [each for each in self.tenancies if each.is_started]

    def choose(self, n):
        running = [each for each in self.started() if self.end_of(each) > self.today] or self.started()
        return running[n % len(running)]

    def someone(self):
        n = len(self.addresses) + 1
        customer = Customer(number=f"C{n}", name="見本", email=f"c{n}@example.com", address=f"別町{n}")
        save_customer(customer)
        self.addresses[customer.pk] = customer.address
        return customer

    def standing(self):
        """All that withdrawing a step must restore. A customer's steps and notices stay on record."""
        held = Contract.objects.order_by("start_date")
        terms = ("customer", "start_date", "end_date", "payment_method", "invoiced_until")
        return (
            list(held.values_list("pk", *terms)),
            list(
                Agreement.objects.order_by("effective_date").values_list(
                    "contract", "effective_date", "definition"
                )
            ),
            list(ForwardingAddress.objects.order_by("contract").values_list("contract", "address")),
            sorted(operator.to_tell().values_list("pk", "day")),
        )

    def attempt(self, step):
        before, told = self.standing(), Notice.objects.count()
        try:
            step()
        except Refusal:
            assert (self.standing(), Notice.objects.count()) == (before, told)
            return None
        return before

    def in_portal(self, tenancy, page, answers=None):
        client, address = signed_in(tenancy.names[-1].email), f"/contracts/{tenancy.contract.pk}/{page}"
        review = client.get(address) if answers is None else client.post(address, answers)
        drafts = document(review, review.status_code).xpath("//input[@name='draft']/@value")
        if not drafts:
            raise Refusal
        assert client.post(address, {"draft": drafts[0]}).status_code == 302

    def withdraw_change_on(self, tenancy, day, is_online):
        if is_online:
            self.in_portal(tenancy, f"plan/withdraw/?day={day}")
        else:
            changes.withdraw_change(tenancy.contract, day=day, **self.acting)

    def withdraw_notice_of(self, tenancy, is_online):
        if is_online:
            self.in_portal(tenancy, "move-out/withdraw/")
        else:
            moving_out.withdraw_notice(tenancy.contract, **self.acting)

    def forget_withdrawn_changes(self, tenancy):
        """A lapsed change that clashes with a step is withdrawn with it. No other may go."""
        stored = {a.effective_date for each in tenancy.contracts for a in each.agreements.all()}
        gone = [day for day in tenancy.amperes if day not in stored and day >= self.end_of(tenancy)]
        for day in gone:
            del tenancy.amperes[day]
            tenancy.messages.pop(day, None)
        return gone

    # The steps.

    @initialize(is_new=seldom, is_staying=seldom, keeps_name=maybe)
    def begin_with_steps_pending(self, is_new, is_staying, keeps_name):
        """Or few of these short lives would have two steps that meet."""
        if not is_new:
            self.time_passes(ahead=30)
        self.change_size(n=0, ahead=20, size=40, is_online=True, is_undone=False)
        if not is_staying:
            self.move_out(n=0, ahead=40, forwards=True, is_online=True, is_undone=False)
        if not keeps_name:
            self.change_the_name(n=0, is_undone=False)
            self.time_passes(ahead=5)

    @rule(n=which, ahead=days, size=sizes, is_online=maybe, is_undone=seldom)
    def change_size(self, n, ahead, size, is_online, is_undone):
        tenancy, day = self.choose(n), self.today + timedelta(ahead)

        def step():
            if is_online:
                self.in_portal(tenancy, "plan/?plan=chubu-home-1", {"size": size, "day": day})
            else:
                agreed = {"plan": self.plan, "particulars": Particulars(amperes=size)}
                changes.change_agreement(tenancy.contract, **agreed, effective_date=day, **self.acting)

        if not (before := self.attempt(step)):
            return
        assert day < self.end_of(tenancy)
        if not self.forget_withdrawn_changes(tenancy) and is_undone:
            self.withdraw_change_on(tenancy, day, is_online)
            assert self.standing() == before
            return
        tenancy.amperes[day] = size
        if is_online:
            tenancy.messages[day] = OperatorMessage.objects.latest("pk").pk

    @precondition(lambda self: any(len(each.amperes) > 1 for each in self.tenancies))
    @rule(n=which, is_online=maybe)
    def withdraw_change(self, n, is_online):
        booked = [(each, day) for each in self.tenancies for day in sorted(each.amperes)[1:]]
        tenancy, day = booked[n % len(booked)]
        if self.attempt(lambda: self.withdraw_change_on(tenancy, day, is_online)):
            del tenancy.amperes[day]
            tenancy.messages.pop(day, None)
            self.forget_withdrawn_changes(tenancy)

    @rule(n=which, ahead=days, forwards=maybe, is_online=maybe, is_undone=seldom)
    def move_out(self, n, ahead, forwards, is_online, is_undone):
        tenancy, day = self.choose(n), self.today + timedelta(ahead)
        is_first = self.end_of(tenancy) == NEVER
        given = {"postal_code": "000-0002", "address": f"転居市{day}"} if forwards else {}

        def step():
            if is_online:
                self.in_portal(tenancy, "move-out/", {"day": day, **given})
            else:
                notice = {"requested_date": day, "received_date": self.today, **self.acting}
                forwarding = ForwardingAddress(**given) if given else None
                moving_out._change_notice(tenancy.contract, forwarding=forwarding, **notice)

        if not (before := self.attempt(step)):
            assert not is_first or day <= tenancy.start
            return
        if is_first and is_undone:
            self.withdraw_notice_of(tenancy, is_online)
            assert self.standing() == before
            return
        tenancy.notice = day
        tenancy.forwarding.pop(tenancy.names[-1].pk, None)
        if forwards:
            tenancy.forwarding[tenancy.names[-1].pk] = given["address"]
        if is_online and is_first:
            tenancy.messages["move-out"] = OperatorMessage.objects.latest("pk").pk

    @precondition(lambda self: any(each.notice for each in self.tenancies))
    @rule(n=which, is_online=maybe)
    def withdraw_move_out(self, n, is_online):
        tenancy = self.choose(n)
        if self.attempt(lambda: self.withdraw_notice_of(tenancy, is_online)):
            tenancy.notice, tenancy.forwarding = None, {}
            tenancy.messages.pop("move-out", None)

    @precondition(lambda self: self.tenancies[-1].is_started)
    @rule(ahead=days, is_undone=seldom)
    def accept_a_move_in(self, ahead, is_undone):
        day, customer = self.today + timedelta(ahead), self.someone()
        asked = Application(
            customer=customer, site_address=HOME, kind="move_in", applied_date=self.today, start_date=day
        )
        asked.reading_day, asked.plan, asked.payment_method = 10, self.plan, "bank_transfer"
        asked = applications.submit(asked, supply_point=files.POINT, particulars=Particulars(amperes=30))
        before = self.attempt(
            lambda: applications.accept(asked, start_date=day, exception="Gone", **self.acting)
        )
        if not before:
            assert day <= self.tenancies[-1].start
        elif is_undone:
            applications.withdraw(asked, sent_date=self.today, on=self.today, by=customer.user)
            assert self.standing() == before
        else:
            self.tenancies.append(Tenancy(day, [customer], {day: 30}, asked, is_started=False))

    @precondition(lambda self: not self.tenancies[-1].is_started)
    @rule()
    def withdraw_the_move_in(self):
        applications.withdraw(self.tenancies.pop().application, sent_date=self.today, **self.acting)

    @precondition(lambda self: not self.tenancies[-1].is_started)
    @rule(ahead=days)
    def start_on_another_day(self, ahead):
        tenancy, day = self.tenancies[-1], self.today + timedelta(ahead)
        if self.attempt(
            lambda: applications.start_supply(tenancy.application, start_date=day, **self.acting)
        ):
            tenancy.start, tenancy.amperes, tenancy.is_started = day, {day: 30}, True
        else:
            assert day < tenancy.start

    @rule(n=which, is_undone=seldom)
    def change_the_name(self, n, is_undone):
        tenancy, heir = self.choose(n), self.someone()
        former = tenancy.contract
        given = {"to": heir, "payment_method": "card", "reason": "Heir", **self.acting}
        if not (before := self.attempt(lambda: change_name(former, **given))):
            assert self.end_of(tenancy) <= self.today
        elif is_undone:
            withdraw_name_change(tenancy.contract, **self.acting)
            assert self.standing() == before
        else:
            if not former.invoiced_until:
                # It passes on itself, and its forwarding address is set aside.
                heir.set_aside = tenancy.forwarding.pop(tenancy.names[-1].pk, None)
            tenancy.names.append(heir)

    @precondition(lambda self: any(len(each.names) > 1 for each in self.tenancies))
    @rule(n=which)
    def withdraw_the_change_of_name(self, n):
        renamed = [each for each in self.tenancies if len(each.names) > 1]
        tenancy = renamed[n % len(renamed)]
        if self.attempt(lambda: withdraw_name_change(tenancy.contract, **self.acting)):
            heir = tenancy.names.pop()
            tenancy.forwarding.pop(heir.pk, None)
            if getattr(heir, "set_aside", None) and self.end_of(tenancy) != NEVER:
                tenancy.forwarding[tenancy.names[-1].pk] = heir.set_aside
        else:
            assert tenancy.contract.invoiced_until

    @precondition(lambda self: any(each.messages for each in self.tenancies))
    @rule()
    def tell_the_operator(self):
        for message in operator.to_tell():
            operator.mark_told(message, day=message.day, now=timezone.now(), by=self.staff)
        assert not operator.to_tell().exists()

    @precondition(lambda self: self.today < date(2026, 10, 1))
    @rule(ahead=st.sampled_from([5, 10, 30]))
    def time_passes(self, ahead):
        self.today += timedelta(ahead)
        self.clock.shift(timedelta(ahead))
        tasks.advance_contracts()
        for tenancy in self.tenancies:
            tenancy.is_started |= tenancy.start <= self.today
            if self.end_of(tenancy) <= self.today:
                self.addresses |= tenancy.forwarding
                tenancy.forwarding = {}
        while (end := months_later(self.read_until, 1)) <= self.today:
            steps.deliver(str(end), files.point(str(self.read_until), str(end)))
            steps.bill(str(self.today))
            self.read_until = end
            for tenancy in self.started():
                if tenancy.start < end:
                    assert tenancy.contract.unbilled_from == min(end, self.end_of(tenancy))

    # What must always hold.

    @invariant()
    def all_agrees_with_the_account(self):
        expected_days = {}
        for tenancy in self.started():
            contract, end = tenancy.contract, self.end_of(tenancy)
            assert (contract.customer, contract.end_date or NEVER) == (tenancy.names[-1], end)
            assert (contract.site_address or contract.customer.address) == HOME
            self.check_sizes(tenancy, contract, end)
            self.check_bills(tenancy, end)
            self.check_last_word(contract)
            for subject, pk in tenancy.messages.items():
                expected_days[pk] = end if subject == "move-out" else subject if subject < end else None
        listed = dict(operator.with_day(OperatorMessage.objects.all()).values_list("pk", "day"))
        assert listed == dict.fromkeys(listed) | expected_days
        assert dict(Customer.objects.values_list("pk", "address")) == self.addresses
        assert not applications._stalled(on=self.today).exists()

    def check_sizes(self, tenancy, contract, end):
        agreed = Agreement.objects.filter(contract__in=tenancy.contracts)
        stored = {each.effective_date: each.particulars.amperes for each in agreed}
        assert set(tenancy.amperes) <= set(stored)
        for day, size in stored.items():
            assert size == tenancy.amperes[max(each for each in tenancy.amperes if each <= day)]
        shown = [each.effective_date for each in queries._coming_changes(contract, on=self.today)]
        assert shown == [day for day in sorted(tenancy.amperes)[1:] if self.today < day < end]

    def check_bills(self, tenancy, end):
        for invoice in Invoice.objects.filter(contract__in=tenancy.contracts).select_related("contract"):
            assert invoice.end_date <= end
            assert invoice.is_final == (invoice.end_date == end)
            assert invoice.customer_id == invoice.contract.customer_id

    def check_last_word(self, contract):
        """What the customer was last told of the contract's end is true."""
        telling = {
            "contract_move_out": "effective_date",
            "contract_move_out_withdrawn": "",
            "contract_taken_over": "move_out_date",
            "contract_name_change_withdrawn": "move_out_date",
        }
        last = contract.customer.notices.filter(kind__in=telling).order_by("pk").last()
        said = last and last.context.get(telling[last.kind])
        assert said == (contract.end_date and str(contract.end_date))


def test_any_sequence_of_steps_leaves_contracts_bills_the_operators_list_and_notices_in_agreement():
    running()
    User.objects.create_user("staff@example.com", is_staff=True)
    # A tenth of the profile's examples, as each is a whole life.
    examples = settings().max_examples // 10
    run_state_machine_as_test(
        Life,
        settings=settings(
            max_examples=examples, stateful_step_count=15, suppress_health_check=list(HealthCheck)
        ),
    )
