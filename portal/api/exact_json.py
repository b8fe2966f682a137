"""JSON in and out, with no number passing through a float."""

import json
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import IO, Any

from django.utils.translation import gettext as _
from rest_framework import exceptions, negotiation, parsers, renderers, status

MOST_BYTES = 1024**2
_MOST_LEVELS = 20


class TooLarge(exceptions.APIException):
    status_code = status.HTTP_413_REQUEST_ENTITY_TOO_LARGE


class Parser(parsers.BaseParser):
    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        body = stream.read(MOST_BYTES + 1)
        if len(body) > MOST_BYTES:
            raise TooLarge(_("The request is larger than 1 MiB."))
        try:
            # NaN and Infinity reach validation, which names their field.
            document = json.loads(body.decode("utf-8-sig"), parse_float=Decimal, parse_constant=Decimal)
            _check_depth(document, _MOST_LEVELS)
        except (json.JSONDecodeError, UnicodeError) as error:
            raise exceptions.ParseError(
                _("The request is not UTF-8 JSON: %(cause)s") % {"cause": error}
            ) from None
        except (RecursionError, InvalidOperation, ValueError):
            raise exceptions.ParseError(
                _("The request is nested too deeply, or has too long a number.")
            ) from None
        return document


def _check_depth(value: object, levels: int) -> None:
    """Raises RecursionError if the value is nested more than `levels` deep.

    A document that could only just be parsed might be too deep to echo.
    """
    if isinstance(value, dict | list):
        if not levels:
            raise RecursionError
        for item in value.values() if isinstance(value, dict) else value:
            _check_depth(item, levels - 1)


class Renderer(renderers.BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        if data is None:
            return b""
        # An echoed lone surrogate becomes the JSON escape that it came as.
        return json.dumps(data, ensure_ascii=False, default=str).encode(errors="backslashreplace")


class AlwaysJson(negotiation.DefaultContentNegotiation):
    def select_renderer(
        self, request: Any, renderers: Any, format_suffix: str | None = None
    ) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type
