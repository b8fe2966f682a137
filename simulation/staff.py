"""Staff work through their queues: holds, corrections, suspense, credit, deposits and arrears."""

from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from functools import partial
from uuid import UUID

from billing.collecting.bank.kana import comparable
from billing.collecting.cards import queries as cards
from billing.collecting.cards.refunds import request_refund
from billing.collecting.dunning import handovers, letters, pauses
from billing.collecting.dunning import queries as arrears
from billing.collecting.dunning.operations import approve_termination
from billing.invoicing.corrections import operations as corrections
from billing.invoicing.estimates import operations as estimates
from billing.invoicing.estimates.methods import Choice
from billing.invoicing.runs.queries import open_holds
from billing.models import Account, Hold
from billing.models.cards import CardRefund
from billing.models.checks import Estimate
from billing.models.corrections import Correction
from billing.models.dunning import DunningPause, Handover
from billing.receivables import deposits, operations, queries, write_offs
from billing.receivables.ledger.queries import customer_balance
from contracts.models import Customer
from core.messages import Refusal
from simulation import grid
from simulation.bank import Bank
from simulation.cast import Habit, Person, Tenancy
from simulation.world import World

_PATIENCE = timedelta(days=9)


def payer_of(world: World, name: str) -> Person:
    return next(each for each in world.people.values() if comparable(each.customer.kana) == comparable(name))


def tenancy_of(world: World, contract_id: int) -> Tenancy:
    return next(each for each in world.tenancies if contract_id in each.holders)


