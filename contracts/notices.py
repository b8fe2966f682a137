"""Sends what waits in the outbox."""

import smtplib
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from email.errors import HeaderParseError
from email.headerregistry import Address
from email.utils import parseaddr
from typing import Any, NamedTuple, cast

from django.conf import settings
from django.core import mail
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import Min, Q, QuerySet
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.functional import SimpleLazyObject
from django.utils.module_loading import import_string

from contracts import _smtp
from contracts.models import Notice
from core.messages import Message, Refusal, msg, quoted
from core.models import Retailer
from core.periods import DAY

_MOST_ATTEMPTS = 12


class Letter(NamedTuple):
    to: str
    subject: str
    body: str


class Outbox(NamedTuple):
    """A table whose rows have a notice's `created_at` and its fields of delivery."""

    name: str
    waiting: Callable[[datetime], QuerySet[Any]]
    write: Callable[[Any, Retailer], Letter]


def waiting(now: datetime) -> QuerySet[Notice]:
    """Returns the notices that are due and have an email address to go to.

    A notice goes to its customer's address, unless its context has one under `to`.
    """
    has_address = ~Q(customer__email="") | Q(context__has_key="to")
    return Notice.objects.filter(has_address, next_attempt_at__lte=now)


def render(notice: Notice, retailer: Retailer) -> tuple[str, str]:
    """Returns the notice's subject and body, in the customer's language."""
    context = {
        **_with_dates(notice.context),
        "customer": notice.customer,
        "retailer": retailer,
        "site_url": settings.KENSHIN_URL,
    }
    with translation.override(notice.customer.language):
        subject, body = (
            render_to_string(f"mail/{notice.kind}/{part}.txt", context) for part in ("subject", "body")
        )
    return _one_line(subject), body.strip() + "\n"


def _write(notice: Notice, retailer: Retailer) -> Letter:
    return Letter(notice.context.get("to") or notice.customer.email, *render(notice, retailer))


_NOTICE_OUTBOX = Outbox("notice", lambda now: waiting(now).select_related("customer__user"), _write)

OUTBOXES = cast(list[Outbox], SimpleLazyObject(lambda: list(map(import_string, settings.KENSHIN_OUTBOXES))))
"""The outboxes that the settings list, in the order in which they are sent. A higher app adds its own."""


def send_waiting(*, now: datetime, only: Notice | None = None) -> Counter[str]:
    """Sends the mail that is due, and returns counts of `sent` and `failed`.

    A server that is down, throttles or refuses us ends the round. Inside a transaction, name the `only`
    notice to send: a rollback would repeat all that had been sent.
    """
    counts: Counter[str] = Counter()
    chosen = [Outbox("notice", lambda now: waiting(now).filter(pk=only.pk), _write)] if only else OUTBOXES
    outboxes = _in_turn(chosen, now)
    if not outboxes:
        return counts
    if not settings.KENSHIN_EMAIL_URL:
        raise Refusal(msg("Notices are waiting, but EMAIL_URL names no mail server."))
    retailer = Retailer.require()
    sender = _sender(retailer)
    try:
        with mail.get_connection() as connection:
            for outbox in outboxes:
                for error in _send_each(outbox, retailer, sender, connection, now):
                    counts["failed" if error else "sent"] += 1
    except OSError as error:
        raise Refusal(_why_they_wait(error)) from None
    return counts


def _in_turn(outboxes: list[Outbox], now: datetime) -> list[Outbox]:
    """Returns the outboxes that have mail waiting, in the order to send them.

    One that has only refused mail goes behind, or it could end every round.
    """
    untried, refused = [], []
    for outbox in outboxes:
        queue = outbox.waiting(now)
        if queue.filter(error="").exists():
            untried.append(outbox)
        elif since := queue.aggregate(since=Min("next_attempt_at"))["since"]:
            refused.append((since, outbox))
    return [*untried, *(outbox for _, outbox in sorted(refused, key=lambda each: each[0]))]


def _why_they_wait(error: OSError) -> Message:
    cause = _one_line(_smtp.describe(error))
    if _smtp.fault_of(error) is _smtp.Fault.THROTTLE:
        return msg("The mail server takes no more for now, so the notices still wait: {cause}", cause=cause)
    return msg("The mail server could not be used, so the notices still wait: {cause}", cause=cause)


