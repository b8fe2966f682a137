"""`Idempotency-Key`: a write that is sent again is answered again, and done once."""

import functools
import hashlib
import json
import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import QueryDict
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, status
from rest_framework.request import Request
from rest_framework.response import Response

from core.imports import chunks
from portal.api.exact_json import Renderer
from portal.auth._callers import staff_user
from portal.models.requests import AnsweredRequest

Handler = Callable[..., Response]

_HEADER = "Idempotency-Key"
_KEY = "[!-~]{1,255}"
_KEPT_FOR = timedelta(days=30)


class KeyReused(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT


def idempotent(*, required: bool) -> Callable[[Handler], Handler]:
    """Returns a decorator that makes an endpoint's `post` honour `Idempotency-Key`.

    With a key, an error that the handler raises undoes everything, and leaves the key unused.
    """
    described = OpenApiParameter(
        _HEADER,
        location=OpenApiParameter.HEADER,
        required=required,
        pattern=f"^{_KEY}$",
        description="New for each write, such as a UUID. For 30 days, a repeat gets the first answer.",
    )

    def decorate(post: Handler) -> Handler:
        @functools.wraps(post)
        def guarded(view: Any, request: Request, **parts: Any) -> Response:
            key = request.headers.get(_HEADER)
            if key is None and not required:
                return post(view, request, **parts)
            if not re.fullmatch(_KEY, key or ""):
                problem = _("Send a key of 1 to 255 visible ASCII characters, such as a UUID.")
                raise exceptions.ValidationError({_HEADER: [problem]})
            return _once(request, key or "", lambda: post(view, request, **parts))

        return extend_schema(parameters=[described])(guarded)

    return decorate


def _once(request: Request, key: str, act: Callable[[], Response]) -> Response:
    now, sha256 = timezone.now(), _digest(request)
    # Outside the transaction, so that no other write waits on these rows while this one works.
    AnsweredRequest.objects.filter(created_at__lt=now - _KEPT_FOR).delete()
    with transaction.atomic():
        # A duplicate waits here, on the unique index, until the first commits or is undone.
        record, is_new = AnsweredRequest.objects.get_or_create(
            user=staff_user(request), key=key, defaults={"sha256": sha256, "created_at": now}
        )
        if is_new:
            response = act()
            record.status, record.location = response.status_code, response.get("Location", "")
            record.body = Renderer().render(response.data).decode()
            record.save()
            return response
    if record.sha256 != sha256:
        raise KeyReused(_("This Idempotency-Key was already used for another request."))
    headers = {"Idempotent-Replayed": "true"} | ({"Location": record.location} if record.location else {})
    return Response(json.loads(record.body or "null"), status=record.status, headers=headers)


def _digest(request: Request) -> str:
    """Returns the SHA-256 of a request's path and parsed content.

    The raw body would not do, since a client may reorder fields or choose new multipart boundaries on a
    retry.
    """
    content = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    meant = json.dumps([request.path, content], sort_keys=True, default=_stand_in)
    return hashlib.sha256(meant.encode()).hexdigest()


def _stand_in(value: object) -> object:
    if not isinstance(value, UploadedFile):
        return str(value)
    file: Any = value.file
    digest = hashlib.sha256()
    for chunk in chunks(file):
        digest.update(chunk)
    file.seek(0)
    return [value.name, digest.hexdigest()]
