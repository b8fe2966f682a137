"""A customer's request for direct debit, from their asking until the bank's answer."""

from datetime import date

from django.db import transaction
from django.db.models import F, Q
from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank import accounts
from billing.collecting.bank.accounts import AccountDetails
from billing.collecting.debits.mandates import end_mandate, register_mandate
from billing.collecting.debits.queries import mandate_of
from billing.models import Invoice
from billing.models.debits import Mandate
from billing.models.payments import Method
from billing.receivables.queries import open_invoices
from contracts.lifecycle.preferences import change_payment_method
from contracts.models import Application, Contract, Notice
from contracts.supply.guards import locked
from core import locks
from core.encryption import decrypt
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from portal.customer.service.queries import OPEN, waiting_mandates
from portal.models.service import MandateRequest

Status = MandateRequest.Status


@sensitive_variables()
def checked(details: AccountDetails) -> MandateRequest:
    """Checks the account details, and returns an unsaved request with the bank's and the branch's names."""
    request = MandateRequest()
    accounts.fill_debited(request, details)
    return request


def waiting_for(contract: Contract) -> MandateRequest | None:
    """Returns the contract's own waiting request, or else the one for all of its customer's contracts."""
    either = Q(only_contract=contract) | Q(only_contract=None)
    waiting = waiting_mandates().filter(either, customer=contract.customer_id)
    return waiting.order_by(F("only_contract").asc(nulls_last=True)).first()


def replaced_by_request(contract: Contract, *, is_for_it_alone: bool) -> list[MandateRequest]:
    """Returns the waiting requests that a new one, made on this contract's page, would replace."""
    same = Q(only_contract=contract) if is_for_it_alone else Q(only_contract=contract) | Q(only_contract=None)
    return list(waiting_mandates().filter(same, customer=contract.customer_id).order_by("pk"))


@transaction.atomic
def request_mandate(
    contract: Contract, details: AccountDetails, *, on: date, by: User, is_for_it_alone: bool = False
) -> None:
    """Records a request for direct debit, and tells the customer.

    It replaces any waiting request for the same contracts, and takes over the contracts that one would have
    changed.
    """
    locks.take(Lock.MANDATE_REQUESTS)
    request, contracts = checked(details), [contract]
    for earlier in replaced_by_request(contract, is_for_it_alone=is_for_it_alone):
        contracts += earlier.contracts.all()
        _close(earlier, Status.WITHDRAWN, on=on, by=by)
    leave_out(contract)
    request.customer_id, request.requested_date, request.created_by = contract.customer_id, on, by
    request.only_contract = contract if is_for_it_alone else None
    request.save()
    request.contracts.set(contracts)
    _tell(request)


def leave_out(contract: Contract) -> None:
    """Removes a contract from the waiting requests, since its customer has now chosen how it is paid."""
    locks.take(Lock.MANDATE_REQUESTS)
    for request in waiting_mandates().filter(contracts=contract):
        request.contracts.remove(contract)


@sensitive_variables()
def account_number(request: MandateRequest) -> str:
    """Returns the decrypted account number as the customer gave it.

    With a Japan Post Bank symbol, that is the passbook's 番号.
    """
    number = decrypt(request.encrypted_number).decode()
    return f"{number}1" if request.symbol else number


@transaction.atomic
@sensitive_variables()
def confirm(request: MandateRequest, *, on: date, by: User, debit_id: str = "") -> list[Contract]:
    """Registers the mandate. Returns the contracts that could no longer change to direct debit."""
    request, unchanged = _waiting(request), []
    for contract in request.contracts.order_by("pk"):
        # A contract may have gone to another customer by a correction.
        if locked(contract.pk).customer_id != request.customer_id:
            continue
        try:
            change_payment_method(contract, method=Method.DIRECT_DEBIT, on=on, by=by)
        except Refusal:
            unchanged.append(contract)
    shared = {name: getattr(request, name) for name in ("bank_code", "branch_code", "account_type", "holder")}
    shared["branch_code"] = request.symbol or request.branch_code
    details = AccountDetails(**shared, account_number=account_number(request))
    if not request.only_contract_id:
        # The customer chose this account on these contracts' pages, so it is to serve them too.
        for own in Mandate.objects.filter(customer=request.customer_id, contract__in=request.contracts.all()):
            end_mandate(own, on=on)
    register_mandate(
        request.customer_id, details, on=on, by=by, contract_id=request.only_contract_id, debit_id=debit_id
    )
    _close(request, Status.CONFIRMED, on=on, by=by)
    _tell(request, is_unused=not _will_be_used(request))
    return unchanged


def _will_be_used(request: MandateRequest) -> bool:
    """Returns whether any bill, issued or to come, is to be debited from a confirmed request's account."""
    debited = {"customer": request.customer_id, "payment_method": Method.DIRECT_DEBIT}
    to_bill = Contract.objects.filter(Q(end_date=None) | ~Q(invoiced_until=F("end_date")), **debited)
    paying = {
        *to_bill.exclude(application__status=Application.Status.COOLED_OFF).values_list("pk", flat=True),
        *open_invoices(Invoice.objects.filter(**debited)).values_list("contract", flat=True),
    }
    if request.only_contract_id:
        return request.only_contract_id in paying
    if Application.objects.filter(status__in=OPEN, **debited).exists():
        return True
    accounts_used = (mandate_of(request.customer_id, pk) for pk in paying)
    return any(mandate and mandate.contract_id is None for mandate in accounts_used)


@transaction.atomic
def turn_down(
    request: MandateRequest, status: Status, *, reason: str = "", on: date, by: User | None
) -> None:
    """Closes a waiting request as refused by staff or withdrawn by the customer, and tells the customer."""
    request = _waiting(request)
    request.reason = reason
    _close(request, status, on=on, by=by)
    _tell(request)


def _waiting(request: MandateRequest) -> MandateRequest:
    locks.take(Lock.MANDATE_REQUESTS)
    if current := waiting_mandates().filter(pk=request.pk).first():
        return current
    raise Refusal(msg("The application is no longer at that stage."))


def _close(request: MandateRequest, status: Status, *, on: date, by: User | None) -> None:
    request.status, request.decided_date, request.decided_by = status, on, by
    request.encrypted_number = ""
    request.save()


def _tell(request: MandateRequest, **facts: object) -> None:
    Notice.objects.create(
        customer_id=request.customer_id,
        kind=f"mandate_{request.status}",
        reference=str(request.pk),
        context={"account": str(request), "reason": request.reason, **facts},
    )
