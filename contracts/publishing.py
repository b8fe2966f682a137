"""Drafting plans and terms, and publishing them."""

from datetime import date, datetime
from typing import TypeVar

from django.db import transaction

from contracts import queries
from contracts._version_conflicts import undoings
from contracts.models import Contract, Notice, Plan, PlanVersion, TermsSet, TermsVersion
from contracts.models.tariffs import Version
from contracts.obstacles import obstacles
from contracts.operations import as_definition
from contracts.tariffs.plan import Plan as PlanRules
from contracts.tariffs.terms import Terms
from core import db, locks
from core.locks import Lock
from core.messages import Message, Refusal, Text, msg
from core.models import User

REVISION_NOTICE = "tariff_revised"

_BATCH_SIZE = 2000

V = TypeVar("V", bound=Version)


class FieldRefusal(Refusal):
    """A refusal that one field of a draft can mend."""

    def __init__(self, field: str, message: Message) -> None:
        super().__init__(message)
        self.field = field


@transaction.atomic
def add_draft(rules: PlanRules | Terms, *, effective_date: date, of: Plan | TermsSet | None) -> Version:
    """Adds a draft: a further version `of` a plan or a terms set, or the first of a new one."""
    locks.take(Lock.TARIFFS)
    draft: Version
    if isinstance(rules, PlanRules):
        draft = PlanVersion(plan=of if isinstance(of, Plan) else Plan())
    else:
        draft = TermsVersion(terms=of if isinstance(of, TermsSet) else TermsSet())
    return _store(draft, rules, effective_date)


@transaction.atomic
def change_draft(draft: V, rules: PlanRules | Terms, *, effective_date: date, seen: str) -> V:
    """Changes a draft's rules and date. `seen` is the fingerprint of the draft as it was opened."""
    return _store(_claim(draft, seen), rules, effective_date)


@transaction.atomic
def discard_draft(draft: Version, *, seen: str) -> None:
    """Deletes a draft, and its plan or terms set if that has no other version. The draft's history stays."""
    draft = _claim(draft, seen)
    owner = draft.owner
    draft.delete()
    if not owner.versions.exists():
        owner.delete()


@transaction.atomic
def publish(
    draft: V,
    *,
    seen: str,
    announcement: Text,
    user: User,
    now: datetime,
    accept_undoing: bool = False,
    names_contracts: bool = True,
) -> V:
    """Freezes a draft. Customers whose plan or terms it revises get a notice with the `announcement`.

    `accept_undoing` confirms that a later version may undo its changes, or it an earlier version's.
    Without `names_contracts`, a refusal names no customer or supply point.
    """
    locks.take(Lock.CONTRACTS)
    draft = _claim(draft, seen)
    # A bill run holds its contracts' locks, taken in this order, from before it reads the tariffs until its
    # invoices commit. So either those invoices are seen below, or the run sees this version.
    contracts = Contract.objects.filter(pk__in=queries.agreements_under(draft).values("contract"))
    locks.take_rows(contracts)
    if found := obstacles(draft, names_contracts=names_contracts):
        raise Refusal(*found)
    if not accept_undoing and (found := list(undoings(draft))):
        raise Refusal(*found)

    draft.published_at, draft.published_by = now, user
    draft.save()
    if queries.superseded_on(draft) == date.max:
        _name(draft.owner, draft.rules)
        draft.owner.save()
    before = queries.replaced_by(draft)
    if before and before.rules != draft.rules:
        _notify(draft, before.rules.name, announcement)
    return draft


def require_draft(version: Version) -> None:
    if version.published_at:
        raise Refusal(msg("A published version is frozen. Revise it to make a new one."))


def is_established(owner: Plan | TermsSet) -> bool:
    """Returns whether a version is published, so that the code, and a plan's terms, cannot change."""
    return bool(owner.pk) and owner.versions.filter(published_at__isnull=False).exists()


def _claim(draft: V, seen: str) -> V:
    locks.take(Lock.TARIFFS)
    try:
        draft.refresh_from_db()
    except draft.DoesNotExist:
        raise Refusal(msg("The draft has been discarded.")) from None
    vars(draft).pop("rules", None)
    require_draft(draft)
    if draft.fingerprint != seen:
        raise Refusal(msg("Somebody changed the draft after you opened it. Open it again."))
    return draft


def _store(draft: V, rules: PlanRules | Terms, effective_date: date) -> V:
    owner = draft.owner
    if not is_established(owner):
        if type(owner).objects.filter(code=rules.code).exclude(pk=owner.pk).exists():
            raise FieldRefusal("code", msg("The code {code} is already in use.", code=rules.code))
        owner.code = rules.code
        _name(owner, rules)
        if isinstance(owner, Plan) and isinstance(rules, PlanRules):
            owner.terms = TermsSet.objects.get(code=rules.terms)
        owner.save()
    elif rules.code != owner.code or (
        isinstance(owner, Plan) and isinstance(rules, PlanRules) and rules.terms != owner.terms.code
    ):
        raise Refusal(msg("A revision keeps its code and its terms. To change them, make a copy."))
    if owner.versions.filter(effective_date=effective_date).exclude(pk=draft.pk).exists():
        raise FieldRefusal("effective_date", msg("Another version starts on {date}.", date=effective_date))
    draft.effective_date, draft.definition = effective_date, as_definition(rules)
    draft.save()
    vars(draft).pop("rules", None)
    return draft


def _name(owner: Plan | TermsSet, rules: PlanRules | Terms) -> None:
    owner.name_ja, owner.name_en = rules.name


def _notify(version: Version, name: Text, announcement: Text) -> None:
    contracts = Contract.objects.filter(pk__in=queries.agreements_priced_by(version).values("contract"))
    rows = contracts.values_list("pk", "customer", "customer__language", "site_address").iterator(_BATCH_SIZE)
    subject = f"{version._meta.model_name}-{version.pk}"
    for batch in db.in_batches(rows, _BATCH_SIZE):
        notices = [
            {
                "customer_id": customer_id,
                "kind": REVISION_NOTICE,
                "reference": f"{subject}-{contract_id}",
                "context": {
                    "tariff": name.in_language(language),
                    "announcement": announcement.in_language(language),
                    "effective_date": version.effective_date.isoformat(),
                    "site_address": site_address,
                },
            }
            for contract_id, customer_id, language, site_address in batch
        ]
        db.copy_into(Notice, notices)
