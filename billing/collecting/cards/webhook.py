"""A provider's events. Each is only a prompt to ask that provider how things stand now."""

from datetime import date

from billing.collecting.cards import _disputes, _faults, _providers, charging, queries, refunds, registration
from billing.collecting.cards.provider import CardProvider
from billing.models.cards import _STRIPE, CardCharge
from billing.models.collections import Collection


def take_event(body: bytes, *, signature: str, on: date, provider: str = _STRIPE) -> None:
    event = _providers.connect(provider).read_event(body, signature)
    if event.registration:
        registration.finish_registration(event.registration, on=on, provider=provider)
    charges = queries.charges().filter(provider=provider)
    if event.charge and (charge := charges.filter(reference=event.charge).first()):
        catch_up(charge, on=on)


def catch_up(charge: CardCharge, *, on: date) -> None:
    """Records all that its provider knows of the charge and its refunds and disputes."""
    charging.look_up(charge, on=on)
    if queries.charges().filter(pk=charge.pk, collection__outcome=Collection.Outcome.PAID).exists():
        with _faults.noted(charge.provider, _faults.Work.REFUNDS):
            refunds.look_up_refunds(charge, on=on)
        with _faults.noted(charge.provider, _faults.Work.DISPUTES):
            _disputes.look_up_disputes(charge, on=on)


def _catch_up_on_disputes(provider: str, *, on: date) -> None:
    """Records the disputes whose events never came."""
    with _faults.noted(provider, _faults.Work.DISPUTES):
        if getattr(type(_providers.connect(provider)), "disputes", None) is CardProvider.disputes:
            # The default asks the provider nothing, so it must not clear a fault of the key.
            return
        charges = _disputes.charges_with_news(provider)
    _faults.clear(provider, _faults.Work.DISPUTES)
    for charge in charges:
        catch_up(charge, on=on)
