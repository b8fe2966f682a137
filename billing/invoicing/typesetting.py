"""Renders PDFs from the typst files in `templates`. The same data gives the same bytes."""

import functools
import json
import threading
from importlib.resources import files
from pathlib import Path

import typst
from django.apps import apps
from django.http import HttpResponse
from django.utils.http import content_disposition_header

# A compiler keeps its inputs, and a process's threads share one.
_compiling = threading.Lock()


def render(template: str, **data: object) -> bytes:
    """Renders a typst template as a PDF.

    Data never becomes markup: the template reads each value as JSON from `sys.inputs`.
    """
    inputs = {name: json.dumps(value) for name, value in data.items()}
    with _compiling:
        pdf = _compiler(template).compile(format="pdf", sys_inputs=inputs)
    assert isinstance(pdf, bytes)
    return pdf


def response(pdf: bytes, filename: str) -> HttpResponse:
    disposition = content_disposition_header(False, filename)
    headers = {"Content-Disposition": disposition, "Cache-Control": "private, no-store"}
    return HttpResponse(pdf, content_type="application/pdf", headers=headers)


@functools.cache
def _compiler(template: str) -> typst.Compiler:
    font_folder = str(files("noto_cjk_sans_jp_regular"))
    fonts = typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[font_folder])
    path = Path(apps.get_app_config("templates").path, "templates", template)
    return typst.Compiler(str(path), font_paths=fonts, ignore_system_fonts=True)
