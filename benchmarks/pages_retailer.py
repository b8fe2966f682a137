"""A billed population five weeks on: most have paid, some are overdue or held, and the mail has gone."""

from datetime import date, datetime, time

from django.db.models import F, OuterRef, QuerySet, Subquery
from django.utils import timezone

from benchmarks import installation, population
from benchmarks.figures import progress
from billing.collecting.dunning import operations as dunning
from billing.invoicing.runs.operations import finish_run, start_run
from billing.models import Invoice
from billing.models.dunning import DunningStep
from billing.models.payments import Method
from billing.receivables.operations import Receipt, record_payments
from contracts.models import Customer, Notice
from core import db

NOW = timezone.make_aware(datetime.combine(date(2026, 8, 1), time(12)))
RARE_NAME = "勅使河原"

_HOLDING_DAY = date(2026, 7, 2)
_DUNNING_DAY = date(2026, 7, 24)
_SUBJECT_DUE_BEFORE = date(2026, 7, 15)
_ONE_IN = 10


def build(count: int) -> str:
    """Returns the database's name."""
    database = installation.copy_of(population.billed(count).database)
    progress(f"Paying, holding and dunning {count:,} contracts")
    with installation.using(database):
        _name_the_subject()
        _pay()
        installation.execute("ANALYZE")
        # No readings of July have come, so this holds whoever is read on its first two days.
        if run := start_run(on=_HOLDING_DAY):
            list(finish_run(run))
        dunning.advance(on=_DUNNING_DAY)
        _mark_mail_as_sent()
        installation.tidy()
    return database


def subject() -> Customer:
    """Whose pages are opened: a customer who paid half of its bill, was reminded, and is now held."""
    first_read = Customer.objects.filter(
        contracts__reading_day__lte=_HOLDING_DAY.day, invoices__due_date__lt=_SUBJECT_DUE_BEFORE
    )
    return first_read.earliest("number")


def _name_the_subject() -> None:
    Customer.objects.filter(pk=subject().pk).update(
        name=f"{RARE_NAME} 花子（架空）", kana="テシガワラ ハナコ"
    )


def _pay() -> None:
    """Nine in ten pay on time. One transfer in a thousand comes from nobody known."""
    on, subject_id = population.run_date(), subject().pk
    owed: QuerySet[Invoice, tuple[str, int, int]] = Invoice.objects.order_by("customer").values_list(
        "number", "customer", "total"
    )
    receipts = (
        Receipt(
            source=f"benchmark:{number}",
            method=Method.BANK_TRANSFER,
            amount=total // 2 if customer_id == subject_id else total,
            paid_date=on,
            customer_id=None if place % 1000 == 999 else customer_id,
            payer=f"ﾌﾘｺﾐ {place}",
        )
        for place, (number, customer_id, total) in enumerate(owed)
        if place % _ONE_IN or customer_id == subject_id
    )
    for done, batch in enumerate(db.in_batches(receipts, 1000)):
        record_payments(batch, on=on)
        # As autovacuum would: a plan for empty tables is a poor one for full tables.
        if done.bit_count() <= 1:
            installation.execute("ANALYZE billing_payment, billing_allocation")


def _mark_mail_as_sent() -> None:
    """Every reminder, and all but one in ten notices. There is no mail server here."""
    address = Customer.objects.filter(pk=OuterRef("customer")).values("email")
    sent = Notice.objects.alias(rest=F("customer") % _ONE_IN).exclude(rest=0)
    sent.update(sent_at=NOW, sent_to=Subquery(address), attempts=1, next_attempt_at=None)
    DunningStep.objects.update(delivered_date=_DUNNING_DAY)
