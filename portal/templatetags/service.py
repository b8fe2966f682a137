"""Template tags that show open applications and a plan's prices."""

from typing import Any

from django import template

from contracts.lifecycle.offers import Offer
from core.models import User
from portal.customer.service import disclosure, prices, queries

register = template.Library()


@register.inclusion_tag("portal/service/parts/applications.html")
def open_applications(user: User) -> dict[str, Any]:
    return {"applications": queries.open_applications(user)}


@register.inclusion_tag("portal/service/parts/prices.html")
def prices_of(offer: Offer) -> dict[str, Any]:
    return {
        "charges": prices.price_list(offer.rules),
        "notes": [*prices.holidays(offer.rules), *disclosure.conditions(offer), *disclosure.lock_in(offer)],
    }