def _send_each(
    outbox: Outbox, retailer: Retailer, sender: Address, connection: BaseEmailBackend, now: datetime
) -> Iterator[Exception | None]:
    """Sends an outbox's waiting mail, and yields each one's error, or None if it went.

    Each has its own transaction, so a crash can repeat at most the one that was being sent.
    """
    queue = outbox.waiting(now).order_by("next_attempt_at")
    rest = queue = queue.select_for_update(skip_locked=True, of=["self"])
    hang_ups = 0
    while True:
        with transaction.atomic():
            notice = rest.first()
            if notice is None:
                return
            # Or each claim would read again past all the notices of customers who have no email.
            rest = queue.filter(next_attempt_at__gte=notice.next_attempt_at)
            error = _send(outbox, notice, retailer, sender, connection)
            _record(notice, error, now)
        if error and _smtp.fault_of(error).ends_the_round:
            raise error
        yield error
        # One hang-up may be the notice's fault. A second in a row is the server's.
        hang_ups = hang_ups + 1 if isinstance(error, smtplib.SMTPServerDisconnected) else 0
        if error and hang_ups > 1:
            raise error
        if isinstance(error, smtplib.SMTPException):
            # A server may hang up as it refuses.
            connection.close()
            connection.open()


def _send(
    outbox: Outbox, notice: Any, retailer: Retailer, sender: Address, connection: BaseEmailBackend
) -> Exception | None:
    """Sends one notice, and returns the server's refusal or whatever else went wrong with it.

    A broken connection is raised.
    """
    try:
        letter = outbox.write(notice, retailer)
        name = f"{outbox.name}-{notice.pk}.{notice.created_at:%Y%m%d%H%M%S}"
        if resend_count := getattr(notice, "resend_count", 0):
            # Or the mailbox would drop it as a repeat.
            name += f".{resend_count}"
        connection.send_messages([_message(letter, name, retailer, sender)])
    except (
        smtplib.SMTPRecipientsRefused,
        smtplib.SMTPResponseException,
        smtplib.SMTPServerDisconnected,
    ) as error:
        return error
    except OSError:
        raise
    except Exception as error:
        # A template or an address can fail in any way, and the notices behind it must still go.
        return error
    notice.sent_to = letter.to
    return None


def _record(notice: Any, error: Exception | None, now: datetime) -> None:
    fault = _smtp.fault_of(error) if error else None
    notice.error = f"{type(error).__name__}: {_one_line(_smtp.describe(error))}" if error else ""
    notice.last_attempt_at, notice.next_attempt_at = now, None
    if fault and fault.ends_the_round:
        # No attempt is used up. It goes to the back, in case the server says this of it alone.
        notice.next_attempt_at = now
    else:
        notice.attempts += 1
        if fault is None and notice.sent_at:
            notice.resent_at = now
        elif fault is None:
            notice.sent_at = now
        elif fault is _smtp.Fault.TEMPORARY and notice.attempts < _MOST_ATTEMPTS:
            notice.next_attempt_at = now + timedelta(minutes=2**notice.attempts)
        else:
            notice.given_up_at = now
    notice.save()


def _sender(retailer: Retailer) -> Address:
    name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
    try:
        return Address(_one_line(name or retailer.name), addr_spec=address)
    except (ValueError, IndexError, HeaderParseError):
        value = quoted(settings.DEFAULT_FROM_EMAIL)
        raise Refusal(
            msg("KENSHIN_FROM_EMAIL is {value}, which is not an email address.", value=value)
        ) from None


def _message(letter: Letter, name: str, retailer: Retailer, sender: Address) -> mail.EmailMessage:
    return mail.EmailMessage(
        subject=_one_line(letter.subject),
        body=letter.body.strip() + "\n",
        from_email=sender.addr_spec,
        to=[letter.to],
        reply_to=[retailer.email] if retailer.email else [],
        headers={
            "From": str(sender),
            # The same on a repeat, so that the mailbox can drop it.
            "Message-ID": f"<{name}@{sender.domain}>",
            # Asks for no out-of-office replies (RFC 3834).
            "Auto-Submitted": "auto-generated",
        },
    )


def _with_dates(stored: dict[str, Any]) -> dict[str, Any]:
    """Returns a stored context with its dates parsed.

    JSON has no dates, so they are known by their names. An `end_date` also gives `last_date`, which is what
    people are shown.
    """
    dates = {
        name: date.fromisoformat(value)
        for name, value in stored.items()
        if value and name.endswith(("_date", "_month"))
    }
    if "end_date" in dates:
        dates["last_date"] = dates["end_date"] - DAY
    sites = {"sites": [_with_dates(site) for site in stored["sites"]]} if "sites" in stored else {}
    return stored | dates | sites


def _one_line(text: str) -> str:
    return " ".join(text.replace("\0", "").split())
