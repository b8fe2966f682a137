"""How a contract is paid, and whether its bills are posted. Either holds from the next invoice."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction

from contracts.lifecycle import records
from contracts.lifecycle.eligibility import card_findings
from contracts.lifecycle.findings import Finding, enforce
from contracts.lifecycle.history import check_not_succeeded, rules_on
from contracts.lifecycle.sites import take_of
from contracts.models import Contract, Milestone
from contracts.queries import Tariffs
from contracts.supply.guards import check_uninvoiced, locked
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import check_payment_method
from core.models import User
from core.money import plain
from core.periods import DAY

Kind = Milestone.Kind


@transaction.atomic
def change_payment_method(contract: Contract, *, method: str, on: date, by: User | None) -> None:
    """Changes how the contract is paid, and tells the customer.

    Invoices that are already issued keep their method. Choosing the present method does nothing.
    """
    contract = _still_to_bill(contract)
    if contract.payment_method == method:
        return
    enforce(payment_findings(contract, method, Tariffs(), on=on), exception="")
    contract.payment_method = method
    contract.save()
    step = records.record(contract, Kind.PAYMENT_CHANGED, effective=on, on=on, by=by)
    records.announcement(step, method=method).save()


def payment_findings(contract: Contract, method: str, tariffs: Tariffs, *, on: date) -> Iterator[Finding]:
    """Yields what stands in the way of this payment method, under the present plan and any to come.

    Raises `Refusal` if their terms lack the method.
    """
    today = min(max(on, contract.unbilled_from), (contract.end_date or date.max) - DAY)
    end = contract.end_date or date.max
    later = [each.effective_date for each in contract.agreements.all() if today < each.effective_date < end]
    for day in (today, *later):
        if take := take_of(contract, day, tariffs):
            check_payment_method(tariffs.terms_on(take.plan.pk, take.start_date).rules, PaymentMethod(method))
            yield from card_findings(take, method)


@transaction.atomic
def choose_paper_bill(contract: Contract, *, is_wanted: bool, on: date, by: User | None) -> None:
    contract = _still_to_bill(contract)
    if contract.paper_bill == is_wanted:
        return
    contract.paper_bill = is_wanted
    contract.save()
    kind = Kind.PAPER_STARTED if is_wanted else Kind.PAPER_STOPPED
    rule = rules_on(contract, on, Tariffs())[1].paper_bill
    step = records.record(contract, kind, effective=on, on=on, by=by)
    records.announcement(step, fee=plain(rule.fee) if rule and rule.fee else "").save()


def _still_to_bill(contract: Contract) -> Contract:
    contract = locked(contract.pk)
    check_not_succeeded(contract)
    check_uninvoiced(contract, date.max)
    return contract
