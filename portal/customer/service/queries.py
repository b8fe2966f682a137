"""What is pending on a customer's contract, and the ways that it can be paid."""

from datetime import date

from django.db.models import QuerySet

from billing.models.debits import BankSettings
from billing.models.slips import SlipAgent
from billing.receivables._channels.cards import cards_are_offered
from contracts.lifecycle import _ends
from contracts.lifecycle.history import lineage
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


def _coming_changes(contract: Contract, *, on: date) -> list[Agreement]:
    """Returns the changes of agreement that have yet to start, and will do so before the contract ends."""
    later = contract.agreements.filter(
        effective_date__gt=max(on, contract.start_date), effective_date__lt=contract.end_date or date.max
    )
    return list(later.select_related("plan"))


def coming_change(contract: Contract, *, on: date, day: date | None = None) -> Agreement | None:
    """Returns the coming change on that day, or else the last."""
    coming = reversed(_coming_changes(contract, on=on))
    return next((each for each in coming if day in (None, each.effective_date)), None)


def may_withdraw_change(contract: Contract, *, on: date, day: date | None = None) -> bool:
    change = coming_change(contract, on=on, day=day)
    return change is not None and _is_customers(contract, Milestone.Kind.CHANGED, change.effective_date)


def _may_move_move_out(contract: Contract, *, on: date) -> bool:
    end = contract.end_date
    if end is None or end <= on or _ends.is_displaced(contract):
        return False
    return _is_customers(contract, Milestone.Kind.MOVE_OUT, end)


def may_withdraw_move_out(contract: Contract, *, on: date) -> bool:
    return _may_move_move_out(contract, on=on) and _ends.next_start(contract) is None


def _is_customers(contract: Contract, kind: Milestone.Kind, day: date) -> bool:
    """Returns whether the customer, or one whom they succeeded, recorded this milestone in the portal.

    What staff recorded, such as a new price or the next tenant's arrival, is not theirs to undo.
    """
    steps = Milestone.objects.filter(contract__in=lineage(contract), kind=kind, effective_date=day)
    step = steps.filter(application=None).select_related("created_by").order_by("pk").last()
    if step is None or step.created_by is None:
        return False
    by = step.created_by
    return by.pk == contract.customer.user_id or (not by.is_staff and by.customers.exists())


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
