"""The context processor that gives templates the retailer."""

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from core.models import Retailer


def retailer(request: HttpRequest) -> dict[str, object]:
    """Adds the retailer to the context lazily, so that only pages that show it read it.

    There is none until staff have entered it.
    """
    return {"retailer": SimpleLazyObject(Retailer.objects.first)}
