"""The answers of an unsent application, kept in the session while the applicant looks at other plans."""

import json
import time

from django.contrib.sessions.backends.base import SessionBase

from core.encryption import decrypt, encrypt
from core.messages import Refusal

_KEY = "application_answers"
# Short, since the next person at the device would be shown them.
_SECONDS_KEPT = 30 * 60
# More than any field takes.
_LONGEST = 400


def read(session: SessionBase) -> dict[str, str]:
    kept_at, sealed = session.get(_KEY, (0, ""))
    if time.time() - kept_at > _SECONDS_KEPT:
        forget(session)
        return {}
    try:
        return dict(json.loads(decrypt(sealed)))
    except Refusal:
        # The key has been changed since.
        return {}


def add(session: SessionBase, answers: dict[str, str]) -> None:
    kept = read(session) | {name: answer[:_LONGEST] for name, answer in answers.items()}
    session[_KEY] = (time.time(), encrypt(json.dumps(kept).encode()))


def forget(session: SessionBase) -> None:
    session.pop(_KEY, None)
