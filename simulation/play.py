"""Plays one seed on the database that Django is set up with, which must be empty."""

import contextlib
import traceback
from collections.abc import Iterable, Iterator
from unittest import mock

from django.test import override_settings
from django.utils import translation

from billing.accounting import books
from billing.accounting.books.marks import START
from core.periods import DAY
from simulation import checks, final_rating, grid, money_checks, moves, population, prices
from simulation.bank import Bank
from simulation.gateway import SimulatedGateway
from simulation.options import Options
from simulation.payers import Payers
from simulation.schedule import Schedule
from simulation.staff import Staff
from simulation.world import Breach, World

_RECENT_EVENTS = 25
_SETTINGS = {
    "KENSHIN_BATCH_SIZE": 16,
    "KENSHIN_EMAIL_URL": "dummymail://",
    "EMAIL_BACKEND": "django.core.mail.backends.dummy.EmailBackend",
    **dict.fromkeys(("STRIPE_SECRET_KEY", "STRIPE_WEBHOOK_SECRET", "STRIPE_API_URL"), "simulated"),
}


class Failure(Exception):
    """Its text says what went wrong, on which day, after what, and how to see it again."""


class Simulation:
    def __init__(self, options: Options) -> None:
        self.world = world = World(options)
        self.gateway, self.bank = SimulatedGateway(world), Bank(world)
        self.payers, self.staff = Payers(world, self.bank, self.gateway), Staff(world, self.bank)
        self.schedule, self.history = Schedule(world, self.bank), checks.History()
        self.passed = START

    def days(self) -> Iterator[int]:
        """Yields the number of each day once it has passed its checks, and then closes the books."""
        world = self.world
        with self._surroundings():
            population.open_for_business(world)
        for number in range(1, world.options.days + 1):
            with self._surroundings():
                self._play_day()
                self._check(is_audited=number % world.options.audit_every == 0)
            yield number
            world.today += DAY
        with self._surroundings():
            self._close()

    def _play_day(self) -> None:
        world = self.world
        prices.publish(world)
        grid.read_meters(world)
        moves.live(world)
        world.deliver_post()
        self.schedule.run()
        # Before staff and customers act on what the schedule did.
        if not self.schedule.is_down:
            _require(checks.check_billed_or_held(world))
        _require(checks.check_attempts(world))
        self.staff.work()
        self.payers.read_mail()
        world.carry_out_plans()
        self.bank.close_day()
        world.deliver_post()

    def _close(self) -> None:
        """All that is on its way arrives, nothing more goes wrong, and staff clear their queues."""
        world = self.world
        world.is_closing = True
        grid.read_meters(world)
        world.deliver_post()
        self.schedule.run()
        self.staff.work()
        self.schedule.run()
        self._check(is_audited=True)
        _require(final_rating.check_totals(world))

    def _check(self, *, is_audited: bool) -> None:
        world, people = self.world, list(self.world.people.values())
        _require(self.history.check())
        _require(checks.check_new_invoices(world))
        _require(money_checks.check_money(world, self.gateway))
        _require(money_checks.check_drawn_once(world, self.gateway))
        _require(money_checks.check_the_punctual(world))
        for person in people if world.is_closing else [people[world.today.toordinal() % len(people)]]:
            _require(checks.check_portal(world, person))
        results = books.check_books(since=START if is_audited else self.passed)
        _require(f"{name}: {breach}" for name, found in results for breach in found)
        self.passed = books.mark()

    @contextlib.contextmanager
    def _surroundings(self) -> Iterator[None]:
        """No mail leaves and no card gateway is reached, whatever is set."""
        gateway = mock.patch(
            "billing.collecting.cards.stripe_gateway.StripeGateway", return_value=self.gateway
        )
        try:
            with override_settings(**_SETTINGS), gateway, translation.override("en"):
                yield
        except Breach as breach:
            raise Failure(self._account_of(str(breach))) from breach
        except Exception as error:
            raise Failure(self._account_of(traceback.format_exc())) from error

    def _account_of(self, cause: str) -> str:
        world, options = self.world, self.world.options
        return "\n".join(
            [
                f"Seed {options.seed} failed on day {(world.today - world.start).days + 1}, {world.today}.",
                "The last events:",
                *(f"  {event}" for event in world.diary[-_RECENT_EVENTS:]),
                cause,
                f"To replay it and keep the database: ./run simulate {' '.join(options.flags)} --keep",
            ]
        )


def _require(breaches: Iterable[str]) -> None:
    if found := list(breaches):
        raise Breach("\n".join(found))
