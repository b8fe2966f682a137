"""Applications that customers make themselves. Staff decide them like any other."""

from datetime import datetime

from django.db import transaction

from contracts._numbering import free_number
from contracts.lifecycle import applications, eligibility, records
from contracts.lifecycle.findings import enforce
from contracts.lifecycle.offers import Offer
from contracts.models import Application, Contract, Customer
from contracts.models.lifecycle import Consent
from contracts.operations import link_sign_ins, save_customer
from contracts.queries import Tariffs
from contracts.tariffs.particulars import Particulars
from core import locks
from core.locks import Lock
from core.models import User


@transaction.atomic
def apply(
    application: Application, *, supply_point: str, reading_day: int | None, particulars: Particulars
) -> Application:
    """Submits a customer's own application, and queues its acknowledgement.

    The customer may be unsaved, and then gets a number. A refusal says nothing of anyone else: who else has
    the supply point is for staff to see.
    """
    customer = application.customer
    if customer.pk is None:
        customer.number = free_number()
        save_customer(customer)
    if reading_day is None:
        former = Contract.objects.filter(supply_point__number=supply_point).order_by("start_date").last()
        reading_day = former.reading_day if former else application.start_date.day
        application.is_reading_day_assumed = former is None
    application.reading_day = reading_day
    application = applications.submit(application, supply_point=supply_point, particulars=particulars)
    enforce(eligibility.applicant_findings(application, Tariffs()), exception="")
    plan = records.plan_text(application.plan, particulars, customer.language)
    facts = {"plan": plan, "effective_date": application.start_date}
    records.notice_of(application, "application_pending", str(application.pk), **facts).save()
    return application


def record_consent(
    application: Application, offer: Offer, *, text: str, now: datetime, by: User | None
) -> None:
    versions = {"plan_version": offer.version, "terms_version": offer.terms_version}
    Consent.objects.create(application=application, **versions, text=text, given_at=now, given_by=by)


@transaction.atomic
def confirm_email(application: Application) -> None:
    """Makes the application's unconfirmed email address the customer's.

    Call it once the applicant has shown that they read that mailbox. An address that staff have entered since
    stays.
    """
    locks.take(Lock.CONTRACTS)
    application = Application.objects.get(pk=application.pk)
    if not application.unconfirmed_email:
        return
    customer = Customer.objects.select_for_update(no_key=True).get(pk=application.customer_id)
    customer.email = customer.email or application.unconfirmed_email
    # Not `save_customer`, which keeps staff from taking a customer: here it is their own application.
    link_sign_ins([customer])
    customer.save()
    application.unconfirmed_email = ""
    application.save()
