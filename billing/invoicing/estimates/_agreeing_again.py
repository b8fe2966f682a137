"""Agreeing the usage of an invoice again, which corrects that invoice."""

import dataclasses
import hashlib
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.utils import timezone

from billing.invoicing.corrections import operations as corrections
from billing.invoicing.corrections.rerating import Finding, Rerater
from billing.invoicing.drafting.checks import UsageChecks
from billing.invoicing.drafting.drafts import Outcome, for_billing
from billing.invoicing.drafting.held import Held
from billing.invoicing.estimates import operations
from billing.invoicing.estimates.evidence import Evidence
from billing.invoicing.estimates.methods import Choice
from billing.invoicing.estimates.operations import Proposal
from billing.models import Hold, Invoice
from billing.models.checks import Estimate, UsageWarning
from billing.models.corrections import Correction
from contracts.models import Contract
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from metering.models import Reading
from metering.queries import in_force
from metering.storing.confirmed import store_from_staff


@dataclass(frozen=True)
class Revision:
    invoice: Invoice
    proposal: Proposal
    replaced: Reading
    """The agreed usage that stands now."""
    charged_total: int
    """What has been charged for the invoice's days, with the differences that were carried."""

    @property
    def total(self) -> int:
        return self.proposal.outcome.drafts[0].bill.total

    @property
    def digest(self) -> str:
        shown = (self.proposal.digest, self.invoice.pk, self.replaced.pk, self.charged_total)
        return hashlib.sha256(repr(shown).encode()).hexdigest()


def invoice_of(estimate: Estimate) -> Invoice | None:
    """Returns the invoice in force for the estimate's days."""
    days = {"start_date": estimate.start_date, "end_date": estimate.end_date}
    return Invoice.objects.in_force().filter(contract=estimate.contract_id, **days).first()


@transaction.atomic
def propose(invoice: Invoice, choice: Choice, *, on: date) -> Revision:
    """Works out the usage and rates the invoice with it. Nothing is stored."""
    # The locks of a reissue, in its order.
    locks.share(Lock.BILLING)
    contracts = Contract.objects.filter(pk=invoice.contract_id)
    locks.take_rows(contracts)
    contract = for_billing(contracts).get()
    if not Invoice.objects.in_force().filter(pk=invoice.pk).exists():
        raise Refusal(msg("Invoice {number} has been reissued. Open the new invoice.", number=invoice))
    if not Estimate.objects.filter(
        contract=contract, start_date=invoice.start_date, end_date=invoice.end_date
    ):
        raise Refusal(msg("The usage of invoice {number} was not agreed by staff.", number=invoice))
    if on < invoice.issue_date:
        raise Refusal(
            msg(
                "Invoice {number} is dated {date}. Correct it from that day on.",
                number=invoice,
                date=invoice.issue_date,
            )
        )
    evidence = Evidence(contract, start_date=invoice.start_date, closing_date=invoice.end_date, on=on)
    standing = [r for r in in_force(evidence.schedule.readings) if r.is_from_staff and r.days == invoice.days]
    if not standing:
        raise Refusal(msg("Meter readings have replaced this agreed usage. Look under Corrections."))

    findings = []

    def try_rating(reading: Reading) -> operations._Trial:
        findings.append(finding := _rated_with(reading, invoice, on))
        if finding.draft is None:
            assert finding.obstacle
            # Half hours are then spread and tried, and a cause that remains refuses the proposal.
            return Outcome(contract, held=Held(Hold.Reason.MISSING_USAGE, finding.obstacle)), {}
        doubts = UsageChecks([contract], on=on)._doubts(contract, finding.draft.inputs, finding.draft.bill)
        return Outcome(contract, [finding.draft]), doubts

    choice = dataclasses.replace(choice, closing_date=invoice.end_date)
    proposal = operations._propose(evidence, choice, try_rating, on)
    return Revision(invoice, proposal, standing[0], findings[-1].charged_total)


@transaction.atomic
def approve(
    invoice: Invoice, choice: Choice, *, seen_digest: str, note: str, user: User, on: date, reissue: bool
) -> tuple[Estimate, Correction]:
    """Stores the revision that the user saw, and lists its correction. With `reissue`, also resolves that."""
    revision = propose(invoice, choice, on=on)
    estimate = operations._store(
        revision.proposal, seen_digest=seen_digest, digest=revision.digest, note=note, user=user
    )
    corrections._review({invoice.contract_id: invoice.start_date}, on=on)
    correction = Correction.objects.filter(invoice=invoice).latest("pk")
    if reissue and corrections.reissue([correction.pk], on=on, user=user):
        correction.refresh_from_db()
    _renew_warnings(revision, estimate, user)
    return estimate, correction


def _rated_with(reading: Reading, invoice: Invoice, on: date) -> Finding:
    with transaction.atomic():
        store_from_staff(reading)
        finding = next(Rerater({invoice.contract_id: invoice.start_date}, on=on).findings())
        transaction.set_rollback(True)
    return finding


def _renew_warnings(revision: Revision, estimate: Estimate, user: User) -> None:
    """Dismisses the usage warnings about the old figure, and records those about the new one."""
    old = UsageWarning.objects.filter(invoice=revision.invoice)
    operations.dismiss_warnings(old, user=user, now=timezone.now())
    for reason, cause in revision.proposal.doubts.items():
        UsageWarning.objects.update_or_create(
            invoice=invoice_of(estimate),
            reason=reason,
            defaults={"cause": cause.to_json(), "dismissed_at": None, "dismissed_by": None},
        )
