"""Makes a double click, or a reload that sends a form again, do its work once."""

import hashlib
import json
import uuid
from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.utils.translation import gettext as _

from core import locks
from core.locks import Lock
from core.models._submissions import Submission

_FIELD = "_once"


def token_for(request: HttpRequest) -> str:
    """Returns the token for a form's hidden field. Each opening of a form has its own."""
    return request.POST.get(_FIELD) or uuid.uuid4().hex


def earlier_answer(request: HttpRequest) -> HttpResponseRedirect | None:
    """Returns a redirect to where this very form led when it was sent before, or None if it was not."""
    digest = _digest(request)
    known = Submission.objects.filter(pk=digest).first() if digest else None
    if known is None:
        return None
    messages.info(request, _("That was done. The form was sent twice, and counted once."))
    return HttpResponseRedirect(known.location)


def carry_out(request: HttpRequest, perform: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    """Calls `perform` unless this form was already carried out, and returns the response.

    Call it in a transaction. Only a form that ends in a redirect counts as carried out.
    """
    digest = _digest(request)
    if digest is None:
        return perform()
    locks.take(Lock.FORM, digest)
    if answer := earlier_answer(request):
        return answer
    response = perform()
    if isinstance(response, HttpResponseRedirect):
        Submission.objects.create(sha256=digest, location=response.url)
    return response


def _digest(request: HttpRequest) -> str | None:
    """Returns a digest of the submitted form, or None if it has no token or has a file.

    An imported file is recognized by its own digest.
    """
    if not request.POST.get(_FIELD) or request.FILES:
        return None
    sent = [request.user.pk, request.path, sorted(request.POST.lists())]
    return hashlib.sha256(json.dumps(sent).encode()).hexdigest()
