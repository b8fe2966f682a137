"""Issues a customer's combined sites in one go, since an invoice's due date cannot change afterwards."""

import dataclasses
from collections.abc import Collection, Sequence
from datetime import date

from billing.invoicing.drafting.drafts import Drafter, Outcome, with_payment
from billing.invoicing.drafting.held import Held
from billing.invoicing.invoices.draft import Draft
from billing.models import Hold
from core.messages import msg
from core.periods import add_months


def group(drafter: Drafter, combined_ids: Collection[int]) -> list[list[Outcome]]:
    """Returns the drafter's outcomes, in groups that are issued whole. Most contracts are a group of one."""
    groups: dict[tuple[int, int | None], list[Outcome]] = {}
    for outcome in drafter.outcomes():
        contract = outcome.contract
        own = None if contract.pk in combined_ids else contract.pk
        groups.setdefault((contract.customer_id, own), []).append(outcome)
    for sites in groups.values():
        if len(sites) > 1:
            _wait_for_each_other(sites, drafter)
            _share_due_dates(sites)
    return list(groups.values())


def listed(sites: Sequence[Outcome]) -> list[Draft]:
    """Returns the drafts of a group that go on its statements. A final bill stands alone."""
    drafts = [draft for site in sites for draft in site.drafts if not draft.inputs.is_final]
    return drafts if len(sites) > 1 else []


def _wait_for_each_other(sites: Sequence[Outcome], drafter: Drafter) -> None:
    awaited = [(month, site.contract) for site in sites if (month := _awaited_month(site, drafter))]
    if not awaited:
        return
    month, slowest = min(awaited, key=lambda each: each[0])
    cause = msg(
        "It is billed together with {point}, whose bill for {month} is not ready. "
        "To bill without that site, take it off the statement.",
        point=slowest.supply_point,
        month=f"{month:%Y-%m}",
    )
    for site in sites:
        waits = [not draft.inputs.is_final and draft.bill.bill_month >= month for draft in site.drafts]
        if any(waits):
            site.drafts = site.drafts[: waits.index(True)]
            site.held = Held(Hold.Reason.SITE_AWAITED, cause)


def _awaited_month(site: Outcome, drafter: Drafter) -> date | None:
    month = drafter.next_regular_month(site.contract, site.unbilled_from)
    if month and site.drafts:
        # Reading days can drift so that a month has two bills. A site never waits for its own second.
        return max(month, add_months(site.drafts[-1].bill.bill_month, 1))
    return month


def _share_due_dates(sites: Sequence[Outcome]) -> None:
    sharing: dict[date, list[date]] = {}
    for draft in filter(_shares, listed(sites)):
        sharing.setdefault(draft.bill.bill_month, []).append(draft.bill.due.nominal_date)
    for site in sites:
        for position, draft in enumerate(site.drafts):
            days = sharing.get(draft.bill.bill_month, [])
            if len(days) > 1 and _shares(draft):
                inputs, bill = with_payment(draft.inputs, draft.bill, latest_due_on=max(days))
                site.drafts[position] = dataclasses.replace(draft, inputs=inputs, bill=bill)


def _shares(draft: Draft) -> bool:
    return bool(draft.inputs.terms.due_dates.several_sites_article) and not draft.inputs.is_final
