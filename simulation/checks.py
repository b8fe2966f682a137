"""Each day's checks of the invariants that `check_books` cannot judge without knowing what happened."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta

from django.db import connection

from billing.invoicing.runs.queries import open_holds
from billing.models import Hold, Invoice, LedgerEntry
from billing.models.collections import Collection
from billing.models.slips import Slip
from contracts.models import Contract
from metering.models import Reading
from portal.customer import queries as portal
from portal.customer.paying import balance, history
from portal.customer.usage.queries import spans
from simulation import grid
from simulation.cast import Person
from simulation.staff import tenancy_of
from simulation.world import World


class History:
    """Invariant 2: what was there yesterday is there today, to the byte."""

    def __init__(self) -> None:
        self._known = {model._meta.db_table: (0, None) for model in (Invoice, LedgerEntry, Reading)}

    def check(self) -> Iterator[str]:
        for table, (last_id, digest) in self._known.items():
            with connection.cursor() as cursor:
                cursor.execute(
                    "SELECT sum(digest) FILTER (WHERE id <= %s), coalesce(max(id), 0), sum(digest) "
                    f"FROM (SELECT id, hashtextextended(t::text, 0) AS digest FROM {table} t) hashed",
                    [last_id],
                )
                old, new_id, new = cursor.fetchone()
            self._known[table] = (new_id, new)
            if old != digest:
                yield f"A row of {table} was changed or deleted."


def check_billed_or_held(world: World) -> Iterator[str]:
    """Invariant 5, after a run: every period that the meters have closed."""
    holds = {hold.contract_id: hold for hold in open_holds()}
    contracts = Contract.objects.in_bulk()
    for hold in world.unseen("holds", Hold.objects.all()):
        world.note(f"held: {hold.reason}", tenancy_of(world, hold.contract_id))
    for tenancy in world.tenancies:
        if not (tenancy.holders and tenancy.site.records):
            continue
        contract = contracts[max(tenancy.holders)]
        read_until = min(tenancy.site.records[-1].days.end, tenancy.end or date.max)
        hold = holds.get(contract.pk)
        *earlier, last = tenancy.site.records
        is_announced = contract.invoiced_until and (
            read_until == tenancy.end or not earlier or earlier[-1].has_arrived
        )
        # Where no file has told of the reading day, the contract is due on the nominal one.
        is_past_nominal = read_until + timedelta(grid.MOST_DRIFT_DAYS) <= world.today
        is_due = last.has_arrived or is_announced or is_past_nominal
        if contract.unbilled_from < read_until and is_due and not hold:
            yield f"{tenancy} was read until {read_until}, and is neither billed nor held."
        if hold and hold.reason in (Hold.Reason.FAULT, Hold.Reason.CONTRACT):
            yield f"{tenancy} is held although its contract is sound: {hold.cause}"


def check_new_invoices(world: World) -> Iterator[str]:
    """Invariant 7: nothing is billed before its half hours and prices have all come."""
    for invoice in world.unseen("invoices", Invoice.objects.defer("inputs", "seller", "buyer")):
        tenancy = tenancy_of(world, invoice.contract_id)
        kind = "final" if invoice.is_final else "regular" if invoice.has_days else "charges only"
        world.note(f"invoice: {kind}", tenancy, invoice.start_date, invoice.total, "due", invoice.due_date)
        if not invoice.has_days:
            continue
        records = [each for each in tenancy.site.records if tenancy.share_of(each.days) == invoice.days]
        if not records:
            yield f"Invoice {invoice} is for {invoice.days}, which is not a period of {tenancy}."
        elif not (invoice.is_estimated or records[0].has_arrived_whole):
            yield f"Invoice {invoice} was issued with half hours missing."
        if invoice.bill_month not in world.priced_months:
            yield f"Invoice {invoice} was issued before its prices came."


def check_attempts(world: World) -> Iterator[str]:
    """Invariant 8: no second debit, charge or slip for some days while the first one's outcome is unknown."""
    unknown = Collection.objects.filter(outcome=Collection.Outcome.UNKNOWN).select_related("invoice")
    under_way = Counter(debt_of(each.invoice) for each in unknown)
    yield from (f"Two attempts are under way for {debt}." for debt, count in under_way.items() if count > 1)
    for slip in world.unseen("slips under way", Slip.objects.select_related("invoice")):
        if under_way[debt_of(slip.invoice)]:
            yield f"Slip {slip} was issued while a debit or charge was under way."


def debt_of(invoice: Invoice) -> str:
    """The same for an invoice and its reissues."""
    return f"contract {invoice.contract_id}, {invoice.days}" if invoice.has_days else invoice.number


def check_portal(world: World, person: Person) -> Iterator[str]:
    """Invariant 9: the portal's queries give a sign-in all that is theirs, and nothing else."""
    if (user := person.customer.user) is None:
        return
    own = {pk: each for each in world.tenancies for pk, holder in each.holders.items() if holder is person}
    sites, invoices = portal.sites(user, on=world.today), list(portal.all_invoices(user))
    if {site.contract.pk for site in sites} != own.keys():
        yield f"The portal shows {person} other sites than their own."
        return
    if set(invoices) != set(Invoice.objects.filter(contract__in=own).only("pk")):
        yield f"The portal shows {person} other invoices than their own."
    paid = [invoice for entry in history.entries(user) for invoice in entry.invoices]
    if not {*paid, *(letter.invoice for letter in balance.letters(user))} <= set(invoices):
        yield f"The portal shows {person} another customer's payment or letter."
    for site in sites:
        contract, tenancy = site.contract, own[site.contract.pk]
        for days, _ in spans(contract, portal.metered_invoices(user, contract)):
            is_inside = contract.start_date <= days.start and days.end <= (contract.end_date or date.max)
            if tenancy.share_of(days) != days or not is_inside:
                yield f"The portal shows {person} the usage of {days}, which is not theirs."
