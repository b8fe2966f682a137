"""Keeps a place of use where it is when its customer's postal address changes."""

from collections.abc import Collection

from django.db.models import OuterRef, Subquery

from contracts.models import Application, Contract, Customer


def keep_places(customer_ids: Collection[int]) -> None:
    """Gives each site that has no address of its own the customer's stored one.

    Call it before the customers' new addresses are saved.
    """
    stored = Subquery(Customer.objects.filter(pk=OuterRef("customer")).values("address"))
    for model in (Contract, Application):
        unplaced = model.objects.filter(customer__in=customer_ids, site_address="")
        unplaced.exclude(customer__address="").update(site_address=stored)
