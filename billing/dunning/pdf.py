"""A notice as a letter to print, in the words of its mail."""

from datetime import date

from django.utils import translation

from billing import typesetting
from billing.invoices import display
from contracts import notices
from contracts.models import Notice
from core.models import Retailer


def render(notice: Notice, *, dated: date) -> bytes:
    """In the customer's language."""
    customer, retailer = notice.customer, Retailer.require()
    subject, body = notices.render(notice, retailer)
    with translation.override(customer.language):
        letter = {
            "language": customer.language,
            "date": display.day(dated),
            "to": [customer.postal_code and f"〒{customer.postal_code}", customer.address, customer.name],
            "from": retailer.name,
            "title": subject.replace(retailer.name, "", 1).lstrip("[]【】 "),
            "lines": body.splitlines(),
        }
    return typesetting.render("dunning/letter.typ", letter=letter)
