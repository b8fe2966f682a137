import io

from pypdf import PdfReader


def pages(content):
    """The text of each, without spaces."""
    return ["".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]
