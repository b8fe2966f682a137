"""What is pending on a customer's contract, and the ways that it can be paid."""

from datetime import date

from django.db.models import QuerySet

from billing.models.debits import BankSettings
from billing.models.slips import SlipAgent
from billing.receivables._channels.cards import cards_are_offered
from contracts.models import Agreement, Application, Contract, Milestone
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.terms import Terms
from core.messages import msg
from core.models import User
from portal.models.service import Enquiry, MandateRequest

OPEN = (Application.Status.PENDING, Application.Status.ACCEPTED)
STORE_NEEDS_CONSENT = msg("Paying at a convenience store needs our consent. Please contact us.")


def own_contracts(user: User) -> QuerySet[Contract]:
    return Contract.objects.filter(customer__user=user).select_related("customer", "supply_point")


def open_applications(user: User) -> QuerySet[Application]:
    own = Application.objects.filter(customer__user=user, status__in=OPEN)
    return own.select_related("customer", "plan", "supply_point").order_by("pk")


def coming_change(contract: Contract, *, on: date) -> Agreement | None:
    """Returns the contract's last change of agreement, if it has yet to start."""
    later = contract.agreements.filter(effective_date__gt=max(on, contract.start_date))
    return later.select_related("plan").last()


def may_withdraw_change(contract: Contract, *, on: date) -> bool:
    change = coming_change(contract, on=on)
    return change is not None and _is_customers(contract, Milestone.Kind.CHANGED, change.effective_date)


def may_withdraw_move_out(contract: Contract, *, on: date) -> bool:
    end = contract.end_date
    return end is not None and end > on and _is_customers(contract, Milestone.Kind.MOVE_OUT, end)


def _is_customers(contract: Contract, kind: Milestone.Kind, day: date) -> bool:
    """Returns whether the customer recorded this milestone themselves.

    What staff recorded, such as a new price or the next tenant's arrival, is not theirs to undo.
    """
    step = contract.milestones.filter(kind=kind, effective_date=day).order_by("pk").last()
    return step is not None and step.created_by_id == contract.customer.user_id


def waiting_mandates() -> QuerySet[MandateRequest]:
    return MandateRequest.objects.filter(status=MandateRequest.Status.WAITING)


def enquiries(contract: Contract) -> QuerySet[Enquiry]:
    """Returns the enquiries of the contract's present customer, newest first."""
    return Enquiry.objects.filter(contract=contract, customer=contract.customer_id).order_by("-pk")


def needs_consent(terms: Terms, method: PaymentMethod) -> bool:
    return method == PaymentMethod.CONVENIENCE_STORE and terms.due_dates.store_consent_article is not None


def usable_methods(terms: Terms) -> list[PaymentMethod]:
    """Returns the payment methods that the terms offer and the retailer has set up."""
    bank = BankSettings.objects.first()
    is_set_up = {
        PaymentMethod.DIRECT_DEBIT: bool(bank and bank.consignor_code),
        PaymentMethod.CARD: cards_are_offered(),
        PaymentMethod.CONVENIENCE_STORE: SlipAgent.objects.exists(),
        PaymentMethod.BANK_TRANSFER: bank is not None,
    }
    return [method for method in terms.due_dates.methods if is_set_up[method]]
