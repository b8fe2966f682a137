"""The gateway's events. Each is only a prompt to ask the gateway how things stand now."""

from datetime import date

from billing.collecting.cards import _disputes, _faults, charging, queries, refunds, registration
from billing.collecting.cards.connection import connect
from billing.models.cards import CardCharge
from billing.models.collections import Collection


def take_event(body: bytes, *, signature: str, on: date) -> None:
    event = connect().read_event(body, signature)
    if event.registration:
        registration.finish_registration(event.registration, on=on)
    if event.charge and (charge := queries.charges().filter(reference=event.charge).first()):
        catch_up(charge, on=on)


def catch_up(charge: CardCharge, *, on: date) -> None:
    """Records all that the gateway knows of the charge and its refunds and disputes."""
    charging.look_up(charge, on=on)
    if queries.charges().filter(pk=charge.pk, collection__outcome=Collection.Outcome.PAID).exists():
        with _faults.noted(_faults.Work.REFUNDS):
            refunds.look_up_refunds(charge, on=on)
        with _faults.noted(_faults.Work.DISPUTES):
            _disputes.look_up_disputes(charge, on=on)


def _catch_up_on_disputes(*, on: date) -> None:
    """Records the disputes whose events never came."""
    with _faults.noted(_faults.Work.DISPUTES):
        charges = _disputes.charges_with_news()
    _faults.clear(_faults.Work.DISPUTES)
    for charge in charges:
        catch_up(charge, on=on)
