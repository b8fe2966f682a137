"""Finding corrections and resolving them.

Whatever writes a contract's corrections holds that contract's row lock, as the bill run does.
"""

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date

from django.conf import settings
from django.db import transaction
from django.db.models import Min

from billing.invoicing.corrections import causes, sources
from billing.invoicing.corrections.rerating import Finding, Rerater
from billing.invoicing.invoices import charges, record
from billing.invoicing.invoices import operations as invoices
from billing.invoicing.invoices.charges import Charge
from billing.invoicing.lifecycle.succession import refresh_inherited_demands
from billing.models.corrections import Correction, ExaminedSource, Recheck
from billing.models.invoices import Cancellation
from contracts.models import Contract, Notice, OneOffCharge
from core import db, locks
from core.locks import Lock
from core.messages import Message, msg
from core.models import User

State = Correction.State
Waiting = Sequence[tuple[Correction, Finding]]

# Two corrections that agree in these are the same one.
_IDENTITY = ("state", "causes", "old_total", "new_total", "reading_ids", "price_ids", "market_price_ids")


def find_corrections(*, on: date) -> None:
    """Examines what has been imported or entered since the last time, and rates what it touches."""
    if sources.unexamined():
        _list_rechecks()
    while _recheck_next_batch(on=on):
        pass


def reissue(correction_ids: Collection[int], *, on: date, user: User | None = None) -> int:
    """Cancels and replaces the invoices. Returns how many of the corrections were still waiting."""
    return _resolve(correction_ids, _reissue, on=on, user=user)


def carry(correction_ids: Collection[int], *, on: date, user: User | None = None) -> int:
    """Puts the differences on the next bills. Returns how many of the corrections were still waiting."""
    return _resolve(correction_ids, _carry, on=on, user=user)


@transaction.atomic
def _list_rechecks() -> None:
    # An invoice that is being computed from older data would otherwise commit unseen.
    locks.take(Lock.BILLING)
    new = sources.unexamined()
    db.copy_into(
        Recheck, [{"contract_id": pk, "start_date": day} for pk, day in sources.affected(new).items()]
    )
    db.copy_into(ExaminedSource, [{"file_id": pk} for pk in new.file_ids])
    db.copy_into(ExaminedSource, [{"price_id": price.pk} for price in new.prices])


@transaction.atomic
def _recheck_next_batch(*, on: date) -> bool:
    claim = Recheck.objects.order_by("pk").select_for_update(skip_locked=True)
    batch = list(claim[: settings.KENSHIN_BATCH_SIZE])
    if batch:
        latest_first = sorted(batch, key=lambda recheck: recheck.start_date, reverse=True)
        _review({recheck.contract_id: recheck.start_date for recheck in latest_first}, on=on)
        Recheck.objects.filter(pk__in=[recheck.pk for recheck in batch]).delete()
    return bool(batch)


def _review(since: Mapping[int, date], *, on: date) -> list[Finding]:
    """Locks the contracts and brings their corrections up to date."""
    locks.take_rows(Contract.objects.filter(pk__in=since))
    refresh_inherited_demands(since)
    findings = list(Rerater(since, on=on).findings())
    # After a change of name, a corrected demand also reaches the successor's bills.
    successors = Contract.objects.filter(predecessor__in=since).values_list("pk", "start_date")
    Recheck.objects.bulk_create(Recheck(contract_id=pk, start_date=day) for pk, day in successors)
    outdated, new = [], []
    for finding in findings:
        listed, fresh = finding.open, _correction_for(finding, on=on)
        if listed and fresh and all(getattr(listed, name) == getattr(fresh, name) for name in _IDENTITY):
            continue
        outdated += [listed.pk] if listed else []
        new += [fresh] if fresh else []
    Correction.objects.filter(pk__in=outdated).update(state=State.SUPERSEDED, resolved_date=on)
    Correction.objects.bulk_create(new)
    return findings


def _correction_for(finding: Finding, *, on: date) -> Correction | None:
    draft, old_total = finding.draft, finding.charged_total
    known = {
        "invoice": finding.invoice,
        "found_date": on,
        "old_total": old_total,
        "old_levy": finding.charged_levy,
    }
    if finding.obstacle:
        return Correction(state=State.BLOCKED, causes=[finding.obstacle.to_json()], **known)
    if draft is None or (draft.bill.total == old_total and not finding.causes):
        return None
    bill, is_same = draft.bill, draft.bill.total == old_total
    return Correction(
        state=State.UNCHANGED if is_same else State.WAITING,
        resolved_date=on if is_same else None,
        causes=[cause.to_json() for cause in finding.causes],
        new_total=bill.total,
        new_levy=bill.levy,
        kwh=bill.kwh,
        size=bill.size,
        max_demand_kw=bill.max_demand_kw,
        **record.source_columns(draft),
        **known,
    )


