"""What the admin adds to the audit trail. The rows that an action changes are written by the database."""

import pghistory
from django.db.models import Model
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import translation

from core.models import AuditEntry


def name_the_action(title: object) -> None:
    """Sets the title under which the audit trail records the rest of this request's changes."""
    pghistory.context(action=_in_english(title))


def record(
    request: HttpRequest, kind: AuditEntry.Kind, title: object, model: type[Model], subject: Model | None
) -> None:
    AuditEntry.objects.create(
        user_id=request.user.pk,
        channel=AuditEntry.Channel.ADMIN,
        kind=kind,
        action=_in_english(title),
        table_name=model._meta.db_table,
        record_id=subject.pk if subject else None,
        record_name=getattr(subject, "number", "") or "",
    )


def record_if_download(
    request: HttpRequest, response: object, title: object, model: type[Model], subject: Model | None
) -> None:
    if isinstance(response, HttpResponseBase) and response.has_header("Content-Disposition"):
        record(request, AuditEntry.Kind.DOWNLOAD, title, model, subject)


def _in_english(title: object) -> str:
    with translation.override("en"):
        return str(title)
