from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from core.models import Retailer


def retailer(request: HttpRequest) -> dict[str, object]:
    """Read only by pages that show it. There is none until staff have entered it."""
    return {"retailer": SimpleLazyObject(Retailer.objects.first)}
