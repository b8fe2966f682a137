"""The bank and the convenience-store agent: what they really take, and the files that tell of it."""

from collections import defaultdict
from datetime import date
from functools import partial

from billing.collecting.debits import debit_requests
from billing.collecting.importing import import_payments
from billing.collecting.slips.agent_rows import Kind
from billing.models import Account
from billing.models.debits import DebitRequest
from billing.models.payments import Payment
from billing.models.slips import Slip
from billing.receivables import operations
from billing.receivables._channels.transfers import digits_of
from config.demo import payment_files
from config.demo.files import hand_in
from core.models import ImportedFile
from simulation.cast import Habit, Person
from simulation.world import World


class Bank:
    def __init__(self, world: World) -> None:
        self.world = world
        # By whether the payer sent their code.
        self._transfers: dict[bool, list[tuple[Person, int]]] = defaultdict(list)
        self._paid_slips: set[tuple[int, date]] = set()

    def take_request(self, request: DebitRequest) -> None:
        content = debit_requests.download_request(request, on=self.world.today)
        self.world.plan(request.debit_date, partial(self._debit, content))

    def transfer(self, person: Person, amount: int, kind: str, *, with_code: bool = True) -> None:
        self._transfers[with_code].append((person, amount))
        self.count(person, Account.BANK, amount)
        self.world.note(f"transfer: {kind}", person, amount)

    def recall_transfer(self, person: Person, amount: int, paid_date: date) -> None:
        payments = Payment.objects.filter(transfer__value_date=paid_date, amount=amount, reversal=None)
        payment = payments.filter(customer=person.customer).earliest("pk")
        operations.reverse_payment(payment, reason="Recalled", on=self.world.today, by=self.world.staff)
        self.count(person, Account.BANK, -amount)
        self.world.note("transfer: reversed", person, amount)

    def pay_slip(self, person: Person, slip: Slip, kind: str) -> None:
        """`withdrawn` is a payment that the store reported by mistake."""
        world, paid = self.world, [(slip, self.world.today)]
        # The agent's rows could not tell two such payments apart.
        if (slip.pk, world.today) in self._paid_slips:
            return
        self._paid_slips.add((slip.pk, world.today))

        def tell(news: Kind) -> None:
            payment_files.pay_at_store(paid, news, on=world.today)
            if news is Kind.CONFIRMED:
                self.count(person, Account.AGENT, slip.amount)
            world.note(
                f"store: {kind}" if news is not Kind.PRELIMINARY else "store: reported", person, slip.amount
            )

        world.post(
            world.in_days(3, 9) if kind == "reported after confirmation" else world.today,
            partial(tell, Kind.PRELIMINARY),
        )
        outcome = Kind.WITHDRAWN if kind == "withdrawn" else Kind.CONFIRMED
        world.post(
            world.in_days(1, 2 if kind == "reported after confirmation" else 10), partial(tell, outcome)
        )

    def close_day(self) -> None:
        world = self.world
        while self._transfers:
            with_code, made = self._transfers.popitem()
            amounts = [(person.customer, amount) for person, amount in made]
            payment_files.transfer(amounts, on=world.today, with_code=with_code)
        if world.happens("repeated file", times_a_year=12):
            self._repeat_a_file()
        if world.today.day == 15 and (held := world.cash[Account.AGENT]):
            fee = held // 100
            source = f"agent:{world.today}"
            operations.record_remittance(
                account=Account.AGENT, amount=held, fee=fee, source=source, on=world.today
            )
            world.cash.update({Account.AGENT: -held, Account.BANK: held - fee})
            world.note("store: remitted", held)

    def _repeat_a_file(self) -> None:
        """With other line ends, so that it is not known by its digest."""
        files = list(ImportedFile.objects.filter(kind=ImportedFile.Kind.PAYMENTS).order_by("-pk")[:20])
        if files:
            file = self.world.dice.choice(files)
            content = b"".join(file.content()).replace(b"\r\n", b"\n")
            hand_in(import_payments, file.name, content, self.world.today)
            self.world.note("payment file repeated", file.name)

    def _debit(self, request: bytes) -> None:
        world = self.world
        people = {digits_of(str(person)): person for person in world.people.values()}
        rows = request.decode("cp932").splitlines()[1:-2]
        debits = [(people[digits_of(row[91:111])], int(row[80:90])) for row in rows]
        failing = [person for person in dict(debits) if not self._has_funds(person)]
        for person, amount in debits:
            person.debited += 0 if person in failing else amount
        is_late = world.outcome("debit result", "prompt", 6, "late") == "late"

        def answer() -> None:
            payment_files.answer_request(request, failing=list(map(str, failing)), on=world.today)
            if is_late:
                world.note("debit: result long unknown")
            for person, amount in debits:
                self.count(person, Account.BANK, 0 if person in failing else amount)
                world.note("debit: failed" if person in failing else "debit: paid", person, amount)

        world.post(world.in_days(8, 35) if is_late else world.in_days(1, 3), answer)

    def _has_funds(self, person: Person) -> bool:
        if person.habit is Habit.ERRATIC:
            return self.world.outcome("funds", "enough", 3, "short") == "enough"
        return person.habit is Habit.PUNCTUAL

    def count(self, person: Person, account: Account, amount: int) -> None:
        person.paid += amount
        self.world.cash[account] += amount