class Staff:
    def __init__(self, world: World, bank: Bank) -> None:
        self.world, self.bank = world, bank

    def work(self) -> None:
        world = self.world
        self._decide_corrections()
        for step in arrears.undelivered().filter(invoice__customer__email="").order_by("pk"):
            # It is refused if the debt was paid since the letter was written.
            with suppress(Refusal):
                letters.mark_posted(step, on=world.today, by=world.staff)
                world.note("dunning: letter posted")
        if world.is_closing or world.happens("suspense", times_a_year=50):
            self._assign_suspense()
        if not world.is_closing:
            self._agree_usage()
            self._terminate()
            self._look_after_deposits()
        if world.happens("refunds", times_a_year=12):
            self._refund_credit()
        if world.happens("mercy", times_a_year=6):
            self._show_mercy()

    def _decide_corrections(self) -> None:
        world = self.world
        for correction in world.unseen("corrections", Correction.objects.select_related("invoice")):
            tenancy = tenancy_of(world, correction.invoice.contract_id)
            world.note(f"correction: found {correction.state}", tenancy, correction.difference)
        waiting = Correction.objects.filter(state=Correction.State.WAITING).order_by("pk")
        if not (world.is_closing or world.happens("decisions", times_a_year=40)):
            return
        ids = list(waiting.values_list("pk", flat=True))
        world.dice.shuffle(ids)
        cut = world.dice.randint(0, len(ids))
        for kind, resolve, chosen in (
            ("reissued", corrections.reissue, ids[:cut]),
            ("carried", corrections.carry, ids[cut:]),
        ):
            # The second is a double click.
            for _ in range(world.dice.choice([1, 1, 2])):
                for _ in range(resolve(chosen, on=world.today, user=world.staff)):
                    world.note(f"correction: {kind}")

    def _agree_usage(self) -> None:
        world = self.world
        reasons = (Hold.Reason.READINGS_OVERDUE, Hold.Reason.MISSING_HALF_HOURS)
        holds = open_holds().filter(reason__in=reasons, opened_date__lte=world.today - _PATIENCE)
        for hold in holds.filter(checked_date=world.today).order_by("contract"):
            tenancy = tenancy_of(world, hold.contract_id)
            records = [
                each for each in tenancy.site.records if each.days.start <= hold.start_date < each.days.end
            ]
            if not records or not world.happens("estimate", times_a_year=20):
                continue
            days = tenancy.share_of(records[0].days)
            assert days
            wh = grid.true_wh(world, tenancy.site, days)
            choice = Choice(
                method=Estimate.Method.AGREED,
                closing_date=days.end,
                kwh=Decimal(grid.kwh_of(wh) * world.dice.randint(70, 130) // 100),
                power_factor=Decimal(95) if tenancy.site.market.is_high_voltage else None,
                max_demand_kw=Decimal(grid.demand_of(wh) + 1),
            )
            seen = estimates.propose(hold, choice, on=world.today).digest
            estimates.approve(
                hold, choice, seen_digest=seen, note="By telephone", user=world.staff, on=world.today
            )
            world.note("usage estimated", tenancy, days.start, choice.kwh)

    def _assign_suspense(self) -> None:
        world = self.world
        for payment in queries.in_suspense().order_by("pk"):
            person = payer_of(world, payment.payer)
            amount = payment.unassigned if world.is_closing else world.dice.choice([payment.unassigned, 1])
            source = f"assignment:{payment.pk}:{world.today}"
            for _ in range(2):
                operations.assign(
                    payment, customer_id=person.customer.pk, amount=amount, source=source, on=world.today
                )
            world.note("suspense assigned", person, amount)

    def _refund_credit(self) -> None:
        world = self.world
        on_its_way = CardRefund.objects.filter(status=CardRefund.Status.WAITING).values(
            "charge__card__customer"
        )
        in_credit = (
            Customer.objects.annotate(owed=customer_balance()).filter(owed__lt=0).exclude(pk__in=on_its_way)
        )
        for pk, owed in in_credit.order_by("pk").values_list("pk", "owed"):
            person = world.people[pk]
            charge = cards.charges().filter(card__customer=pk).order_by("pk").last()
            if charge and (amount := min(-owed, cards.refundable(charge, on=world.today))):
                token = UUID(int=world.dice.getrandbits(128))
                request_refund(charge, amount=amount, token=token, on=world.today, by=world.staff)
            else:
                operations.refund(pk, amount=-owed, source=f"refund:{pk}:{world.today}", on=world.today)
                self.bank.count(person, Account.BANK, owed)
                world.note("credit refunded", person, -owed)

    def _look_after_deposits(self) -> None:
        world = self.world
        for tenancy in world.tenancies:
            is_doubted = tenancy.person.habit is not Habit.PUNCTUAL and tenancy.site.market.takes_deposits
            if (
                is_doubted
                and tenancy.holders
                and not tenancy.end
                and world.happens("deposit", times_a_year=1)
            ):
                self._take_deposit(tenancy)
        if world.happens("deposits due", times_a_year=25):
            for deposit in sorted(deposits.due_for_return(on=world.today), key=lambda each: each.pk):
                release = deposits.return_deposit(deposit, on=world.today, by=world.staff)
                world.cash[Account.BANK] -= release.returned
                world.note("deposit returned", release.used, release.returned)

    def _take_deposit(self, tenancy: Tenancy) -> None:
        world, contract = self.world, tenancy.contract
        if not contract.deposits.exists():
            monthly = tenancy.site.market.monthly_kwh * 30
            amount = monthly * world.dice.randint(1, 4) // 2
            deposits.take_deposit(
                contract,
                amount=amount,
                monthly_charge=monthly,
                source=f"deposit of {contract.pk}",
                on=world.today,
                return_date=world.in_days(30, 400),
            )
            world.cash[Account.BANK] += amount
            world.note("deposit taken", tenancy, amount)

    def _show_mercy(self) -> None:
        """To somebody in arrears: a pause, or a waiver of interest."""
        world, on, by = self.world, self.world.today, self.world.staff
        erratic = [pk for pk, person in world.people.items() if person.habit is Habit.ERRATIC]
        overdue = list(arrears.unpaid(erratic).filter(due_date__lt=on))
        if not overdue:
            return
        invoice = world.dice.choice(overdue)
        person = world.people[invoice.customer_id]
        if world.dice.random() < 0.4:
            write_offs.waive_interest(invoice, reason="Goodwill", on=on, by=by)
            world.note("interest waived", person)
        elif not arrears.standing_pauses().filter(customer=person.customer).exists():
            paused = pauses.pause(
                person.customer.pk, kind=DunningPause.Kind.DISPUTE, reason="Disputed", on=on, by=by
            )
            world.plan(
                world.in_days(3, 30),
                lambda: pauses.end_pause(paused, reason="Settled", on=world.today, by=by),
            )
            world.note("dunning: paused", person)

    def _terminate(self) -> None:
        world = self.world
        if not arrears.open_steps().filter(termination_date__lte=world.today).exists():
            return
        for case in arrears.awaiting_approval(on=world.today):
            approve_termination(case.invoice, on=world.today, by=world.staff)
            tenancy = tenancy_of(world, case.invoice.contract_id)
            tenancy.end, tenancy.is_read_at_end = world.today, True
            person = world.people[case.invoice.customer_id]
            world.plan(world.in_days(1, 1 + 60 // world.options.pace), partial(self._hand_over, person))

    def _hand_over(self, person: Person) -> None:
        world = self.world
        # Only some terms allow assignment.
        for kind in (Handover.Kind.ASSIGNEE, Handover.Kind.AGENCY):
            try:
                handover = handovers.hand_over(
                    person.customer.pk,
                    kind=kind,
                    collector="見本債権回収（架空）",
                    contact="-",
                    on=world.today,
                    by=world.staff,
                )
            except Refusal:
                continue
            world.note(f"debt handed to {kind.value}", person, handover.amount)
            world.plan(
                world.in_days(1, 1 + 40 // world.options.pace), partial(self._collect, person, handover)
            )
            return

    def _collect(self, person: Person, handover: Handover) -> None:
        """The collector gets a part, and the rest comes back to be written off."""
        world, on, amount = self.world, self.world.today, handover.amount // 3 + 1
        handovers.record_collected(
            handover, amount=amount, paid_date=on, source=f"collector:{handover.pk}", on=on
        )
        self.bank.count(person, Account.BANK, amount)
        world.note("debt collected in part", person, amount)
        handovers.recall(handover, reason="Nothing more to be had", on=on, by=world.staff)
        for invoice in arrears.unpaid([person.customer.pk]).filter(due_date__lt=on):
            lost = write_offs.write_off(invoice, reason="Uncollectable", on=on, by=world.staff)
            world.note("written off", person, lost.amount)
        if world.dice.random() < 0.5:
            world.plan(world.in_days(5, 90), partial(self.bank.transfer, person, amount, "after a write-off"))
