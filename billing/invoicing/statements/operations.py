"""Choosing which sites are billed together, and recording their statements.

Saving what staff choose holds the contracts' row locks, as the bill run does.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from django.db import transaction

from billing.invoicing.invoices.draft import Draft
from billing.models import Invoice
from billing.models.billing_together import CombinedSite, Statement, StatementEntry
from billing.rating import check_gas
from contracts.models import Contract, Customer
from contracts.queries import Tariffs, in_force_on
from core import locks
from core.messages import Refusal, msg


@transaction.atomic
def choose_sites(
    customer: Customer, *, on_statement: Collection[int], with_gas: Collection[int], on: date
) -> None:
    """Sets which of the customer's contracts share a statement, and which are billed with gas.

    Each is a set of contract ids, and replaces the earlier choice for all bills not yet issued.
    """
    own = locks.locked_rows(Contract.objects.filter(customer=customer.pk))
    contracts = {contract.pk: contract for contract in own}
    if not {*on_statement, *with_gas} <= contracts.keys():
        raise Refusal(msg("Only this customer's own contracts can be billed together."))
    if len(set(on_statement)) == 1:
        raise Refusal(msg("A statement needs at least two sites."))
    sites = {site.contract_id: site for site in CombinedSite.objects.filter(contract__in=contracts)}
    for pk, contract in contracts.items():
        site = sites.get(pk) or CombinedSite(contract=contract)
        if pk in with_gas and not site.is_with_gas:
            _check_takes_gas(contract, on=on)
        if (site.is_on_statement, site.is_with_gas) != (pk in on_statement, pk in with_gas):
            site.is_on_statement, site.is_with_gas = pk in on_statement, pk in with_gas
            site.save()


def record_statements(drafts: Sequence[Draft], *, on: date) -> None:
    """Creates a statement for each customer and month with several invoices just issued from the drafts."""
    if not drafts:
        return
    issued = {(draft.contract.pk, draft.bill.supplied.start) for draft in drafts}
    invoices = Invoice.objects.with_days().filter(contract__in={pk for pk, _ in issued}, issue_date=on)
    together = defaultdict(list)
    for invoice in invoices.only("contract", "customer", "start_date", "bill_month").order_by("pk"):
        if (invoice.contract_id, invoice.start_date) in issued:
            together[invoice.customer_id, invoice.bill_month].append(invoice)
    statements = Statement.objects.bulk_create(
        Statement(customer_id=customer_id, bill_month=month, issue_date=on)
        for (customer_id, month), own in together.items()
        if len(own) > 1
    )
    StatementEntry.objects.bulk_create(
        StatementEntry(statement=statement, invoice=invoice)
        for statement in statements
        for invoice in together[statement.customer_id, statement.bill_month]
    )


def _check_takes_gas(contract: Contract, *, on: date) -> None:
    day, tariffs = max(on, contract.start_date), Tariffs()
    agreement = in_force_on(day, list(contract.agreements.all()))
    if agreement is None:
        raise Refusal(msg("The contract has no plan on {date}.", date=day))
    check_gas(tariffs.terms_on(agreement.plan_id, day).rules, tariffs.plan_on(agreement.plan_id, day).rules)
