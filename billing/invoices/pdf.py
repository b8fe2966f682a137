"""The qualified invoice (適格請求書) as a PDF. It is not stored: the same invoice gives the same bytes."""

import functools
import json
import threading
from importlib.resources import files
from typing import Any

import typst
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from billing.invoices import document
from billing.models import Invoice

# A compiler keeps its inputs, and a process's threads share one.
_compiling = threading.Lock()


def render(invoice: Invoice) -> bytes:
    """In the active language."""
    return typeset("invoice", document.content(invoice))


def response(invoice: Invoice) -> HttpResponse:
    return inline(render(invoice), f"invoice-{invoice.number}.pdf")


def typeset(name: str, content: dict[str, Any]) -> bytes:
    """Lays the content out with `templates/invoices/<name>.typ`."""
    # Data never becomes markup: the template reads it as JSON, and prints its strings as they are.
    inputs = {name: json.dumps(content)}
    with _compiling:
        pdf = _compiler(name).compile(format="pdf", sys_inputs=inputs)
    assert isinstance(pdf, bytes)
    return pdf


def inline(pdf: bytes, filename: str) -> HttpResponse:
    disposition = content_disposition_header(False, filename)
    headers = {"Content-Disposition": disposition, "Cache-Control": "private, no-store"}
    return HttpResponse(pdf, content_type="application/pdf", headers=headers)


@functools.cache
def _compiler(name: str) -> typst.Compiler:
    font_folder = str(files("noto_cjk_sans_jp_regular"))
    fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[font_folder])
    template = files("billing").joinpath(f"templates/invoices/{name}.typ")
    return typst.Compiler(str(template), font_paths=fonts, ignore_system_fonts=True)
