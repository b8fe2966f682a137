"""A notice as a letter to print, in the words of its mail."""

from datetime import date

from django.utils import translation

from billing.collecting.dunning import _paying
from billing.invoicing import typesetting
from contracts import notices
from contracts.models import Notice
from core import formats
from core.models import Retailer


def render(notice: Notice, *, dated: date, has_slips: bool = False) -> bytes:
    """Returns the notice as a PDF letter in the customer's language.

    One that asks for money says how to pay, above its signature.
    """
    customer, retailer = notice.customer, Retailer.require()
    subject, body = notices.render(notice, retailer)
    with translation.override(customer.language):
        lines = body.splitlines()
        if notice.kind in _paying.ASKING_KINDS:
            signature = max(place for place, line in enumerate(lines) if line.startswith("-----"))
            lines[signature:signature] = _paying.lines(customer, has_slips=has_slips)
        letter = {
            "language": customer.language,
            "date": formats.day(dated),
            "to": [customer.postal_code and f"〒{customer.postal_code}", customer.address, customer.name],
            "from": retailer.name,
            "title": subject.replace(retailer.name, "", 1).lstrip("[]【】 "),
            "lines": lines,
        }
    return typesetting.render("dunning/letter.typ", letter=letter)
