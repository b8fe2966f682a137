"""The retailer as the run finds it, and the people who come to it."""

from collections.abc import Callable
from datetime import date
from functools import cache, partial
from itertools import cycle, islice

from billing.collecting.bank import accounts
from billing.collecting.cards import registration
from billing.collecting.debits import mandates
from billing.models.debits import BankSettings
from billing.models.payments import Method
from billing.models.slips import SlipAgent
from config import setup
from config.demo.files import as_csv, hand_in
from contracts.importing.operations import import_contracts
from contracts.models import Contract, Customer, TermsSet
from contracts.operations import save_customer
from contracts.tariffs import catalogue
from core.periods import DAY, months_later
from simulation import grid, prices
from simulation.cast import MARKETS, Habit, Market, Person, Site, Tenancy
from simulation.world import World

_SYLLABLES = "アカサタナハマヤラワ"
_HABITS = (Habit.DEFAULTING, *[Habit.ERRATIC, Habit.PUNCTUAL, Habit.ERRATIC] * 2)
_COLUMNS = (
    *("customer_number", "name", "supply_point", "site_address", "plan"),
    *("start", "billed_until", "reading_day", "payment_method", "amperes", "kva", "kw", "prices"),
)


def open_for_business(world: World) -> None:
    """Takes over running contracts from another system, each with a period that has just closed."""
    setup.add_plans()
    setup.add_example_retailer()
    if world.options.pace > 1:
        _hasten_dunning(world)
    bank = BankSettings(consignor_code="0000012345", account_number="0000001")
    if world.options.seed % 2 == 0:
        bank.debit_days, bank.retry_days, bank.cut_off_days = [12, 27], [5, 20], 3
    accounts.fill(bank, _account(bank.account_number, "ミホンデンリョク"))
    bank.save()
    SlipAgent.objects.create(name="見本収納サービス（架空）", issuer_code="900000", biller_code="00000")
    for index in range(world.options.contracts):
        market = MARKETS[index % len(MARKETS)]
        _add_site(world, market, partial(someone, world, market))
    # Their sites are under different terms, so their bills fall due in another order than they arose.
    for method in (Method.BANK_TRANSFER, Method.DIRECT_DEBIT):
        company = cache(partial(_newcomer, world, method, Habit.PUNCTUAL))
        markets = cycle(market for market in MARKETS if method in market.methods)
        for market in islice(markets, world.options.contracts // 5):
            _add_site(world, market, company)
    rows = [_COLUMNS, *map(_contract_row, world.tenancies)]
    hand_in(import_contracts, "contracts.csv", as_csv(rows), world.today)
    for tenancy in world.tenancies:
        contract = Contract.objects.get(supply_point__number=tenancy.site.supply_point)
        tenancy.holders[contract.pk] = tenancy.person


def _add_site(world: World, market: Market, tenant: Callable[[], Person]) -> None:
    days = (4, 25) if market.has_moving_reading_days else (1, 31)
    site = Site(len(world.sites) + 1, market, world.dice.randint(*days))
    last_read = grid.regular_period(world, site, world.today - DAY).start
    start = grid.regular_period(world, site, last_read - DAY).start
    deals = {start: world.dice.choice(market.deals)}
    site.tenancies.append(Tenancy(site, start, deals, tenant(), is_move_in=False))
    world.sites.append(site)


def _hasten_dunning(world: World) -> None:
    """Or a short run would end before any ladder does. The ladder is each retailer's own policy."""
    for terms in catalogue.load().terms.values():
        waits = {
            name: max(1, days // world.options.pace)
            for name, days in terms.dunning
            if name.endswith("_days") and name != "approval_days"
        }
        rules = terms.model_copy(update={"dunning": terms.dunning.model_copy(update=waits)})
        prices.revise(
            world, rules, of=TermsSet.objects.get(code=terms.code), day=months_later(world.today, -3)
        )


def someone(world: World, market: Market) -> Person:
    """Now and then, a customer who already has another site."""
    known = [person for person in world.people.values() if person.method in market.methods]
    if known and world.dice.random() < 0.15:
        return world.dice.choice(known)
    method = world.outcome(f"method among {market.methods}", market.methods[0], 1, *market.methods[1:])
    return _newcomer(world, Method(method), _HABITS[len(world.people) % len(_HABITS)])


def _newcomer(world: World, method: Method, habit: Habit) -> Person:
    count = len(world.people)
    number = f"S{10_001 + count}"
    customer = Customer(
        number=number,
        name=f"見本 {count + 1}（架空）",
        kana="ミホン " + "".join(_SYLLABLES[int(digit)] for digit in number[1:]),
        # Some get their letters by post.
        email="" if count % 5 == 4 else f"{number.lower()}@example.com",
        language="en" if count % 3 == 2 else "ja",
    )
    save_customer(customer)
    person = world.people[customer.pk] = Person(customer, habit, method)
    arrange_payment(world, person)
    return person


def arrange_payment(world: World, person: Person) -> None:
    customer, on = person.customer, world.today
    if person.method is Method.DIRECT_DEBIT:
        mandates.register_mandate(customer.pk, _account(customer.number[1:], customer.kana), on=on)
    elif person.method is Method.CARD:
        page = registration.begin_registration(customer, done_url="", back_url="", language="ja")
        registration.finish_registration(page, on=on)


def _account(number: str, holder: str) -> accounts.AccountDetails:
    return accounts.AccountDetails(
        bank_code="0005", branch_code="001", account_type="1", account_number=number, holder=holder
    )


def _contract_row(tenancy: Tenancy) -> list[object]:
    site, customer = tenancy.site, tenancy.person.customer
    plan, particulars = tenancy.deal_on(date.max)
    return [
        *(customer.number, customer.name, site.supply_point, site.address, plan),
        *(months_later(tenancy.start, -18), tenancy.start, site.reading_day, tenancy.person.method.value),
        *(particulars.get(unit, "") for unit in ("amperes", "kva", "kw")),
        " ".join(f"{name}={price}" for name, price in particulars.get("prices", {}).items()),
    ]
