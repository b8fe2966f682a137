"""Changes to customers, contracts and the catalogue."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django.contrib.auth.hashers import make_password
from django.db import transaction

from contracts.models import Contract, Customer, Plan, PlanVersion, TermsSet, TermsVersion
from contracts.queries import Tariffs
from contracts.tariffs import catalogue
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import DEMAND_MONTHS, Particulars, check_particulars, check_payment_method
from core.messages import Refusal, msg
from core.models import User
from core.schema import Frozen

# The day that households could first choose a retailer: early enough for any history.
CATALOGUE_EFFECTIVE_DATE = date(2016, 4, 1)


def as_definition(data: Frozen) -> dict[str, Any]:
    """Validated data as it is stored. Decimals become strings, so nothing passes through a float."""
    return data.model_dump(mode="json", exclude_defaults=isinstance(data, Particulars))


@transaction.atomic
def install_catalogue(*, now: datetime) -> int:
    """Publishes the shipped terms and plans whose codes are free. Returns how many plans were added."""
    shipped, added = catalogue.load(), 0
    first = {"effective_date": CATALOGUE_EFFECTIVE_DATE, "published_at": now}
    terms_sets = {}
    for code, terms in shipped.terms.items():
        names = {"name_ja": terms.name.ja, "name_en": terms.name.en}
        terms_sets[code], is_new = TermsSet.objects.get_or_create(code=code, defaults=names)
        if is_new:
            TermsVersion.objects.create(terms=terms_sets[code], definition=as_definition(terms), **first)
    for code, rules in shipped.plans.items():
        fields = {"name_ja": rules.name.ja, "name_en": rules.name.en, "terms": terms_sets[rules.terms]}
        plan, is_new = Plan.objects.get_or_create(code=code, defaults=fields)
        if is_new:
            PlanVersion.objects.create(plan=plan, definition=as_definition(rules), **first)
            added += 1
    return added


def link_sign_ins(customers: Sequence[Customer]) -> None:
    """Sets each customer's `user` to the sign-in of their email, without saving them.

    A new sign-in has no password, so only whoever reads that mailbox can set one. Customers that share
    an email share a sign-in.
    """
    emails = {customer.email.lower() for customer in customers if customer.email}
    users = User.objects.in_bulk(emails, field_name="email")
    if new := sorted(emails - set(users)):
        accounts = [User(email=email, password=make_password(None)) for email in new]
        User.objects.bulk_create(accounts, batch_size=2000, ignore_conflicts=True)
        users = User.objects.in_bulk(emails, field_name="email")
    for customer in customers:
        customer.user = users.get(customer.email.lower())


def check_contract(contract: Contract, *, plan: Plan, particulars: Particulars, tariffs: Tariffs) -> None:
    """Refuses a contract that could not be billed. Overlaps are the database's to refuse."""
    start, end, takeover = contract.start_date, contract.end_date, contract.takeover_date
    if end and end <= start:
        raise Refusal(
            msg("The contract ends on {end}, which is not after its start, {start}.", start=start, end=end)
        )
    if takeover and not start <= takeover <= (end or date.max):
        raise Refusal(msg("It is billed until {date}, which is outside the contract.", date=takeover))
    if end and contract.invoiced_until and end < contract.invoiced_until:
        raise Refusal(
            msg(
                "It is already invoiced until {date}, so it cannot end earlier.", date=contract.invoiced_until
            )
        )
    if not 1 <= contract.reading_day <= 31:
        raise Refusal(msg("The reading day {day} is not from 1 to 31.", day=contract.reading_day))
    if len(contract.previous_demand_kw) > DEMAND_MONTHS:
        raise Refusal(msg("Give the maximum demand of at most the last 11 months."))
    check_particulars(tariffs.plan_on(plan.pk, contract.unbilled_from).rules, particulars)
    terms = tariffs.terms_on(plan.pk, contract.unbilled_from).rules
    check_payment_method(terms, PaymentMethod(contract.payment_method))
