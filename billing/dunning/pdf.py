"""A notice as a letter to print, in the words of its mail."""

import functools
import json
import threading
from datetime import date
from importlib.resources import files

import typst
from django.utils import translation

from billing.invoices import display
from contracts import notices
from contracts.models import Notice
from core.models import Retailer

# A compiler keeps its inputs, and a process's threads share one.
_compiling = threading.Lock()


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
    with _compiling:
        pdf = _letter_compiler().compile(format="pdf", sys_inputs={"letter": json.dumps(letter)})
    assert isinstance(pdf, bytes)
    return pdf


@functools.cache
def _letter_compiler() -> typst.Compiler:
    folders = [str(files("noto_cjk_sans_jp_regular"))]
    fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders)
    return typst.Compiler(str(files("billing") / "templates/dunning/letter.typ"), font_paths=fonts)