def _resolve(
    correction_ids: Collection[int], act: Callable[[Waiting, date], None], *, on: date, user: User | None
) -> int:
    """Resolves the waiting corrections with `act`, and returns how many it resolved.

    It rates each again first. One that is resolved or superseded by then is left alone.
    """
    count = 0
    for ids in db.in_batches(sorted(correction_ids), settings.KENSHIN_BATCH_SIZE):
        with transaction.atomic():
            locks.share(Lock.BILLING)
            chosen = Correction.objects.filter(pk__in=ids, state=State.WAITING, invoice__issue_date__lte=on)
            since = dict(chosen.values_list("invoice__contract").annotate(Min("invoice__start_date")))
            findings = {finding.invoice.pk: finding for finding in _review(since, on=on)}
            waiting = [(each, findings[each.invoice_id]) for each in chosen.order_by("invoice__start_date")]
            for correction, _ in waiting:
                correction.resolved_date, correction.resolved_by = on, user
            act(waiting, on)
            resolution = ["state", "resolved_date", "resolved_by", "charge", "charged_levy"]
            Correction.objects.bulk_update([correction for correction, _ in waiting], resolution)
            count += len(waiting)
    return count


def _carry(waiting: Waiting, on: date) -> None:
    notices = []
    for correction, finding in waiting:
        assert finding.draft
        invoice, bill = finding.invoice, finding.draft.bill
        amounts = {"old_total": correction.old_total, "new_total": bill.total}
        working = msg(
            "Invoice {number} ({days}) comes to {new} yen, not {old} yen.",
            number=invoice.number,
            days=invoice.days,
            new=f"{bill.total:,}",
            old=f"{correction.old_total:,}",
        )
        correction.state, correction.charged_levy = State.CARRIED, bill.levy - correction.old_levy
        correction.charge = _charge(
            correction, finding, bill.total - correction.old_total, [working, *finding.causes], on=on
        )
        reason = causes.in_both_languages(finding.causes)
        context = {
            **amounts,
            "difference": correction.charge.amount,
            "number": invoice.number,
            "bill_month": invoice.bill_month.isoformat(),
            "site_address": invoice.buyer["site_address"],
            "reason_ja": reason.ja,
            "reason_en": reason.en,
        }
        reference = f"{invoice.number}/{correction.pk}"
        notices.append(
            Notice(
                customer_id=invoice.customer_id,
                kind="difference_carried",
                reference=reference,
                context=context,
            )
        )
    _store_charges(waiting)
    Notice.objects.bulk_create(notices)


def _reissue(waiting: Waiting, on: date) -> None:
    for correction, finding in waiting:
        correction.state, invoice = State.REISSUED, finding.invoice
        if carried := finding.charged_total - invoice.rated_total:
            note = msg(
                "This takes back what was carried from invoice {number} to later bills.", number=invoice
            )
            correction.charge = _charge(correction, finding, -carried, [note], on=on)
            correction.charged_levy = invoice.levy - finding.charged_levy
    _store_charges(waiting)

    kept: dict[int, list[Charge]] = {correction.invoice_id: [] for correction, _ in waiting}
    for charge in charges.load(
        OneOffCharge.objects.filter(billed__invoice__in=kept).select_related("billed")
    ):
        kept[charge.record.billed.invoice_id].append(charge)
    replacements = []
    for correction, finding in waiting:
        assert finding.draft
        taken_back = [Charge(correction.charge, correction.charged_levy)] if correction.charge else []
        reason = causes.in_both_languages(finding.causes)
        cancellation = Cancellation(
            invoice=finding.invoice,
            cancelled_date=on,
            reason_ja=reason.ja,
            reason_en=reason.en,
            created_by=correction.resolved_by,
        )
        own = kept[correction.invoice_id] + taken_back
        replacements.append(
            (cancellation, dataclasses.replace(finding.draft, charges=own, replaces=finding.invoice))
        )
    invoices.reissue(replacements, on=on)


def _charge(
    correction: Correction, finding: Finding, amount: int, note: Sequence[Message], *, on: date
) -> OneOffCharge:
    month = finding.invoice.bill_month
    label = causes.in_both_languages(
        [msg("Correction of the bill for {year}-{month}", year=month.year, month=f"{month:%m}")]
    )
    note_ja, note_en = causes.in_both_languages(note)
    return OneOffCharge(
        contract_id=finding.invoice.contract_id,
        kind=OneOffCharge.Kind.CORRECTION,
        reference=str(correction.pk),
        charge_date=on,
        amount=amount,
        is_taxable=True,
        label_ja=label.ja,
        label_en=label.en,
        note_ja=note_ja,
        note_en=note_en,
        created_by=correction.resolved_by,
    )


def _store_charges(waiting: Waiting) -> None:
    OneOffCharge.objects.bulk_create(correction.charge for correction, _ in waiting if correction.charge)
